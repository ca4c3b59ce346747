// A Japanese-English system from the Tanaka corpus, which both translation papers' experiments use.
import {
  extractRules,
  fitNgram,
  SynchronousGrammar,
  type TranslationSystem,
  Translator,
  type TuningExample,
} from "../../mod.ts";
import { readText } from "../../src/io/bytes/text.ts";
import type { Context } from "./experiment.ts";

export interface Pair extends TuningExample {
  readonly input: string;
  readonly references: string;
}

export interface Tanaka {
  readonly tuning: Pair[];
  readonly dev: Pair[];
  readonly test: Pair[];
  /** With `lexicalFeatures`, the rules have sparse features too. */
  system(lexicalFeatures?: number): TranslationSystem;
}

/** The last training pairs are kept out of the grammar and the language model, for tuning. */
export function readTanaka({ folder, quick }: Context): Tanaka {
  const [all, dev, test] = ["train.?.gz", "dev.?", "test.?"].map((pattern) => {
    const [inputs, outputs] = ["ja", "en"].map((side) =>
      readText(`${folder}/mt/tanaka-ja-en/${pattern.replace("?", side)}`, {})[0].trim().split("\n")
    );
    return inputs.map((input, i) => ({ input, references: outputs[i] }));
  });
  const train = all.slice(0, quick ? 5000 : -1000);
  const sets = quick
    ? { tuning: all.slice(-200), dev: dev.slice(0, 100), test }
    : { tuning: all.slice(-1000), dev, test };
  const sources = train.map(({ input }) => input);
  const targets = train.map(({ references }) => references);
  const filter = Object.values(sets).flat().map(({ input }) => input);
  const languageModel = fitNgram(targets);
  return {
    ...sets,
    system: (lexicalFeatures) => ({
      languageModel,
      translator: new Translator(
        SynchronousGrammar.from(extractRules(sources, targets, { filter, lexicalFeatures })),
      ),
    }),
  };
}
