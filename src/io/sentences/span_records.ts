// Texts with labelled spans, as JSON Lines or as one JSON array. Files count characters as Python does, and programs
// count UTF-16 code units.
import { describeValue, ParseError } from "../../core/errors.ts";
import { countLineEnds } from "../bytes/decoding.ts";
import { openText, type TextOptions, type TextSource, verbatimPieces } from "../bytes/text.ts";

/** Where a record may have its spans: the names of Prodigy, spaCy, doccano and Label Studio. */
const SPAN_KEYS = ["spans", "entities", "ents", "label", "labels"];
const JSON_TOKEN = /"[^"\\]*(?:\\[^][^"\\]*)*"|[[\]{},]/g;

/** A labelled stretch of a text. */
export interface LabelledSpan {
  /** Where it starts, in UTF-16 code units, so that `text.slice(start, end)` gives it. */
  readonly start: number;
  /** Where it ends. */
  readonly end: number;
  /** Its type. */
  readonly label: string;
}

/** A text with its entities. */
export interface SpannedText {
  /** The text. */
  readonly text: string;
  /** Its entities, in any order. */
  readonly spans: readonly LabelledSpan[];
}

/** A record of a file. Its spans are absent if it has no list of them. */
export interface SpanRecord extends Partial<SpannedText> {
  readonly text: string;
  readonly line: number;
  /** Its JSON, if it is an object. */
  readonly json?: string;
}

/** The members of an object or an array, as they are written, each with its place. */
function membersOf(json: string): [text: string, at: number][] {
  const members: [string, number][] = [];
  let depth = 0, start = 0;
  for (const { 0: token, index } of json.matchAll(JSON_TOKEN)) {
    if (token === "]" || token === "}") depth--;
    if (depth === (token === "," ? 1 : 0) && token[0] !== '"') {
      const member = json.slice(start, index), blanks = member.length - member.trimStart().length;
      if (member.trim() !== "") members.push([member.trim(), start + blanks]);
      start = index + 1;
    }
    if (token === "[" || token === "{") depth++;
  }
  return members;
}

/** The code unit at which each character starts, and the text's end, unless they are the same numbers. */
function characterStarts(text: string): number[] | undefined {
  if (!/[\ud800-\udbff]/.test(text)) return undefined;
  let at = 0;
  return [0, ...Array.from(text, ({ length }) => at += length)];
}

function fieldsOf(span: unknown): [start: unknown, end: unknown, label: unknown, text?: unknown] {
  if (Array.isArray(span)) return [span[0], span[1], span[2]];
  const own = (span ?? {}) as Record<string, unknown>;
  const label = own.label ?? own.type ?? own.entity ??
    (Array.isArray(own.labels) ? own.labels[0] : undefined);
  return [own.start ?? own.start_offset, own.end ?? own.end_offset, label, own.text];
}

function spanListOf(record: Record<string, unknown>): unknown[] | undefined {
  const lists = SPAN_KEYS.map((key) => record[key]).filter((own) => Array.isArray(own));
  return lists.find((list) => typeof list[0] === "object") ??
    lists.find((list) => list === record.spans || list.length === 0);
}

function spansOf(text: string, list: readonly unknown[], fail: (problem: string) => never): LabelledSpan[] {
  const starts = characterStarts(text), length = starts ? starts.length - 1 : text.length;
  return list.map((span) => {
    const [first, last, given, spelt] = fieldsOf(span) as [number, number, unknown, unknown?];
    const label = typeof given === "string" ? given.trim().normalize() : "";
    const found = `found the span ${JSON.stringify(span).slice(0, 80)}`;
    if (!Number.isInteger(first) || !Number.isInteger(last) || label === "") {
      fail(`${found}, expected whole numbers as its start and end, and a string as its label`);
    }
    // A tool that counts code units shows it by the text of its spans.
    if (first >= 0 && first < last && spelt === text.slice(first, last) && last <= text.length) {
      return { start: first, end: last, label };
    }
    if (first < 0 || first >= last || last > length) fail(`${found}, expected 0 <= start < end <= ${length}`);
    const start = starts?.[first] ?? first, end = starts?.[last] ?? last;
    if (typeof spelt === "string" && spelt.trim() !== text.slice(start, end).trim()) {
      fail(`${found}, and those characters are ${describeValue(text.slice(start, end))}`);
    }
    return { start, end, label };
  });
}

function recordOf(json: string, line: number, source: string, readsSpans: boolean): SpanRecord {
  const fail = (problem: string): never => {
    throw new ParseError(source, line, problem);
  };
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    fail(`found ${describeValue(json)}, expected JSON such as {"text": "Ann sings", "spans": []}`);
  }
  const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
  const record =
    (isObject ? value : Array.isArray(value) ? { ...value[1], text: value[0] } : { text: value }) as Record<
      string,
      unknown
    >;
  const { text } = record, list = readsSpans ? spanListOf(record) : undefined;
  if (typeof text !== "string") return fail(`found ${describeValue(text)} for "text", expected a string`);
  return { text, line, spans: list && spansOf(text, list, fail), json: isObject ? json : undefined };
}

/** Whether a file starts as one array of records, and not as lines of pairs such as `["Ann sings", {...}]`. */
function isArray(start: string): boolean {
  return /^\s*\[\s*([{[\]]|$)/.test(start);
}

/** The records of a file, each as soon as its line has been read. */
export function* spanRecordsOf(text: TextSource, source: string, readsSpans = true): Generator<SpanRecord> {
  let line = 1, whole: string | undefined, hasBegun = false;
  for (const piece of verbatimPieces(text)) {
    if (!hasBegun && isArray(piece)) whole = "";
    hasBegun ||= piece.trim() !== "";
    if (whole !== undefined) whole += piece;
    else {
      for (const [i, json] of piece.split("\n").entries()) {
        if (json.trim() !== "") yield recordOf(json.trim(), line + i, source, readsSpans);
      }
      line += countLineEnds(piece);
    }
  }
  if (whole === undefined) return;
  let last = 0;
  for (const [json, at] of membersOf(whole)) {
    yield recordOf(json, line += countLineEnds(whole, last, last = at), source, readsSpans);
  }
  try {
    JSON.parse(whole);
  } catch {
    throw new ParseError(
      source,
      line + countLineEnds(whole.trimEnd(), last),
      "the array of records is damaged or cut short",
    );
  }
}

/** Whether the first lines of a file hold a record with a text and a span. */
export function looksLikeSpans(head: string): boolean {
  const records = isArray(head) ? membersOf(head).map(([json]) => json) : head.split("\n");
  return /^\s*[[{]/.test(head) && records.slice(0, 1000).some((json) => {
    try {
      const value = JSON.parse(json), record = Array.isArray(value) ? { ...value[1], text: value[0] } : value;
      return typeof record.text === "string" &&
        fieldsOf(spanListOf(record)![0]).slice(0, 2).every(Number.isInteger);
    } catch {
      return false;
    }
  });
}

/** Every record must have a list of spans, since one that lacks it may just not have been annotated. */
export function labelledRecords(text: TextSource, source: string): (SpanRecord & SpannedText)[] {
  return Array.from(spanRecordsOf(text, source), ({ spans, ...record }) => {
    if (spans) return { ...record, spans };
    throw new ParseError(source, record.line, 'found no "spans", expected a list, which may be empty');
  });
}

/**
 * The texts and entities of a file of JSON Lines, or of one JSON array. A record has `text`, and `spans` with `start`,
 * `end` and `label`. The file counts characters, and the result UTF-16 code units, which differ after an emoji.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseSpans } from "@gramkit/gramkit";
 *
 * const [{ text, spans: [span] }] = parseSpans('{"text": "🎉 Ann", "spans": [{"start": 2, "end": 5, "label": "PER"}]}');
 * assertEquals(text.slice(span.start, span.end), "Ann");
 * ```
 */
export function parseSpans(text: TextSource, { source = "the text" }: TextOptions = {}): SpannedText[] {
  return labelledRecords(text, source).map(({ text, spans }) => ({ text, spans }));
}

/** The same from a file, which may be gzipped. */
export function readSpans(path: string, options: TextOptions = {}): SpannedText[] {
  return parseSpans(...openText(path, options));
}

/** Spans as a file has them: in characters, and with their text. */
export function spansInCharacters<Span extends LabelledSpan>(text: string, spans: readonly Span[]): Span[] {
  const numbers = new Map(characterStarts(text)?.map((start, number) => [start, number]));
  return spans.map((span) => ({
    ...span,
    start: numbers.get(span.start) ?? span.start,
    end: numbers.get(span.end) ?? span.end,
  }));
}

/** A record as a line, with these spans. Its other members stay as they were written. */
export function spanLine({ text, json }: SpanRecord, spans: readonly LabelledSpan[]): string {
  const members = membersOf(json ?? JSON.stringify({ text })).map(([member]) =>
    member.replace(/\n\s*/g, " ")
  );
  const others = members.filter((member) => !/^"spans"\s*:/.test(member));
  return `{${[...others, `"spans":${JSON.stringify(spansInCharacters(text, spans))}`].join(",")}}`;
}
