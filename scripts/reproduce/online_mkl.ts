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
  type TaggerOptions,
} from "../../mod.ts";
import { argmax, evenlySpaced, mean } from "../../src/core/arrays.ts";
import { stackPoints } from "../../src/kernels/data/points.ts";
import { joined, type Labelled, readLetters, someOf, tokenAccuracy } from "./sentences.ts";
import { type Context, type Experiment, type Reproduction, seeds, spread } from "./support.ts";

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

type Row = readonly [name: string, published: string, options: (spline: Kernel) => TaggerOptions<string>];

const single = (...kernels: Kernel[]): TaggerOptions<string> => (
  { penalty: "l2", kernels: [sumKernel(kernels, kernels.map(() => 1 / kernels.length))] }
);

const ROWS: readonly Row[] = [
  ["Linear (L)", "71.8 ± 3.9", () => single(LINEAR)],
  ["Quadratic (Q)", "85.5 ± 0.3", () => single(QUADRATIC)],
  ["Gaussian (G)", "84.1 ± 0.4", () => single(GAUSSIAN)],
  ["Mean of L, Q, G", "84.3 ± 0.3", () => single(LINEAR, QUADRATIC, GAUSSIAN)],
  ["MKL over L, Q, G", "87.5 ± 0.3", () => ({ kernels: [LINEAR, QUADRATIC, GAUSSIAN], fixed: ["B"] })],
  [
    "The same, with the bigram weight learned",
    "87.5 ± 0.4",
    () => ({ kernels: [LINEAR, QUADRATIC, GAUSSIAN] }),
  ],
  ["Spline (B₁)", "75.4 ± 0.9", (spline) => single(spline)],
  ["Mean of L, B₁", "83.0 ± 0.3", (spline) => single(LINEAR, spline)],
  ["MKL over L, B₁", "85.2 ± 0.3", (spline) => ({ kernels: [LINEAR, spline], fixed: ["B"] })],
];

function handwriting(context: Context): Experiment {
  const folds = readLetters(context);
  const rows = context.quick ? ROWS.slice(1, 5) : ROWS;
  const results = rows.map(([, , optionsFor]) => {
    const fit = (train: Labelled<Matrix>, C: number): ReturnType<typeof fitTagger<string>> =>
      fitTagger(train.inputs, train.labels, {
        method: "online-mkl",
        templates: "B",
        C,
        ...optionsFor(sparseSpline(train)),
      });
    return seeds(context.quick ? 1 : 10).map((fold) => {
      const { train, test } = holdOut(folds[fold].inputs.length, 0.25);
      const [inner, held] = [train, test].map((part) => someOf(folds[fold], part));
      const C = context.quick ? 3 : COSTS[argmax(COSTS.map((C) => tokenAccuracy(fit(inner, C), held)))];
      return tokenAccuracy(
        fit(folds[fold], C),
        joined(context.quick ? folds.slice(1, 3) : folds.toSpliced(fold, 1)),
      );
    });
  });
  const means = results.map(mean), learned = rows.indexOf(ROWS[4]);
  return {
    title: "Handwriting with online MKL",
    protocol:
      "Letters right in percent, training on one fold and testing on the other nine, for all ten. There are 20 epochs. C is chosen among 1, 3, 10 and 30 on a quarter of the training fold, and the step by the objective after 5 epochs. Q is (1 + x·y)² with unit diagonal, G is exp(−d²/10), and the spline's radius is the 5% quantile of distances.",
    table: [
      ["Kernel", "Published", "Ours"],
      ...rows.map(([name, published], i) => [name, published, spread(results[i])]),
    ],
    differences:
      "The paper chooses C by 5-fold cross-validation over a wider range, and does not state the forms of Q and G. Our single kernels are stronger than its, so MKL gains less. Its steps and values of C are powers of 10; on that coarser grid our MKL only ties with Q.",
    claims: {
      [`MKL reaches ${context.quick ? 86 : 87}%`]: means[learned] >= (context.quick ? 86 : 87),
      "MKL beats every single kernel and their mean": means.slice(0, learned).every((other) =>
        other < means[learned]
      ),
    },
  };
}

function pruning({ folder }: Context): Experiment {
  const [train, test] = ["train", "test"].map((part) =>
    readConllu(`${folder}/trees/ud-turkish-imst/${part}.conllu.gz`)
  );
  const score = (parser: DependencyParser): number =>
    100 * attachmentScores(test, parser.predict(test), { punctuation: false }).uas;
  const parsers = [
    fitParser(train, { method: "structured-svm" }),
    fitParser(train, { method: "online-mkl" }),
  ];
  const all = parsers.map(score), sizes = [10, 20, 40];
  const pruned = sizes.map((keep) =>
    parsers.map(({ templateWeights }) => {
      const templates = templateWeights.slice(0, keep).map(({ name }) => name).join("\n");
      return score(fitParser(train, { method: "structured-svm", templates }));
    })
  );
  return {
    title: "Pruning a parser's templates",
    protocol:
      "UAS in percent without punctuation on Turkish IMST, with the 72 built-in arc templates and default options. A pruned parser is a structured SVM over the templates that one of the two models ranks highest.",
    table: [
      ["Templates", "Ranked by the SVM", "Ranked by online MKL"],
      ...sizes.map((keep, i) => [keep, ...pruned[i].map((uas) => uas.toFixed(2))]),
      ["All, without retraining", ...all.map((uas) => uas.toFixed(2))],
      ["Published, 507 on CoNLL-2008 English", 90.92, 90.67],
    ],
    differences:
      "The paper's treebank is licensed, so only the gap between the two learners can be compared. Its pruning curve is not in our copy.",
    claims: {
      "Online MKL is within a point of the SVM, as in the paper": Math.abs(all[1] - all[0]) < 1,
    },
  };
}

export const ONLINE_MKL: Reproduction = {
  name: "online-mkl",
  citation:
    'Martins, Smith, Xing, Aguiar and Figueiredo, "Online learning of structured predictors with multiple kernels", 2011',
  *run(context) {
    yield handwriting(context);
    if (!context.quick) yield pruning(context);
  },
};
