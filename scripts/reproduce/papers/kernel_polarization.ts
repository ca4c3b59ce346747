import {
  type CriterionName,
  evaluate,
  fitGda,
  fitKnn,
  fitSvc,
  gridSearch,
  holdOut,
  type Pipeline,
  polarizationSurrogate,
  selectWidth,
} from "../../../mod.ts";
import { range, sum } from "../../../src/core/arrays.ts";
import {
  atLeast,
  claim,
  type Context,
  each,
  type Experiment,
  plainColumns,
  type Reproduction,
  scoreColumns,
} from "../experiment.ts";
import {
  byColumn,
  errorOf,
  partsOf,
  readSample,
  rowsOf,
  type Sample,
  seeds,
  standardizedParts,
  timed,
} from "../support.ts";

const COSTS = [1 / 8, 1 / 2, 2, 8];
const BINARY = { Sonar: "sonar", Ionosphere: "ionosphere", Wdbc: "wdbc", Liver: "liver-bupa" };
const MULTICLASS = { Wine: ["wine"], Glass: ["glass"], Vowel: ["vowel.train", "vowel.test"] };

function halves(context: Context, files: readonly string[], divide = partsOf): [Sample, Sample][] {
  const sample = readSample(context, ...files.map((file) => `tabular/${file}.csv`));
  return seeds(10).map((seed) =>
    divide(sample, holdOut(sample.data.rows, 0.5, { seed, stratify: sample.labels }))
  );
}

function withCriterion({ data, labels }: Sample, criterion: CriterionName): Pipeline {
  const { gamma } = selectWidth(data, labels, { criterion });
  return gridSearch("svm", data, labels, { C: COSTS }, { gamma, standardize: false }).model;
}

const percentRight = (model: Pipeline, { data, labels }: Sample): number =>
  100 * evaluate(model, data, labels).accuracy!;
const searched = ({ data, labels }: Sample): Pipeline =>
  gridSearch("svm", data, labels, {}, { standardize: false }).model;

/** The best accuracy on the test half, over some widths and the paper's seven values of C. */
function bestOnTest(
  [{ data, labels }, test]: readonly Sample[],
  gammas: readonly number[] = [selectWidth(data, labels).gamma],
): number {
  return 100 -
    Math.min(
      ...gammas.flatMap((gamma) =>
        seeds(7).map((power) => errorOf(fitSvc(data, labels, { gamma, C: 2 ** (power - 3) }), test))
      ),
    );
}

const TWO_CLASSES: Experiment = {
  name: "two-classes",
  title: "Two classes",
  protocol:
    "Accuracy of an SVM in percent over ten stratified halves of the unscaled data. The paper takes the best C on the test half, as the first column does. In the others five folds choose it, and the search tries 42 settings.",
  header: [
    "Data",
    ...scoreColumns("Paper's protocol", "Clean", "Plain polarization", "Centred alignment", "Search"),
  ],
  published: {
    Sonar: [88.46, undefined, 88.27, 88.85, 89.91],
    Ionosphere: [90.23, undefined, 90.00, 89.89, 91.18],
    Wdbc: [93.68, undefined, 93.65, 92.84, 94.29],
    Liver: [68.38, undefined, 59.54, 63.93, 69.56],
  },
  publishedRuns: 10,
  rivals: ["Plain polarization", "Centred alignment", "Search"],
  differences: "We know no cause for Wdbc: its distances match the paper's, and 100 halves give only 92.66.",
  claims: [
    claim(
      "own",
      "the clean figure is at most 2 points under the paper's",
      (f) => each(f.rows, (row) => f.mean(row, "Clean") - f.published(row, "Paper's protocol") + 2),
    ),
  ],
  measure(context) {
    const fits = [
      ...(["polarization", "plain-polarization", "centred-alignment"] as const).map(
        (criterion) => (train: Sample) => withCriterion(train, criterion),
      ),
      searched,
    ].slice(0, context.quick ? 1 : undefined);
    return Object.entries(BINARY).map(([name, file]) => [
      name,
      ...byColumn(
        halves(context, [file]).map(([train, test]) => [
          bestOnTest([train, test]),
          ...fits.map((fit) => percentRight(fit(train), test)),
        ]),
      ),
    ]);
  },
};

const SONAR: Experiment = {
  name: "sonar",
  title: "Why Sonar is missed",
  protocol:
    "No Gaussian SVM reaches the paper's figure on random halves. The file is in order of aspect angle, and the figure is reached by halves that cover the angles evenly.",
  header: ["Protocol", ...scoreColumns("Accuracy (%)")],
  isLong: true,
  measure(context) {
    const sample = readSample(context, "tabular/sonar.csv"), all = range(sample.data.rows);
    const [even, odd] = [0, 1].map((rest) => rowsOf(sample, all.filter((row) => row % 2 === rest)));
    const gammas = seeds(11).map((power) => 4 ** (5 - power));
    return [
      [
        "Random halves, the best of the paper's 77 settings on each test half",
        halves(context, ["sonar"]).map((parts) => bestOnTest(parts, gammas)),
      ],
      ["Even against odd rows, by the paper's protocol", [bestOnTest([even, odd]), bestOnTest([odd, even])]],
    ];
  },
};

const TIME: Experiment = {
  name: "time",
  title: "Time",
  protocol: "The time of the criterion and its folds, as a share of the search's.",
  header: ["Data", ...plainColumns(2, "Share")],
  claims: [
    claim("paper", "the search costs the most time", (f) => each(f.rows, (row) => 1 - f.mean(row, "Share"))),
    claim(
      "own",
      "the criterion takes at most a fifth of it",
      (f) => each(f.rows, (row) => 0.2 - f.mean(row, "Share")),
    ),
  ],
  isLong: true,
  measure: (context) =>
    Object.entries(BINARY).map(([name, file]) => {
      const splits = halves(context, [file]);
      // The first fit warms up.
      const [own, search] = byColumn(
        [splits[0], ...splits].map(([train]) =>
          [() => withCriterion(train, "polarization"), () => searched(train)].map((fit) => timed(fit)[1])
        ).slice(1),
      );
      return [name, sum(own) / sum(search)];
    }),
};

const MANY_CLASSES: Experiment = {
  name: "many-classes",
  title: "More classes",
  protocol:
    "The clean protocol on standardised features. GDA keeps all its components, and is followed by the nearest neighbour.",
  header: [
    "Data",
    ...scoreColumns(
      "GDA, local polarization",
      "GDA, plain polarization",
      "GDA, centred alignment",
      "SVM, local polarization",
    ),
  ],
  published: {
    Wine: [97.64, 97.76, 97.19, 96.63],
    Glass: [64.30, 63.46, 60.93, 67.38],
    Vowel: [90.08, 73.29, 88.16, 96.02],
  },
  publishedRuns: 10,
  rivals: ["GDA, plain polarization", "GDA, centred alignment"],
  measure: (context) =>
    Object.entries(MULTICLASS).slice(0, context.quick ? 1 : undefined).map(([name, files]) => [
      name,
      ...byColumn(
        halves(context, files, standardizedParts).map(([{ data, labels }, test]) => [
          ...(["local-polarization", "plain-polarization", "centred-alignment"] as const).map((gamma) =>
            100 -
            errorOf(fitKnn(data, labels, { neighbours: 1, embedding: fitGda(data, labels, { gamma }) }), test)
          ),
          percentRight(withCriterion({ data, labels }, "local-polarization"), test),
        ]),
      ),
    ]),
};

const EXTREMES = {
  Sonar: [10.8569, 0.0392, 12.4571, 0.0532, 11.5366, 0.2573],
  Ionosphere: [59.872, 0.01, 95, 0.0382, 73.9753, 0.2178],
  Wdbc: [1.8927e7, 153.2981, 1.7832e6, 14.5616, 2.2459e7, 119.2926],
};

const SURROGATE: Experiment = {
  name: "surrogate",
  title: "The surrogate",
  protocol:
    "The width σ = 1/√gamma on each whole set. The surrogate rests on six extreme squared distances, which the paper lists.",
  header: [
    "Data",
    ...plainColumns(0, "Extremes matched"),
    ...plainColumns(undefined, "σ of the surrogate", "σ of polarization"),
  ],
  claims: [
    claim(
      "own",
      "all six are the paper's",
      (f) => each(f.rows, (row) => atLeast(f.mean(row, "Extremes matched"), 6)),
    ),
  ],
  measure: (context) =>
    Object.entries(EXTREMES).map(([name, published]) => {
      const { data, labels } = readSample(context, `tabular/${name.toLowerCase()}.csv`);
      const { extremes, gamma } = polarizationSurrogate(data, labels);
      // The paper prints four decimals, or five digits.
      const matched = published.filter((theirs) =>
        extremes.flat().some((own) => Math.abs(own - theirs) < Math.max(6e-5, 1e-4 * theirs))
      );
      return [name, matched.length, gamma ? gamma ** -0.5 : "none", selectWidth(data, labels).gamma ** -0.5];
    }),
};

export const KERNEL_POLARIZATION: Reproduction = {
  name: "kernel-polarization",
  citation:
    'Tian and Wang, "An efficient Gaussian kernel optimization based on centered kernel polarization criterion", 2015',
  experiments: [TWO_CLASSES, SONAR, TIME, MANY_CLASSES, SURROGATE],
};
