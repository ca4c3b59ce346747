import {
  bleuScores,
  type Executor,
  pairedBootstrap,
  translate,
  type TranslationSystem,
  tune,
  workerExecutor,
} from "../../../mod.ts";
import { mean } from "../../../src/core/arrays.ts";
import {
  claim,
  type Context,
  each,
  type Experiment,
  type Figures,
  plainColumns,
  type Reproduction,
  type Row,
  scoreColumns,
} from "../experiment.ts";
import { seeds } from "../support.ts";
import { readTanaka, type Tanaka } from "../tanaka.ts";

const EPOCHS = 5, BEAM = 30;
/** Words that are rarer in the parallel text share their sparse features. */
const LEXICAL_COUNT = 200;

const LEARNERS = {
  "MERT": "mert",
  "SGD": "sgd",
  "MIRA": "mira",
  "AROW": "arow",
  "Minimum risk": "risk",
} as const;

function learnerRows({ quick }: Context, { tuning, dev, test, system }: Tanaka, executor: Executor): Row[] {
  const [dense, sparse] = [undefined, LEXICAL_COUNT].map((count) =>
    quick && !count ? undefined : system(count)
  );
  const references = test.map(({ references }) => references);
  const outputsOf = (own: TranslationSystem): string[][] =>
    translate(test.map(({ input }) => input), { ...own, method: "cube", beam: BEAM, executor })
      .map(({ translations }) => translations[0].words);
  const bleuOf = (outputs: string[][]): number => 100 * bleuScores(references, outputs).bleu;
  const untuned = outputsOf(dense ?? sparse!);
  const rows = Object.entries(LEARNERS).filter(([name]) => !quick || name === "AROW").map(
    ([name, method]): Row => {
      const [first, second] = [dense, sparse].map((own) => {
        if (!own) return [];
        const tunings = seeds(quick ? 1 : 3).map((seed) =>
          tune(tuning, {
            ...own,
            method,
            validation: quick ? undefined : dev,
            epochs: EPOCHS,
            seed,
            executor,
          })
        );
        const runs = tunings.map(({ weights }) => outputsOf({ ...own, weights }));
        const worst = Math.max(
          ...runs.map((outputs) => pairedBootstrap(references, outputs, untuned).pValue),
        );
        return [
          runs.map(bleuOf),
          worst,
          100 * mean(tunings.map(({ scores }) => scores.after - scores.before)),
        ];
      });
      return [name, first[0], first[1], ...second];
    },
  );
  return [["Untuned", bleuOf(untuned)], ...rows];
}

const above = (f: Figures, first: string, second: string, column: string): number =>
  f.mean(first, column) - f.mean(second, column);

const FIVE_LEARNERS: Experiment = {
  name: "learners",
  title: "Five learners",
  protocol:
    `Test BLEU in percent on the Tanaka corpus, Japanese to English, over three seeds. 49,000 pairs give the grammar and the trigram model, and 1,000 tune for ${EPOCHS} epochs on two shards, of which the development pairs choose one. The beam is ${BEAM}. p is the worst seed's paired bootstrap against the untuned system.`,
  header: [
    "Learner",
    ...scoreColumns("Dense"),
    ...plainColumns(3, "Dense p"),
    ...scoreColumns("Sparse"),
    ...plainColumns(3, "Sparse p"),
    ...plainColumns(2, "Tuning gain"),
  ],
  published: {
    "MERT": [45.2],
    "SGD": [44.9, undefined, 45.2],
    "MIRA": [44.9, undefined, 45.9],
    "AROW": [undefined, undefined, 47.6],
    "Minimum risk": [44.8],
  },
  claims: [
    claim(
      "paper",
      "the large-margin objective does slightly better than minimum risk",
      (f) => above(f, "SGD", "Minimum risk", "Dense"),
    ),
    claim(
      "paper",
      "with sparse features MIRA does better than SGD, and AROW better still",
      (f) => each(["MIRA", "AROW"], (row, i) => above(f, row, ["SGD", "MIRA"][i], "Sparse")),
    ),
    claim(
      "paper",
      "AROW with sparse features does better than MERT with dense ones",
      (f) => f.mean("AROW", "Sparse") - f.mean("MERT", "Dense"),
    ),
    claim(
      "own",
      "AROW raises test BLEU",
      (f) => each(["Dense", "Sparse"], (column) => f.mean("AROW", column) - f.mean("Untuned", "Dense")),
    ),
    claim(
      "own",
      "it does so with p < 0.05 for every seed",
      (f) => each(["Dense", "Sparse"], (column) => 0.05 - f.mean("AROW", `${column} p`)),
    ),
    claim("own", "it gains a point on the tuning pairs", (f) => f.mean("AROW", "Tuning gain") - 1),
  ],
  measure(context) {
    using executor = workerExecutor(2);
    return learnerRows(context, readTanaka(context), executor);
  },
};

export const HOPE_FEAR: Reproduction = {
  name: "hope-fear",
  citation: 'Chiang, "Hope and fear for discriminative training of statistical translation models", 2012',
  experiments: [FIVE_LEARNERS],
  incomparable: () => "Its Arabic-English data is licensed, and 400 times as large",
};
