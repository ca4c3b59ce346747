// The commands that ask a language model about words: one for a blank, those near another, and all their vectors.
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { OptionError } from "../../core/errors.ts";
import { writeLines } from "../../io/bytes/text.ts";
import { type MrfModel, VECTOR_OPTIONS, type VectorSide } from "../../language/mrf/model.ts";
import { word2VecLines } from "../../language/mrf/word2vec.ts";
import { LANGUAGE_MODELS, WORD_VECTOR_MODELS } from "../../methods/files/saved_models.ts";
import { MRF_KIND } from "../../methods/kinds/language_models.ts";
import type { Command } from "../command.ts";
import type { Flags } from "../flags.ts";
import { setOptions } from "../settings.ts";
import { aligned, type Terminal } from "../terminal.ts";
import { loadLanguageModel } from "./language_models.ts";

function loadVectors(path: string, flags: Flags, terminal: Terminal): [MrfModel, VectorSide | undefined] {
  const { side } = setOptions(VECTOR_OPTIONS, flags);
  const model = WORD_VECTOR_MODELS.expect(
    loadLanguageModel(path, terminal),
    () =>
      new OptionError(`Cannot use "${path}": an n-gram model has no word vectors; train with --method mrf`),
  );
  return [model, side as VectorSide | undefined];
}

export const LM_FILL: Command = {
  name: "lm fill",
  operands: ["MODEL", "WORD..."],
  summary: "List the likeliest words for the blank _ in a sentence",
  details: "Their probabilities are exact. Only a random field takes options.",
  flags: ["k", "set", "threads", "encoding"],
  flagHelp: {
    k: "How many words to list; 10 by default",
  },
  options: MRF_KIND.fillOptions,
  examples: ['lm fill en.model "the company _ it will buy the unit"', "lm fill en.model he said _ -k 3"],
  run([path, ...parts], flags, terminal): void {
    const model = loadLanguageModel(path, terminal), words = parts.flatMap((part) => splitAtBlanks(part));
    const options = setOptions(LANGUAGE_MODELS.kindOf(model).fillOptions, flags);
    const fillings = model.fill(words, flags.k, options);
    const unknown = new Set(words.filter((word) => !model.has(word) && !/^_+$/.test(word)));
    if (unknown.size > 0) terminal.warn(`These words are read as <unk>: ${[...unknown].join(" ")}`);
    if (flags.json) return terminal.printJson(fillings);
    terminal.print(aligned(fillings.map(({ word, probability }) => [word, probability.toFixed(4)])));
  },
};

export const LM_NEIGHBOURS: Command = {
  name: "lm neighbours",
  operands: ["MODEL", "WORD..."],
  summary: "List the words whose vectors are nearest to each word's",
  details: "The figures are cosines.",
  flags: ["k", "set", "encoding"],
  flagHelp: {
    k: "How many words to list for each; 10 by default",
  },
  options: VECTOR_OPTIONS,
  examples: [
    "lm neighbours en.model company has jack",
    "lm neighbours en.model company -k 3 --set side=left",
  ],
  run([path, ...words], flags, terminal): void {
    const [model, side] = loadVectors(path, flags, terminal);
    const lists = words.map((word) => ({ word, neighbours: model.neighbours(word, flags.k, side) }));
    if (flags.json) return terminal.printJson(lists);
    terminal.print(
      aligned(
        lists.flatMap(({ word, neighbours }) =>
          neighbours.map((near, rank) => [rank === 0 ? word : "", near.word, near.similarity.toFixed(3)])
        ),
      ),
    );
  },
};

export const LM_EXPORT: Command = {
  name: "lm export",
  operands: ["MODEL"],
  summary: "Print the word vectors in the text format of word2vec",
  flags: ["output", "set", "encoding"],
  flagHelp: {
    output: "Where to save the vectors; standard output by default",
  },
  options: VECTOR_OPTIONS,
  examples: ["lm export en.model -o vectors.txt", "lm export en.model --set side=left > vectors.txt"],
  run([path], flags, terminal): void {
    const { output, json } = flags;
    if (json && output === undefined) {
      throw new OptionError("Cannot use --json without -o: the vectors have a format of their own");
    }
    const lines = word2VecLines(...loadVectors(path, flags, terminal));
    if (output === undefined) return terminal.printData(lines);
    writeLines(output, lines);
    const [words, dimensions] = lines[0].split(" ").map(Number);
    if (json) terminal.printJson({ words, dimensions });
    else terminal.print([`Saved ${words} vectors of length ${dimensions} to ${output}`]);
  },
};
