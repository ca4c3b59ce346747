import { mapped } from "../../core/collections/iterables.ts";
import type { Sentence } from "../../core/data/sentence.ts";
import { FUNCTION } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import { EXECUTOR, type Executor, outputsInOrder, withSession, type WorkKind } from "../../core/executor.ts";
import { onlyIn, resolveOptions, type SchemaOf, without } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { edgeScores, featureTotals } from "../../hypergraph/weights.ts";
import { decode, DECODER_OPTIONS, type DecoderOptions, type DecodingReport } from "./decode.ts";
import { forceOutput } from "./forests/forced.ts";
import { type Lattice, latticeOf } from "./grammars/lattice.ts";
import {
  forestOf,
  type PlainInput,
  plainInput,
  type PlainSystem,
  plainSystem,
  refuseSecondModel,
  revivedSystem,
  STARTING_WEIGHTS,
  suitedSystem,
  SYSTEM_OPTIONS,
  type TranslationInput,
  type TranslationSystem,
  weightOf,
  weightWarnings,
} from "./system.ts";

/** Options of {@linkcode translate}. The time limit is for each input, and a stop ends only the search for proofs. */
export interface TranslateOptions extends TranslationSystem, DecoderOptions {
  /** For each input, any sentence or lattice that its output is forced to be. */
  outputs?: readonly (Sentence | Lattice | undefined)[];
  /** Where the work runs. */
  executor?: Executor;
  /** Is given each result in order, as soon as it is known. */
  onResult?: (result: TranslationResult, index: number) => void;
}

/** One translation. */
export interface Translation {
  /** Its words. */
  readonly words: string[];
  /** The dot product of its features with the weights. */
  readonly score: number;
  /** Its feature values, the language model's too. */
  readonly features: Record<string, number>;
}

/** The translations of one input. There are none if it has no derivation, or is past a limit; a warning says which. Each result also warns of any weights that match no feature. */
export interface TranslationResult extends DecodingReport {
  /** Best first. */
  readonly translations: Translation[];
}

export const TRANSLATE_OPTIONS: SchemaOf<TranslateOptions> = {
  ...SYSTEM_OPTIONS,
  ...DECODER_OPTIONS,
  outputs: { expected: "an array", accepts: Array.isArray, help: "What the outputs are forced to be." },
  executor: EXECUTOR,
  onResult: { ...FUNCTION, help: "Is given each result." },
};

interface TranslatingData {
  readonly system: PlainSystem;
  readonly weights: Readonly<Record<string, number>>;
  readonly options: DecoderOptions;
}

interface TranslatingInput {
  readonly input: PlainInput;
  readonly output?: Lattice;
  readonly isStopped: boolean;
}

export const TRANSLATING: WorkKind<TranslatingData, TranslatingInput, TranslationResult> = {
  name: "translating",
  prepare({ system: plain, weights, options }) {
    const system = revivedSystem(plain), { languageModel, lmFeature } = system;
    const search = ({ input, output, isStopped }: TranslatingInput): TranslationResult => {
      const whole = forestOf(input, system);
      const scores = edgeScores(whole, weights);
      const { graph, weights: own } = output
        ? forceOutput(whole, scores, output)
        : { graph: whole, weights: scores };
      if (languageModel && graph.features?.names.includes(lmFeature)) refuseSecondModel(lmFeature);
      const limits = isStopped ? { method: "cube" as const } : {};
      const result = decode(graph, own, {
        ...options,
        ...limits,
        languageModel,
        lmWeight: weightOf(weights, lmFeature),
      });
      const translations = result.translations.map(({ words, score, lmScore, derivation }) => (
        {
          words,
          score,
          features: {
            ...languageModel && { [lmFeature]: lmScore },
            ...featureTotals(graph, derivation.edges()),
          },
        }
      ));
      const none = output ? "No derivation has that output" : "It has no derivation";
      return { ...result, translations, warnings: translations.length > 0 ? result.warnings : [none] };
    };
    return (input) => {
      try {
        return search(input);
      } catch (error) {
        // One input that is too large should not lose the others.
        if (!(error instanceof RangeError) || error instanceof OptionError) throw error;
        return {
          translations: [],
          certified: false,
          bound: Infinity,
          gap: Infinity,
          iterations: 0,
          classes: 1,
          warnings: [error.message],
        };
      }
    };
  },
};

/**
 * Translates sentences, lattices or forests with a whole system: it builds each forest, weighs it and decodes it.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { extractRules, fitNgram, SynchronousGrammar, translate, Translator } from "@gramkit/gramkit";
 *
 * const german = ["das haus", "das buch", "ein buch"], english = ["the house", "the book", "a book"];
 * const translator = new Translator(SynchronousGrammar.from(extractRules(german, english)));
 * const [{ translations, certified }] = translate(["ein haus"], { translator, languageModel: fitNgram(english) });
 * assertEquals([translations[0].words, certified], [["a", "house"], true]);
 * ```
 *
 * @param inputs What to translate.
 * @param options The system, and how to search.
 * @returns A result for each input.
 */
export function translate(
  inputs: readonly TranslationInput[],
  options: TranslateOptions = {},
): TranslationResult[] {
  const settings = suitedSystem(resolveOptions<TranslateOptions>(TRANSLATE_OPTIONS, options));
  const { executor, outputs, onProgress, onResult, weights = STARTING_WEIGHTS } = settings;
  const run = Run.start({ onProgress });
  if (!Array.isArray(inputs)) {
    throw new TypeError(`Cannot translate ${describeValue(inputs)}: expected an array of inputs`);
  }
  const plain = Array.from(inputs, (input, index) => ({
    input: plainInput(input, settings, `input ${index + 1}`),
    output: outputs?.[index] === undefined ? undefined : latticeOf(outputs[index], `output ${index + 1}`),
  }));
  const general = weightWarnings(settings, plain.map(({ input }) => input));
  const data = {
    system: plainSystem(settings),
    weights,
    options: onlyIn(without(DECODER_OPTIONS, "onProgress"), settings),
  };
  const tasks = mapped(plain, (task, index) => ({
    ...task,
    isStopped: run.shouldStop(index / plain.length, "translating"),
  }));
  return withSession(
    executor,
    TRANSLATING,
    data,
    (session) =>
      Array.from(
        outputsInOrder(session, executor?.workers ?? 1, tasks),
        (own, index) => {
          const result = { ...own, warnings: [...own.warnings, ...general] };
          onResult?.(result, index);
          return result;
        },
      ),
  );
}
