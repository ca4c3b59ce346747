import {
  classScores,
  type FastaRecord,
  fitMulticlassMkl,
  gramMatrix,
  holdOut,
  type Label,
  macroF1,
  motifBank,
  motifKernel,
  type MulticlassMklOptions,
  normalizedKernel,
  predictOrAbstain,
  Random,
  readFasta,
  type ScoreClassifier,
  spectrumKernel,
} from "../../../mod.ts";
import { mean, pick } from "../../../src/core/arrays.ts";
import {
  claim,
  type Context,
  each,
  type Experiment,
  type Reproduction,
  type Row,
  scoreColumns,
} from "../experiment.ts";
import { bestOf, keptKernels, seeds } from "../support.ts";

/** Proteins whose substrings of five residues have a larger cosine are near copies. */
const MOST_ALIKE = 0.1;
const COSTS = [1 / 3, 3];
const KEPT = "Kernels kept (%)";

interface Task {
  readonly name: string;
  readonly title: string;
  readonly file: string;
  /** Each class with its published score. */
  readonly classes: Readonly<Record<string, number>>;
  /** The class of each location in the file, if they differ. */
  readonly classOf?: (location: string) => string;
  readonly measure: "mcc" | "f1";
  /** The share of the test rows on which the paper abstains. */
  readonly withheld: number;
  readonly differences: string;
  /** The share of the kernels that the paper keeps. */
  readonly kept: number;
}

const TASKS: readonly Task[] = [{
  name: "multiloc",
  kept: 15 / 81,
  title: "MultiLoc",
  file: "multiloc.fasta.gz",
  classes: { chloroplast: 75.5, mitochondrial: 77.7, secretory: 90.2, other: 75.0 },
  classOf: (location) =>
    /chloro|mito/.test(location)
      ? location
      : /cytoplasmic|nuclear|peroxisomal/.test(location)
      ? "other"
      : "secretory",
  measure: "mcc",
  withheld: 0,
  differences:
    "The published figures are for TargetP's plant set. MultiLoc's 11 locations are merged into the same four, but its secretory class also has membrane proteins with no signal peptide.",
}, {
  name: "psortb",
  kept: 13 / 50,
  title: "PSORTb, Gram-positive",
  file: "psortb3-grampos.fasta.gz",
  classes: { Cytoplasmic: 91.1, CytoplasmicMembrane: 92.2, Cellwall: 80.0, Extracellular: 85.1 },
  measure: "f1",
  withheld: 0.13,
  differences:
    "The published figures are for an earlier release. As there, the least confident 13% of the test rows are left out.",
}];

/** Up to `most` random proteins of each class, no two of them near copies. */
function distinctProteins(records: readonly FastaRecord[], most: number): FastaRecord[] {
  const shuffled = Object.values(
    Object.groupBy(
      pick(records, new Random(0).permutation(records.length)),
      ({ description }) => description,
    ),
  );
  const drawn = shuffled.flatMap((own) => own!.slice(0, 2 * most)), kept: number[] = [];
  const alike = gramMatrix(normalizedKernel(spectrumKernel(5)), drawn.map(({ sequence }) => sequence));
  drawn.forEach(({ description }, i) => {
    const hasRoom = kept.filter((j) => drawn[j].description === description).length < most;
    if (hasRoom && kept.every((j) => alike.get(i, j) <= MOST_ALIKE)) kept.push(i);
  });
  return pick(drawn, kept);
}

function scoreRows({ folder, quick }: Context, { file, classes, classOf, measure, withheld }: Task): Row[] {
  const records = readFasta(`${folder}/bio/${file}`).map((record) => ({
    ...record,
    description: classOf?.(record.description) ?? record.description,
  }));
  const proteins = distinctProteins(records, quick ? 50 : 200),
    kernels = motifBank({ lastOffset: quick ? 1 : 4 });
  const columnsOf = (
    own: readonly FastaRecord[],
  ): [string[], string[]] => [own.map(({ sequence }) => sequence), own.map(({ description }) => description)];
  const divided = (own: readonly FastaRecord[], seed: number): FastaRecord[][] => {
    const { train, test } = holdOut(own.length, 0.2, { seed, stratify: columnsOf(own)[1] });
    return [pick(own, train), pick(own, test)];
  };
  const fit = (own: readonly FastaRecord[], options: MulticlassMklOptions): ScoreClassifier<string> =>
    fitMulticlassMkl(...columnsOf(own), { kernels, tolerance: 0.01, ...options });
  const forms: MulticlassMklOptions[] = [{ strategy: "lp" }, { strategy: "uniform" }, {
    kernels: [motifKernel([0])],
  }];
  const runs = forms.map((options) =>
    seeds(quick ? 1 : 5).map((seed) => {
      const [train, test] = divided(proteins, seed), [fitting, validating] = divided(train, seed);
      const C = bestOf(
        quick ? [1] : COSTS,
        (C) =>
          macroF1(
            columnsOf(validating)[1],
            fit(fitting, { ...options, C }).predict(columnsOf(validating)[0]),
          ),
      );
      const model = fit(train, { ...options, C }),
        [sequences, truth] = columnsOf(test),
        { labels } = predictOrAbstain(model, sequences, { share: withheld });
      const scores = classScores<Label>(
        truth.filter((_, i) => labels[i] !== null),
        labels.filter((label) => label !== null),
      );
      return {
        model,
        scores: Object.keys(classes).map((name) =>
          100 * (scores.find(({ label }) => label === name)?.[measure] ?? 0)
        ),
      };
    })
  );
  return [
    ...Object.keys(classes).map((
      name,
      c,
    ): Row => [name, ...runs.map((own) => own.map(({ scores }) => scores[c]))]),
    ["Mean", ...runs.map((own) => own.map(({ scores }) => mean(scores)))],
    [KEPT, runs[0].map(({ model }) => 100 * keptKernels(model) / kernels.length)],
  ];
}

function localisation(task: Task): Experiment {
  const { name, title, classes, measure, kept, differences } = task, published = mean(Object.values(classes));
  return {
    name,
    title,
    protocol:
      `${measure.toUpperCase()} in percent over five 80/20 splits of up to 200 proteins of a class, without near copies. A fifth of the training rows chooses C.`,
    header: ["Class", ...scoreColumns("Learned", "Uniform", "Composition alone")],
    published: {
      ...Object.fromEntries(Object.entries(classes).map(([label, score]) => [label, [score]])),
      Mean: [Number(published.toFixed(1))],
      [KEPT]: [Math.round(100 * kept)],
    },
    differences,
    claims: [
      claim(
        "paper",
        "its scores, here within a standard deviation",
        (f) =>
          each(
            [...Object.keys(classes), "Mean"],
            (row) => f.mean(row, "Learned") + f.deviation(row, "Learned") - f.published(row, "Learned"),
          ),
      ),
      claim(
        "paper",
        "so few of the kernels get weight",
        (f) => f.published(KEPT, "Learned") - f.mean(KEPT, "Learned"),
      ),
      claim(
        "own",
        "learned weights beat the other two",
        (f) =>
          each(
            ["Uniform", "Composition alone"],
            (column) => f.mean("Mean", "Learned") - f.mean("Mean", column),
          ),
      ),
    ],
    measure: (context) => scoreRows(context, task),
  };
}

export const MOTIF_MKL: Reproduction = {
  name: "motif-mkl",
  citation:
    'Zien and Ong, "An automated combination of sequence motif kernels for predicting protein subcellular localization", 2006',
  experiments: TASKS.map(localisation),
  incomparable: () => "Its releases of the protein sets are not at hand",
};
