// What predict does with the models of raw text, and the files that train reads beside their data.
import { mapped } from "../../core/collections/iterables.ts";
import { OptionError, ParseError } from "../../core/errors.ts";
import { linesOf } from "../../io/bytes/lines.ts";
import { openText, type TextSource, verbatimPieces } from "../../io/bytes/text.ts";
import { conlluSentences, type ConlluWord, formatConllu, readConllu } from "../../io/sentences/conllu.ts";
import type { SentenceFormat } from "../../io/sentences/sentence_formats.ts";
import { spanLine, type SpanRecord, spanRecordsOf } from "../../io/sentences/span_records.ts";
import { readWordVectors } from "../../io/sentences/word_vectors.ts";
import type { EntityOptions } from "../../language/entities/fit_entities.ts";
import type { EntityRecognizer } from "../../language/entities/recognizer.ts";
import { formatAnnotated } from "../../language/text/conllu_output.ts";
import type { TextPipeline } from "../../language/text/pipeline.ts";
import { checkLengths } from "../../methods/sentences/corpus.ts";
import { pipelineCorpus } from "../../methods/sentences/text_corpus.ts";
import type { Flags } from "../flags.ts";
import { printList } from "../output/lists.ts";
import type { Terminal } from "../terminal.ts";

/** The options of a fit that `--dev`, `--gazetteer` and `--vectors` give. */
export function resourcesOf(
  { dev, gazetteer, vectors }: Flags,
  terminal: Terminal,
): EntityOptions & { dev?: ConlluWord[][] } {
  const gazetteers = new Map<string, string[]>();
  for (const path of gazetteer ?? []) {
    const name = path.replace(/^.*[\\/]/, "").replace(/(?<=.)\.[^.]*(\.gz)?$/, "");
    const [text, { source }] = openText(path, terminal.reading);
    const phrases = Array.from(linesOf(text), ({ text }) => text).filter(Boolean);
    if (phrases.length === 0) throw new ParseError(source, 1, "found no phrase, expected one on each line");
    gazetteers.set(name, (gazetteers.get(name) ?? []).concat(phrases));
  }
  const held = dev?.flatMap((path) => {
    const sentences = readConllu(path, terminal.reading);
    pipelineCorpus(
      { ...terminal, source: `"${path}"`, text: "", format: "conllu", isLabelled: true },
      sentences,
    );
    return sentences;
  });
  return {
    ...held && { dev: held },
    ...gazetteer && { gazetteers: Object.fromEntries(gazetteers) },
    ...vectors !== undefined && { vectors: readWordVectors(vectors, terminal.reading) },
  };
}

function* spacedSentences(text: TextSource): Generator<ConlluWord[]> {
  for (const { text: line, number } of linesOf(text)) {
    const forms = line.match(/\S+/g) ?? [], before = [`# sent_id = ${number}`, `# text = ${forms.join(" ")}`];
    if (forms.length > 0) {
      yield forms.map((form, i) => ({ form, line: number, before: i === 0 ? before : undefined }));
    }
  }
}

export function annotateText(
  pipeline: TextPipeline,
  text: Iterable<string>,
  source: string,
  format: SentenceFormat,
  { json }: Flags,
  terminal: Terminal,
): void {
  let count = 0, open = 0;
  const shown = (sentence: { certificate: { certified: boolean } }, conllu: () => string): string => {
    count++;
    open += +!sentence.certificate.certified;
    return json ? JSON.stringify(sentence) : conllu().slice(0, -1);
  };
  const lines = format === "text" || format === "lines"
    ? mapped(
      pipeline.annotateStream(text, { lines: format === "lines" }),
      (sentence, index) => shown(sentence, () => formatAnnotated([sentence], index + 1)),
    )
    : mapped(
      format === "words" ? spacedSentences(text) : conlluSentences(text, { source, ignoreHeads: true }),
      (words) => {
        checkLengths({ source }, [words]);
        const parse = pipeline.annotateWords(words);
        return shown(parse, () => formatConllu([parse.words]));
      },
    );
  printList(lines, { json }, terminal);
  if (open > 0) {
    terminal.note(`${open} of ${count} sentences have a tree that is not proved to be the model's best`);
  }
}

function* plainRecords(text: TextSource): Generator<SpanRecord> {
  for (const piece of verbatimPieces(text)) {
    for (const line of piece.match(/[^\n]*\n|[^\n]+/g) ?? []) yield { text: line.replace(/\n/, ""), line: 0 };
  }
}

/** A line of JSON for each record, or for each line of plain text. */
export function findEntities(
  model: EntityRecognizer,
  text: Iterable<string>,
  source: string,
  format: SentenceFormat,
  { json }: Flags,
  terminal: Terminal,
): void {
  if (format === "conll") {
    throw new OptionError("Cannot find entities in CoNLL columns: give JSON Lines or plain text");
  }
  const records = format === "spans" ? spanRecordsOf(text, source, false) : plainRecords(text);
  const lineOf = (record: SpanRecord): string =>
    spanLine(
      record,
      model.find(record.text).map((own) => ({ ...own, confidence: Number(own.confidence.toPrecision(4)) })),
    );
  printList(mapped(records, lineOf), { json }, terminal);
}
