import {
  fitSegmenter,
  fitTagger,
  segmentationScores,
  type SegmenterOptions,
  type StructuredModel,
  type TaggerOptions,
} from "../../../mod.ts";
import { readText } from "../../../src/io/bytes/text.ts";
import {
  type Claim,
  claim,
  type Context,
  each,
  type Experiment,
  plainColumns,
  type Reproduction,
  scoreColumns,
  shared,
} from "../experiment.ts";
import { chunkF1, entityTemplates, readTagged } from "../sentences.ts";
import { bestOf } from "../support.ts";

/** Chosen on testa. The tolerance is about the paper's ε of half a label per sentence. */
const FOR_ENTITIES: TaggerOptions<string> = {
  method: "template-learning",
  C: 0.8,
  tolerance: 0.25,
  pairs: "frequent",
};

function keptOf({ templateWeights }: StructuredModel): string[] {
  return templateWeights.filter(({ weight }) => weight > 0).map(({ name }) => name);
}

const spanish = shared((context) =>
  ["train", "testa", "testb"].map((part) => readTagged(context, `conll2002/esp.${part}.gz`))
);

function entityRun(
  context: Context,
  templates: string,
  options: TaggerOptions<string>,
): { kept: string[]; cells: number[] } {
  const [train, development, test] = spanish(context);
  const tagger = fitTagger(train.inputs, train.labels, { ...options, templates }), kept = keptOf(tagger);
  return { kept, cells: [chunkF1(tagger, test), chunkF1(tagger, development), kept.length] };
}

const LEARNED = "Template learning";
const ENTITY_HEADER: Experiment["header"] = [
  "Learner",
  ...scoreColumns("testb", "testa"),
  ...plainColumns(0, "Templates"),
];
const dropsMost: Claim["margins"] = (f) => 134 / 2 - f.mean(LEARNED, "Templates");

const ENTITIES: Experiment = {
  name: "entities",
  title: "Spanish named entities",
  protocol:
    `Entity F1 in percent on CoNLL-2002. Template learning has C = ${FOR_ENTITIES.C}, chosen on testa, and stops at a gap of ${FOR_ENTITIES.tolerance}, which is about the paper's ε. The CRF and the SVM were not tuned.`,
  header: ENTITY_HEADER,
  published: {
    [LEARNED]: [73.42, undefined, 59],
    "CRF": [68.34],
    "CRF, the best 20": [73.96],
    "SVM, the best 20": [73.02],
  },
  publishedRuns: 1,
  rivals: ["CRF", "CRF, the best 20", "SVM, the best 20"],
  differences:
    "The paper reports the best C on testb, and does not list its 134 templates. Ours are words and tags within three places, alone and in pairs, the triples of tags, and the label pair.",
  claims: [claim("paper", "it removes most of the templates", dropsMost)],
  isLong: true,
  measure(context) {
    const learned = entityRun(context, entityTemplates(), FOR_ENTITIES),
      best = learned.kept.slice(0, 20).join("\n");
    const crf = { method: "crf", C: 5, maxIterations: 100 } as const;
    return [
      [LEARNED, ...learned.cells],
      ["CRF", ...entityRun(context, entityTemplates(), crf).cells],
      ["CRF, the best 20", ...entityRun(context, best, crf).cells],
      ["SVM, the best 20", ...entityRun(context, best, { method: "structured-svm", tolerance: 0.05 }).cells],
    ];
  },
};

const TIGHT: Experiment = {
  name: "tight",
  title: "The same at a tight gap",
  protocol:
    "The default gap of 0.05. A template joins as the gap closes, so part of the sparsity above is from stopping early.",
  header: ENTITY_HEADER,
  claims: [claim("own", "it still removes most of the templates", dropsMost)],
  isLong: true,
  measure: (
    context,
  ) => [[LEARNED, ...entityRun(context, entityTemplates(), { ...FOR_ENTITIES, tolerance: 0.05 }).cells]],
};

const SEGMENTERS: Readonly<Record<string, [options: SegmenterOptions, costs: number[]]>> = {
  [LEARNED]: [{ method: "template-learning" }, [1, 10]],
  "Structured SVM": [{ method: "structured-svm", tolerance: 0.05 }, [0.1, 1]],
  "CRF": [{ method: "crf" }, [1, 10]],
};

const SEGMENTATION: Experiment = {
  name: "segmentation",
  title: "Chinese word segmentation",
  protocol:
    "Word F1 in percent on UD Chinese GSD with the paper's two sets of templates, of which TP2 has redundant pairs. The development set chooses C. The published figures are for PKU, which may not be redistributed.",
  header: ["Learner", ...scoreColumns("TP1", "TP2")],
  published: { [LEARNED]: [93.6, 93.8], "Structured SVM": [93.2, 93.2], "CRF": [93.4, 92.7] },
  claims: [
    claim(
      "paper",
      "template learning beats both l2 learners",
      (f) =>
        each(
          ["TP1", "TP2"],
          (column) =>
            f.mean(LEARNED, column) - Math.max(f.mean("Structured SVM", column), f.mean("CRF", column)),
        ),
    ),
  ],
  measure({ folder, quick }) {
    const read = (file: string): string => readText(`${folder}/sequences/zh-gsd-seg/${file}`, {})[0];
    const [all, dev, test] = ["train.txt.gz", "dev.txt", "test.txt"].map((file) =>
      read(file).trim().split("\n").map((line) => line.split(" "))
    );
    const scoreOf = (name: string, options: SegmenterOptions, costs: readonly number[]): number => {
      const results = costs.slice(0, quick ? 1 : 2).map((C) => {
        const settings = {
          ...options,
          C,
          pairs: "all",
          scheme: "bie",
          templates: read(`${name}.template`),
        } as const;
        const model = fitSegmenter(quick ? all.slice(0, 300) : all, settings);
        return [dev, test].map((truth) =>
          100 * segmentationScores(truth, model.predict(truth.map((words) => words.join("")))).f1
        );
      });
      return bestOf(results, ([onDev]) => onDev)[1];
    };
    return Object.entries(SEGMENTERS).map((
      [name, settings],
    ) => [name, quick ? undefined : scoreOf("tp1", ...settings), scoreOf("tp2", ...settings)]);
  },
};

export const TEMPLATE_LEARNING: Reproduction = {
  name: "template-learning",
  citation: 'Mao and Tsang, "Efficient multi-template learning for structured prediction", 2013',
  experiments: [SEGMENTATION, ENTITIES, TIGHT],
};
