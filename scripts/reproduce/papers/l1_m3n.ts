import { fitTagger, LabelGraph, Matrix, Random, type Tagger, type TaggerOptions } from "../../../mod.ts";
import { dot, range } from "../../../src/core/arrays.ts";
import {
  type Claim,
  claim,
  each,
  errorColumns,
  type Experiment,
  plainColumns,
  type Reproduction,
} from "../experiment.ts";
import { joined, type Labelled, readLetters, someOf, tokenAccuracy } from "../sentences.ts";
import { bestOf, byColumn, seeds } from "../support.ts";

const LENGTH = 8, INPUTS = 100, RELEVANT = 30, COPIES = 3, NOISE = 0.05;

/** Sequences from a random chain CRF with two labels, whose weights on all but the first inputs are zero. */
function syntheticChains(seed: number, count: number): Labelled<Matrix> {
  const random = new Random(seed);
  const normals = (size: number): number[] => Array.from({ length: size }, () => random.normal());
  const weights = [normals(RELEVANT), normals(RELEVANT)];
  const transitions = normals(4);
  const chain = LabelGraph.chain(LENGTH, 2);
  const inputs = seeds(count).map(() =>
    Matrix.from(
      seeds(LENGTH).map(() => [
        ...normals(RELEVANT / COPIES).flatMap((shared) =>
          normals(COPIES).map((noise) => shared + NOISE * noise)
        ),
        ...normals(INPUTS - RELEVANT),
      ]),
    )
  );
  const labels = inputs.map((rows) => {
    const scores = Float64Array.of(
      ...seeds(2 * LENGTH).map((part) => dot(weights[part % 2], rows.row(part >> 1))),
      ...transitions,
    );
    const marginals = scores.slice();
    // Drawing each label from its marginal given those before it samples the chain exactly.
    return seeds(LENGTH).map((position) => {
      chain.marginals(scores, marginals);
      const label = +(random.uniform() >= marginals[2 * position]);
      scores[2 * position + 1 - label] = -Infinity;
      return `${label}`;
    });
  });
  return { inputs, labels };
}

function fit({ inputs, labels }: Labelled<Matrix>, options: TaggerOptions<string>): Tagger<string> {
  return fitTagger(inputs, labels, { templates: "B", pairs: "all", ...options });
}

/** The nonzero weights of irrelevant inputs and of all inputs, and the groups of relevant inputs that keep one. */
function supportOf(model: Tagger<string>): [irrelevant: number, all: number, groups: number] {
  const counts = model.vectorWeights().toArray().map((row) => row.filter((weight) => weight !== 0).length);
  const total = (from: number, to?: number): number => counts.slice(from, to).reduce((a, b) => a + b);
  return [
    total(RELEVANT),
    total(0),
    seeds(RELEVANT / COPIES).filter((group) => total(group * COPIES, (group + 1) * COPIES) > 0).length,
  ];
}

const TRAINERS: readonly [name: string, options: TaggerOptions<string>][] = [
  ...[0.005, 0.01, 0.05, 0.25].map((
    C,
  ): [string, TaggerOptions<string>] => [`LP, C = ${C}`, { method: "l1-m3n-lp", C }]),
  ...[7000, 2000, 500, 100].map((sparsity): [string, TaggerOptions<string>] => [
    `EM, sparsity = ${sparsity}`,
    { method: "l1-m3n", sparsity, tolerance: 1e-3 },
  ]),
  ["Subgradient, l1Radius = 8", { method: "l1-m3n-subgradient", l1Radius: 8 }],
];

function syntheticParts(seed: number): [train: Labelled<Matrix>, test: Labelled<Matrix>] {
  const all = syntheticChains(seed, 1000);
  return [someOf(all, range(100)), someOf(all, range(1000).subarray(100))];
}

const SUPPORTS: Experiment = {
  name: "supports",
  title: "Which weights survive",
  protocol:
    "A random chain CRF with 8 positions, 2 labels and 100 inputs, of which 30 matter: 10 groups of 3 noisy copies. 100 sequences train and 900 test. Of the 200 weights on inputs, 140 are irrelevant.",
  header: [
    "Trainer",
    ...plainColumns(0, "Irrelevant nonzeros", "All nonzeros", "Groups kept"),
    ...errorColumns("Error (%)"),
  ],
  differences:
    "The paper's counts run from 0 to 140 irrelevant nonzeros, for a generator whose weights it does not give. Ours are standard normal, so some groups matter little.",
  claims: [
    claim(
      "paper",
      "some constant discards all the noise features, and keeps most groups",
      (f) =>
        each(
          ["LP", "EM"],
          (trainer) =>
            f.rows.some((row) =>
              row.startsWith(trainer) && f.mean(row, "Irrelevant nonzeros") === 0 &&
              f.mean(row, "Groups kept") >= 7
            ),
        ),
    ),
  ],
  measure({ quick }) {
    const [train, test] = syntheticParts(0);
    return TRAINERS.filter((_, i) => !quick || i % 4 === 1).map(([name, options]) => {
      const model = fit(train, options);
      return [name, ...supportOf(model), 100 - tokenAccuracy(model, test)];
    });
  },
};

const NETWORK = "l1 network", PLAIN = "Plain CRF";
const LEARNERS: Readonly<Record<string, readonly TaggerOptions<string>[]>> = {
  [NETWORK]: [1, 3, 10, 30, 100, 300, 1000].map((sparsity) => ({
    method: "l1-m3n",
    sparsity,
    maxIterations: 15,
  })),
  "l1 CRF": [0.1, 0.3, 1, 3, 10].map((C) => ({ method: "crf", penalty: "l1", C })),
  "l2 network": [0.003, 0.01, 0.03, 0.1, 0.3, 1].map((C) => ({ method: "structured-svm", C })),
  "l2 CRF": [0.03, 0.1, 0.3, 1, 3].map((C) => ({ method: "crf", C })),
  [PLAIN]: [{ method: "crf", penalty: "none", maxIterations: 200 }],
};
const NAMES = Object.keys(LEARNERS);

function chosen(
  grid: readonly TaggerOptions<string>[],
  train: Labelled<Matrix>,
  held: Labelled<Matrix>,
): TaggerOptions<string> {
  return bestOf(grid, (options) => tokenAccuracy(fit(train, options), held));
}

/** By how much each of some learners has a lower error than all of some others, on every row. */
function leads(winners: readonly string[], losers: readonly string[]): Claim["margins"] {
  return (f) =>
    each(
      f.rows,
      (row) =>
        Math.min(...losers.map((name) => f.mean(row, name))) -
        Math.max(...winners.map((name) => f.mean(row, name))),
    );
}

const SYNTHETIC: Experiment = {
  name: "synthetic",
  title: "Errors on such chains",
  protocol:
    "Error in percent over ten generators. A quarter of the training sequences chooses each learner's constant, and the l1 network has the paper's 15 rounds of EM.",
  header: ["Training sequences", ...errorColumns(...NAMES)],
  claims: [
    claim(
      "paper",
      "both l1 learners beat both l2 ones",
      leads([NETWORK, "l1 CRF"], ["l2 network", "l2 CRF"]),
    ),
    claim("paper", "every regularised learner beats the plain CRF", leads(NAMES.slice(0, -1), [PLAIN])),
  ],
  isLong: true,
  measure() {
    const all = range(100), [held, inner] = [all.filter((i) => i % 4 === 0), all.filter((i) => i % 4 > 0)];
    const errors = seeds(10).map(syntheticParts).map(([train, test]) =>
      Object.values(LEARNERS).map((grid) =>
        100 - tokenAccuracy(fit(train, chosen(grid, someOf(train, inner), someOf(train, held))), test)
      )
    );
    return [["100", ...byColumn(errors)]];
  },
};

/** No sample has a word from beyond this place in its shuffled fold, so the later ones can choose the constants. */
const LARGEST_SAMPLE = 250;

const LETTERS: Experiment = {
  name: "letters",
  title: "OCR letters",
  protocol:
    "Error in percent by ten-fold cross-validation over N random words from each of the ten folds, as in the paper. Constants are chosen on words that no sample holds.",
  header: ["N", ...errorColumns(...NAMES)],
  differences:
    "The paper's figures are plots that our copy lacks. Its Laplace network and its web records are not run.",
  claims: [
    claim("paper", "the l1 network consistently beats all the others", leads([NETWORK], NAMES.slice(1))),
    claim("rival", "the l2 network beats the plain and the l1 CRF", leads(["l2 network"], ["l1 CRF", PLAIN])),
  ],
  isLong: true,
  measure(context) {
    const folds = readLetters(context).map((fold) =>
      someOf(fold, new Random(0).permutation(fold.inputs.length))
    );
    const stretches = (from: number, to: number): Labelled<Matrix>[] =>
      folds.map((fold) => someOf(fold, range(fold.inputs.length).subarray(from, to)));
    return [100, 150, 200, LARGEST_SAMPLE].map((size) => {
      const samples = stretches(0, size), end = LARGEST_SAMPLE + size;
      const [spare, held] = [stretches(LARGEST_SAMPLE, end).slice(1), stretches(end, Infinity)].map(joined);
      const errors = Object.values(LEARNERS).map((grid) => {
        const options = chosen(grid, spare, held);
        return samples.map((test, k) =>
          100 - tokenAccuracy(fit(joined(samples.toSpliced(k, 1)), options), test)
        );
      });
      return [`${size}`, ...errors];
    });
  },
};

export const L1_M3N: Reproduction = {
  name: "l1-m3n",
  citation: 'Zhu, Xing and Zhang, "Primal sparse max-margin Markov networks", 2009',
  experiments: [SUPPORTS, SYNTHETIC, LETTERS],
};
