// The commands that put a model of sequences to use: variants, scan and kmers.
import { BatchNotes } from "../../core/data/batches.ts";
import { OptionError } from "../../core/errors.ts";
import { openText } from "../../io/bytes/text.ts";
import { spreadsheetLine } from "../../io/tables/csv.ts";
import { type FastaRecord, streamFasta } from "../../io/tables/fasta.ts";
import { ROW_MODELS } from "../../methods/files/saved_models.ts";
import type { Pipeline } from "../../methods/pipeline/pipeline.ts";
import { readsBothStrands, weighedWords } from "../../methods/sequences/kmer_weights.ts";
import { Margin } from "../../methods/sequences/margin.ts";
import { Scanner } from "../../methods/sequences/scanning.ts";
import {
  BATCH_LETTERS,
  MOST_SUBSTITUTED,
  scoreSubstitutions,
  scoreVariants,
} from "../../methods/sequences/variants.ts";
import type { Command } from "../command.ts";
import { loadPredictor } from "../data_files.ts";
import { printList } from "../output/lists.ts";
import type { Terminal } from "../terminal.ts";

const POSITIVE_HELP = { positive: "The class that scores are for; by default the model's positive one" };
const RECORD_HELP = { ...POSITIVE_HELP, ids: "As for predict; the id of each record is printed anyway" };

function loadRowModel(path: string): Pipeline {
  const model = loadPredictor(path);
  if (ROW_MODELS.has(model)) return model;
  throw new OptionError(`Cannot use "${path}" on sequences: it is a model of sentences`);
}

function* recordsIn(path: string, terminal: Terminal): ReturnType<typeof streamFasta> {
  const [text, { source }] = openText(path, terminal.reading, { isStreamed: true });
  let isEmpty = true;
  for (const record of streamFasta(text, source)) {
    isEmpty = false;
    yield record;
  }
  if (isEmpty) terminal.warn(`${source} has no sequences`);
}

function* wholeRecords(path: string, terminal: Terminal): Generator<Pick<FastaRecord, "id" | "sequence">> {
  for (const { id, pieces } of recordsIn(path, terminal)) yield { id, sequence: [...pieces].join("") };
}

/** The records of two files in step, some at a time. */
function* pairedRecords(
  paths: readonly string[],
  terminal: Terminal,
): Generator<[id: string, reference: string, alternative: string][]> {
  const [references, alternatives] = paths.map((path) => wholeRecords(path, terminal));
  let batch: [string, string, string][] = [];
  for (let count = 0, letters = 0;; count++) {
    const reference = references.next(), alternative = alternatives.next();
    if (reference.done && alternative.done) return yield batch;
    if (reference.done || alternative.done) {
      throw new RangeError(
        `Cannot pair the sequences: "${
          paths[Number(!reference.done)]
        }" ends after ${count} records, and the other file has more`,
      );
    }
    batch.push([reference.value.id, reference.value.sequence, alternative.value.sequence]);
    if ((letters += reference.value.sequence.length) < BATCH_LETTERS) continue;
    yield batch;
    [batch, letters] = [[], 0];
  }
}

export const VARIANTS: Command = {
  name: "variants",
  operands: ["MODEL", "REFERENCE", "[ALTERNATIVE]"],
  summary: "Print how changes to sequences change their scores",
  details:
    "The records of two FASTA files are paired in order. With one file, it scores every substitution of one base. Both print CSV, on the scale of predict --margins.",
  flags: ["positive", "ids", "encoding", "threads"],
  flagHelp: RECORD_HELP,
  examples: ["variants peaks.model ref.fa alt.fa", "variants peaks.model enhancer.fa"],
  run([modelPath, ...paths], flags, terminal): void {
    const model = loadRowModel(modelPath),
      warnings = new BatchNotes(),
      options = { positive: flags.positive, onNote: warnings.add };
    let count = 0;
    const lineOf = (entry: object): string =>
      flags.json ? JSON.stringify(entry) : spreadsheetLine(Object.values(entry));
    function* pairs(): Generator<string> {
      if (!flags.json) yield "id,reference,alternative,change";
      for (const batch of pairedRecords(paths, terminal)) {
        count += 2 * batch.length;
        yield* scoreVariants(model, batch.map((own) => own[1]), batch.map((own) => own[2]), options).map((
          scores,
          i,
        ) => lineOf({ id: batch[i][0], ...scores }));
      }
    }
    function* substitutions(): Generator<string> {
      if (!flags.json) yield "id,position,from,to,change";
      for (const { id, sequence } of wholeRecords(paths[0], terminal)) {
        if (sequence.length > MOST_SUBSTITUTED) {
          throw new RangeError(
            `Cannot score the substitutions of "${id}": it has ${sequence.length} bases, and the limit is ${MOST_SUBSTITUTED}`,
          );
        }
        count++;
        yield* scoreSubstitutions(model, sequence, options).map((own) =>
          lineOf({
            id,
            ...own,
            position: own.position + 1,
          })
        );
      }
    }
    printList(paths.length > 1 ? pairs() : substitutions(), flags, terminal);
    warnings.forRows(count).forEach(terminal.warn);
  },
};

export const SCAN: Command = {
  name: "scan",
  operands: ["MODEL", "FASTA"],
  summary: "Score the windows of long sequences, as bedGraph",
  details:
    "Each score stands on the middle --step bases of its window. The file is streamed, and may be a whole genome.",
  flags: ["window", "step", "positive", "ids", "encoding", "threads"],
  flagHelp: RECORD_HELP,
  examples: [
    "scan peaks.model genome.fa -o peaks.bedGraph",
    "scan peaks.model genome.fa --window 300 --step 50",
  ],
  run([modelPath, path], flags, terminal): void {
    const scanner = new Scanner(loadRowModel(modelPath), flags);
    function* stretches(): Generator<string> {
      for (const { id, pieces } of recordsIn(path, terminal)) {
        for (const batch of scanner.batches(pieces)) {
          yield* batch.map((own) =>
            flags.json ? JSON.stringify({ id, ...own }) : [id, ...Object.values(own)].join("\t")
          );
        }
      }
    }
    printList(stretches(), flags, terminal);
    if (flags.window === undefined || flags.step === undefined) {
      terminal.note(`The windows are ${scanner.window} long and ${scanner.step} apart`);
    }
    if (scanner.unknown > 0) terminal.note(`Windows without a known base have no score: ${scanner.unknown}`);
  },
};

export const KMERS: Command = {
  name: "kmers",
  operands: ["MODEL"],
  summary: "Print the weight of every k-mer, as deltaSVM reads them",
  details: "Each line has a k-mer, a tab and its weight.",
  flags: ["positive"],
  flagHelp: POSITIVE_HELP,
  examples: ["kmers peaks.model -o weights.txt"],
  run([modelPath], flags, terminal): void {
    const margin = new Margin(loadRowModel(modelPath), flags, "weigh k-mers");
    function* lines(): Generator<string> {
      for (const [kmer, weight] of weighedWords(margin)) yield `${kmer}\t${weight.toPrecision(7)}`;
    }
    if (flags.json) terminal.printJson(Object.fromEntries(weighedWords(margin)));
    else printList(lines(), flags, terminal);
    if (!readsBothStrands(margin)) {
      terminal.warn(
        "The model reads one strand, whereas deltaSVM gives a k-mer and its reverse complement one weight",
      );
    }
  },
};
