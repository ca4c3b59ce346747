import {
  attachmentScores,
  type DependencyParser,
  fitParser,
  fitTagger,
  gaussianKernel,
  gramMatrix,
  holdOut,
  type Kernel,
  linearKernel,
  type Matrix,
  normalizedKernel,
  polynomialKernel,
  readConllu,
  splineKernel,
  sumKernel,
  type Tagger,
  type TaggerOptions,
} from "../../../mod.ts";
import { evenlySpaced } from "../../../src/core/arrays.ts";
import { stackPoints } from "../../../src/kernels/data/points.ts";
import {
  type Claim,
  claim,
  each,
  type Experiment,
  type Reproduction,
  type Row,
  scoreColumns,
} from "../experiment.ts";
import { joined, type Labelled, readLetters, someOf, tokenAccuracy } from "../sentences.ts";
import { bestOf, seeds } from "../support.ts";

const COSTS = [1, 3, 10, 30];
const LINEAR = normalizedKernel(linearKernel());
const QUADRATIC = normalizedKernel(polynomialKernel(2));
const GAUSSIAN = gaussianKernel(1 / (2 * 5));

/** The spline whose Gram matrix is about 95% zeros. */
function sparseSpline({ inputs }: Labelled<Matrix>): Kernel {
  const all = stackPoints(inputs);
  const sample = all.selectRows(evenlySpaced(all.rows, 500));
  const similarities = gramMatrix(gaussianKernel(1), sample).data.sort();
  return splineKernel(Math.sqrt(-Math.log(similarities[Math.floor(0.95 * similarities.length)])));
}

const single = (...kernels: Kernel[]): TaggerOptions<string> => (
  { penalty: "l2", kernels: [sumKernel(kernels, kernels.map(() => 1 / kernels.length))] }
);

const KERNELS: Readonly<Record<string, (spline: Kernel) => TaggerOptions<string>>> = {
  "L": () => single(LINEAR),
  "Q": () => single(QUADRATIC),
  "G": () => single(GAUSSIAN),
  "Mean of L, Q, G": () => single(LINEAR, QUADRATIC, GAUSSIAN),
  "MKL over L, Q, G": () => ({ kernels: [LINEAR, QUADRATIC, GAUSSIAN], fixed: ["B"] }),
  "With the bigram weight learned": () => ({ kernels: [LINEAR, QUADRATIC, GAUSSIAN] }),
  "S": (spline) => single(spline),
  "Mean of L, S": (spline) => single(LINEAR, spline),
  "MKL over L, S": (spline) => ({ kernels: [LINEAR, spline], fixed: ["B"] }),
};
const DENSE = ["L", "Q", "G", "Mean of L, Q, G"], SPARSE = ["L", "S", "Mean of L, S"];

const beats = (learned: string, others: readonly string[]): Claim["margins"] => (f) =>
  each(others, (row) => f.mean(learned, "Accuracy") - f.mean(row, "Accuracy"));

const HANDWRITING: Experiment = {
  name: "handwriting",
  title: "Handwriting",
  protocol:
    "Letters right in percent, training for 20 epochs on each of the ten folds and testing on the other nine. A quarter of the training fold chooses C from 1, 3, 10 and 30. L is linear, Q is (1 + x·y)² with unit diagonal, G is exp(−d²/10), and S is a spline whose matrix is 95% zeros.",
  header: ["Kernel", ...scoreColumns("Accuracy")],
  published: {
    "L": [71.8],
    "Q": [85.5],
    "G": [84.1],
    "Mean of L, Q, G": [84.3],
    "MKL over L, Q, G": [87.5],
    "With the bigram weight learned": [87.5],
    "S": [75.4],
    "Mean of L, S": [83.0],
    "MKL over L, S": [85.2],
  },
  publishedRuns: 10,
  rivals: [...DENSE, ...SPARSE],
  differences:
    "The paper does not state the forms of Q and G. Our single kernels are stronger than its, so MKL gains less; with C among its powers of 10 alone, ours only ties with Q.",
  claims: [
    claim("paper", "MKL over L, Q, G beats each of them and their mean", beats("MKL over L, Q, G", DENSE)),
    claim("paper", "so does MKL over L, S", beats("MKL over L, S", SPARSE)),
  ],
  measure(context) {
    const { quick } = context, folds = readLetters(context);
    return Object.entries(KERNELS).slice(...quick ? [1, 5] : []).map(([name, optionsFor]) => {
      const fit = (train: Labelled<Matrix>, C: number): Tagger<string> =>
        fitTagger(train.inputs, train.labels, {
          method: "online-mkl",
          templates: "B",
          C,
          ...optionsFor(sparseSpline(train)),
        });
      const scores = seeds(quick ? 1 : 10).map((fold) => {
        const { train, test } = holdOut(folds[fold].inputs.length, 0.25);
        const [inner, held] = [train, test].map((part) => someOf(folds[fold], part));
        const C = bestOf(quick ? [3] : COSTS, (C) => tokenAccuracy(fit(inner, C), held));
        return tokenAccuracy(
          fit(folds[fold], C),
          joined(quick ? folds.slice(1, 3) : folds.toSpliced(fold, 1)),
        );
      });
      return [name, scores];
    });
  },
};

const PRUNING: Experiment = {
  name: "pruning",
  title: "Pruning a parser's templates",
  protocol:
    "UAS in percent without punctuation on Turkish IMST, with the 72 built-in arc templates. A pruned parser is a structured SVM over those that one of the two models ranks highest. The published figures are for a licensed English treebank.",
  header: ["Templates", ...scoreColumns("SVM", "Online MKL")],
  published: { All: [90.92, 90.67] },
  claims: [
    claim(
      "paper",
      "MKL is at most 0.25 points under the SVM",
      (f) => f.mean("All", "Online MKL") - f.mean("All", "SVM") + 0.25,
    ),
    claim(
      "paper",
      "it prunes well, here better than the SVM",
      (f) => each(f.rows.slice(0, -1), (row) => f.mean(row, "Online MKL") - f.mean(row, "SVM")),
    ),
    claim(
      "own",
      "the 40 templates that MKL ranks highest come within a point of all 72",
      (f) => f.mean("40", "Online MKL") - f.mean("All", "SVM") + 1,
    ),
  ],
  isLong: true,
  measure({ folder }) {
    const [train, test] = ["train", "test"].map((part) =>
      readConllu(`${folder}/trees/ud-turkish-imst/${part}.conllu.gz`)
    );
    const score = (parser: DependencyParser): number =>
      100 * attachmentScores(test, parser.predict(test), { punctuation: false }).uas;
    const parsers = [
      fitParser(train, { method: "structured-svm" }),
      fitParser(train, { method: "online-mkl" }),
    ];
    const pruned = [10, 20, 40].map((keep): Row => [
      `${keep}`,
      ...parsers.map(({ templateWeights }) => {
        const templates = templateWeights.slice(0, keep).map(({ name }) => name).join("\n");
        return score(fitParser(train, { method: "structured-svm", templates }));
      }),
    ]);
    return [...pruned, ["All", ...parsers.map(score)]];
  },
};

export const ONLINE_MKL: Reproduction = {
  name: "online-mkl",
  citation:
    'Martins, Smith, Xing, Aguiar and Figueiredo, "Online learning of structured predictors with multiple kernels", 2011',
  experiments: [HANDWRITING, PRUNING],
};
