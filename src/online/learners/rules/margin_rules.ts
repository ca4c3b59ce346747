// The online rules that have no objective: each steps against the features of one wrong output.
import { withRoom } from "../../../core/arrays.ts";
import { Direction } from "../../weights/direction.ts";
import { hingeLoss, perceptronLoss } from "../../weights/problem.ts";
import type { RuleMaker } from "./online.ts";

export const perceptron: RuleMaker = (problem, weights) => {
  const direction = new Direction(problem);
  return {
    update([example]): number {
      const { value, amounts } = perceptronLoss(example, weights.scores(example));
      weights.add(direction.clear().add(example, amounts), -1);
      return value;
    },
  };
};

/** The shortest step, up to C, after which the gold output leads the most violating one by its cost. */
export const passiveAggressive: RuleMaker = (problem, weights, { C }) => {
  const direction = new Direction(problem);
  return {
    update([example]): number {
      const { value, amounts } = hingeLoss(example, weights.scores(example));
      if (value <= 0) return 0;
      direction.clear().add(example, amounts);
      weights.add(direction, -Math.min(C, value / weights.squaredLength(direction)));
      return value;
    },
  };
};

/** The same with a variance per weight, which falls as the weight is used, so rare features move furthest. */
export const arow: RuleMaker = (problem, weights, { C }, state) => {
  const direction = new Direction(problem);
  let precisions: Float64Array = state?.precisions ?? new Float64Array(0);
  return {
    update([example]): number {
      const { value, amounts } = hingeLoss(example, weights.scores(example));
      if (value <= 0) return 0;
      const { touched, values } = direction.clear().add(example, amounts);
      let variance = 0;
      precisions = withRoom(precisions, problem.layout.size);
      for (let i = 0; i < touched.length; i++) {
        const weight = touched[i], feature = values[i];
        values[i] /= 1 + precisions[weight];
        variance += feature * values[i];
        precisions[weight] += C * feature * feature;
      }
      weights.add(direction, -value / (variance + 1 / C));
      return value;
    },
    precisions: () => withRoom(precisions, problem.layout.size).slice(0, problem.layout.size),
  };
};
