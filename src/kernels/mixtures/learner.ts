// From labelled rows and options to a grown mixture and its expansion.
import { addScaled, range } from "../../core/arrays.ts";
import type { Resolved } from "../../core/options.ts";
import type { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { borrowArena } from "../../linalg/simd/compute.ts";
import { combinedKernel } from "../banks/bank.ts";
import { Basis } from "../functions/evaluator.ts";
import { identityKernel, linearKernel } from "../functions/kernel.ts";
import { waveFeatures } from "../grams/waves.ts";
import type { KernelWeight } from "../models/model.ts";
import { UNBOUNDED } from "../solvers/duals.ts";
import { expansionOf } from "../solvers/machines.ts";
import { classificationProgram, classPairs } from "../solvers/programs.ts";
import type { Assessed } from "./adaptation.ts";
import { CosineFamily, STABILIZERS } from "./cosines.ts";
import { curveFamily, stabilizedGaussians } from "./curves.ts";
import { growMixture, type Grown } from "./growth.ts";
import { WaveExpansion } from "./model.ts";
import { LEAST_TAU, type MixtureOptions } from "./options.ts";
import { type MixtureProblem, tauOf, weightedAtoms } from "./problem.ts";

export type MixtureSettings = Resolved<
  MixtureOptions,
  "atoms" | "tolerance" | "maxIterations" | "maxAtoms" | "starts" | "seed"
>;

export interface MixtureData {
  readonly points: Matrix;
  /** The training rows of each class. */
  readonly members: readonly Int32Array[];
  readonly weights: Float64Array;
}

export interface Learned extends Grown {
  readonly problem: MixtureProblem;
  readonly expansion: WaveExpansion;
  readonly kernelWeights: KernelWeight[];
}

export function hasCosines({ atoms }: MixtureSettings): boolean {
  return atoms === "cosine" || atoms === "combined";
}

export function mixtureProblem(
  arena: Arena,
  { points, members, weights }: MixtureData,
  settings: MixtureSettings,
): MixtureProblem {
  const { atoms, families = [], beta = NaN, stabilizer = "gaussian", eta, tau, C, starts } = settings;
  const cosines = {
    beta,
    starts,
    stabilizer: typeof stabilizer === "string" ? STABILIZERS[stabilizer] : stabilizer,
  };
  const gaussians = atoms === "gaussian" || atoms === "combined"
    ? [stabilizedGaussians(points, eta ?? (atoms === "combined" ? 0.03 : 0.001))]
    : [];
  return {
    arena,
    basis: new Basis(points),
    programs: classPairs(members.length).map(([a, b]) =>
      classificationProgram(members[a], members[b], weights, C ?? UNBOUNDED)
    ),
    weights,
    families: [
      ...hasCosines(settings) ? [new CosineFamily(arena, points, cosines)] : [],
      ...[...gaussians, ...families].map((curve) => curveFamily(arena, points, curve)),
    ],
    isUnbounded: C === undefined,
    leastTau: tau ?? LEAST_TAU,
    learnsTau: tau === undefined,
  };
}

/** The cosines' part of each machine is summed over its support vectors now, once. */
function waveExpansionOf(
  points: Matrix,
  { support, machines }: Assessed,
  parts: readonly KernelWeight[],
): WaveExpansion {
  const others = parts.filter(({ kernel }) => kernel.type !== "cosine");
  const cosines = parts.flatMap(({ kernel, weight, scale }) =>
    kernel.type === "cosine" ? [{ ...kernel, factor: weight * scale }] : []
  );
  const frequencies = new Matrix(cosines.length, points.columns);
  cosines.forEach(({ frequency }, k) => addScaled(frequencies.row(k), 1, frequency));
  const features = waveFeatures(
    points.selectRows(support.rows),
    frequencies,
    cosines.map(({ factor }) => factor),
  );
  const rest = others.length > 0 ? expansionOf(combinedKernel(others), points, machines) : expansionOf(
    linearKernel(),
    points,
    machines.map(({ offset }) => ({ points: range(0), values: new Float64Array(0), offset })),
  );
  return new WaveExpansion(rest, { frequencies, factors: matmul(support.coefficients, features) });
}

/** `earlier` may be for other rows and another beta. */
export function learnMixture(
  data: MixtureData,
  settings: MixtureSettings,
  run: Run,
  earlier?: Learned,
): Learned {
  const [arena, giveBack] = borrowArena();
  try {
    const problem = mixtureProblem(arena, data, settings);
    const start = earlier && {
      shares: earlier.mixture.shares,
      atoms: earlier.mixture.atoms.map(({ family, place }) => ({
        family: problem.families[earlier.problem.families.indexOf(family)],
        place,
      })),
    };
    const grown = growMixture(problem, settings, new Random(settings.seed), run, start);
    const parts = weightedAtoms(problem, grown.mixture);
    return {
      ...grown,
      problem,
      expansion: waveExpansionOf(data.points, grown.mixture, parts),
      kernelWeights: [...parts, {
        kernel: identityKernel(),
        weight: tauOf(problem, grown.mixture),
        scale: 1,
      }],
    };
  } finally {
    giveBack();
  }
}
