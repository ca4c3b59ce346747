import {
  fitSegmenter,
  fitTagger,
  segmentationScores,
  type SegmenterOptions,
  type StructuredModel,
  type TaggerOptions,
} from "../../mod.ts";
import { argmax } from "../../src/core/arrays.ts";
import { readText } from "../../src/io/bytes/text.ts";
import { chunkF1, entityTemplates, readTagged } from "./sentences.ts";
import type { Context, Experiment, Reproduction } from "./support.ts";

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

function entities(context: Context): Experiment {
  const [train, ...tests] = ["train", "testa", "testb"].map((part) =>
    readTagged(context, `conll2002/esp.${part}.gz`)
  );
  const run = (
    templates: string,
    options: TaggerOptions<string>,
  ): { kept: string[]; scores: number[]; seconds: number } => {
    const start = performance.now();
    const tagger = fitTagger(train.inputs, train.labels, { ...options, templates });
    const seconds = (performance.now() - start) / 1000;
    return { kept: keptOf(tagger), scores: tests.map((test) => chunkF1(tagger, test)), seconds };
  };
  const learned = run(entityTemplates(), FOR_ENTITIES);
  const best = learned.kept.slice(0, 20).join("\n");
  const rows = [
    ["Template learning, all 134", 73.42, learned],
    ["CRF, all 134", 68.34, run(entityTemplates(), { method: "crf", C: 5, maxIterations: 100 })],
    ["CRF, the best 20", 73.96, run(best, { method: "crf", C: 5, maxIterations: 100 })],
    ["Structured SVM, the best 20", 73.02, run(best, { method: "structured-svm", tolerance: 0.05 })],
  ] as const;
  return {
    title: "Spanish named entities",
    protocol:
      `Entity F1 in percent on CoNLL-2002. Template learning has C = ${FOR_ENTITIES.C}, a tolerance of ${FOR_ENTITIES.tolerance} and pairs = ${FOR_ENTITIES.pairs}, chosen on testa. The CRF has C = 5 and 100 iterations, and the SVM its default C; those were not tuned. Times are from one run on one core.`,
    table: [
      [
        "Learner and templates",
        "Published, testb",
        "Ours, testb",
        "Ours, testa",
        "Templates kept",
        "Seconds",
      ],
      ...rows.map((
        [name, published, { kept, scores, seconds }],
      ) => [name, published, scores[1].toFixed(2), scores[0].toFixed(2), kept.length, seconds.toFixed(0)]),
    ],
    differences:
      "The paper does not list its templates. Ours have the same count: words and tags within three places, alone and in pairs, the triples of tags, and the label pair. It keeps 59, and reports the best C on testb. A larger C or a lower tolerance keeps more: C = 1 with a tolerance of 0.05 keeps 94, and scores 70.35 on testa. Our copy of the data has its accents encoded twice, which changes no feature here.",
    claims: {
      "Template learning reaches 73 F1": learned.scores[1] >= 73,
      "It drops most of the templates": learned.kept.length < 134 / 2,
    },
  };
}

function segmentation({ folder, quick }: Context): Experiment {
  const read = (file: string): string => readText(`${folder}/sequences/zh-gsd-seg/${file}`, {})[0];
  const [all, dev, test] = ["train.txt.gz", "dev.txt", "test.txt"].map((file) =>
    read(file).trim().split("\n").map((line) => line.split(" "))
  );
  const train = quick ? all.slice(0, 300) : all;
  const learners: [name: string, published: string, options: SegmenterOptions, costs: number[]][] = [
    ["Template learning", "93.6 / 93.8", { method: "template-learning", pairs: "all" }, [1, 10]],
    ["Structured SVM", "93.2 / 93.2", { method: "structured-svm", pairs: "all", tolerance: 0.05 }, [0.1, 1]],
    ["CRF", "93.4 / 92.7", { method: "crf", pairs: "all" }, [1, 10]],
  ];
  const scores = learners.map(([, , options, costs]) =>
    (quick ? ["tp2"] : ["tp1", "tp2"]).map((name) => {
      const results = costs.slice(0, quick ? 1 : 2).map((C) => {
        const model = fitSegmenter(train, {
          ...options,
          C,
          scheme: "bie",
          templates: read(`${name}.template`),
        });
        return [dev, test].map((truth) =>
          100 * segmentationScores(truth, model.predict(truth.map((words) => words.join("")))).f1
        );
      });
      return results[argmax(results.map(([onDev]) => onDev))][1];
    })
  );
  return {
    title: "Chinese word segmentation",
    protocol:
      "Word F1 in percent on UD Chinese GSD, with the tags B, I and E and the paper's two sets of templates. TP2 adds redundant pairs to TP1. C is the better of two powers of 10 on the development set.",
    table: [
      ["Learner", "Published on PKU, TP1 / TP2", "Ours, TP1 / TP2"],
      ...learners.map((
        [name, published],
        i,
      ) => [name, published, scores[i].map((f1) => f1.toFixed(2)).join(" / ")]),
    ],
    differences:
      "The paper's corpora may not be redistributed, and ours is a tenth the size of its smallest, so only the order can be compared.",
    claims: {
      "With the redundant templates, template learning beats both l2 learners": scores.slice(1).every((
        other,
      ) => other.at(-1)! < scores[0].at(-1)!),
    },
  };
}

export const TEMPLATE_LEARNING: Reproduction = {
  name: "template-learning",
  citation: 'Mao and Tsang, "Efficient multi-template learning for structured prediction", 2013',
  *run(context) {
    yield segmentation(context);
    if (!context.quick) yield entities(context);
  },
};
