// N-best lists as Moses and cdec write them: "id ||| words ||| features ||| score".
import { appendTo } from "../../../core/arrays.ts";
import { type Sentence, splitAtBlanks, wordsOf } from "../../../core/data/sentence.ts";
import { describeValue, ParseError } from "../../../core/errors.ts";
import { parseDecimal } from "../../../core/labels.ts";
import { HypergraphBuilder } from "../../../hypergraph/builder.ts";
import type { Hypergraph } from "../../../hypergraph/hypergraph.ts";
import { wordLinesOf } from "../../../io/bytes/spaces.ts";
import { openText, type TextOptions, type TextSource } from "../../../io/bytes/text.ts";

/** One entry of an n-best list. */
export interface Hypothesis {
  /** The output. */
  readonly words: Sentence;
  /** Its feature values, by name. */
  readonly features: Readonly<Record<string, number>>;
  /** Its score, where it has one. */
  readonly score?: number;
}

/** A list as a forest of one node, which `tune`, `translate` and `kBest` take. */
export function listForest(hypotheses: readonly Hypothesis[]): Hypergraph {
  const builder = new HypergraphBuilder(), goal = builder.addNode();
  if (!Array.isArray(hypotheses)) {
    throw new TypeError(`Cannot use ${describeValue(hypotheses)} as a list: expected an array`);
  }
  hypotheses.forEach((one, index) =>
    builder.addEdge(goal, [], { yield: wordsOf(one?.words, `hypothesis ${index}`), features: one.features })
  );
  return builder.build(goal, { deadEnds: true }).graph;
}

/** `name=value`, or a label such as `tm=` or `tm:` before its values, which are then `tm_0`, `tm_1` and so on. */
function featuresOf(text: string, fail: (problem: string) => never): Record<string, number> {
  const groups = new Map<string, number[]>();
  const sums = new Map<string, number>();
  let label = "value";
  for (const token of splitAtBlanks(text)) {
    const equals = token.lastIndexOf("=");
    const value = parseDecimal(token.slice(equals + 1));
    if (/.[=:]$/s.test(token)) label = token.slice(0, -1);
    else if (!Number.isFinite(value) || equals === 0) {
      fail(`found ${describeValue(token)}, expected a label, a finite number or name=number`);
    } else if (equals < 0) appendTo(groups, label, value);
    else sums.set(token.slice(0, equals), (sums.get(token.slice(0, equals)) ?? 0) + value);
  }
  const grouped = [...groups].flatMap(([name, values]) =>
    values.map((value, i) => [values.length > 1 ? `${name}_${i}` : name, value] as const)
  );
  return Object.fromEntries([...grouped, ...sums]);
}

export function looksLikeNBest(text: string): boolean {
  return /^\s*\d+\s*\|\|\|/.test(text.slice(0, 1000));
}

/**
 * The lists in the text of an n-best file, by the number of their sentence.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseNBest } from "@gramkit/gramkit";
 *
 * const [hypothesis] = parseNBest("0 ||| a house ||| lm= -4 tm= -1 -2 ||| -7").get(0)!;
 * assertEquals(hypothesis.features, { lm: -4, tm_0: -1, tm_1: -2 });
 * ```
 */
export function parseNBest(
  text: TextSource,
  { source = "the text", onNote }: TextOptions = {},
): Map<number, Hypothesis[]> {
  const lists = new Map<number, Hypothesis[]>();
  for (const { text: line, number } of wordLinesOf(text, { source, onNote })) {
    if (line === "") continue;
    const fail = (problem: string): never => {
      throw new ParseError(source, number, problem);
    };
    const [id, words, values, total] = line.split("|||");
    const score = total === undefined ? undefined : parseDecimal(total.trim());
    if (values === undefined || !/^\s*\d{1,7}\s*$/.test(id) || Number.isNaN(score)) {
      fail(`found ${describeValue(line)}, expected "number ||| words ||| features ||| score"`);
    }
    appendTo(lists, Number(id), { words: splitAtBlanks(words), features: featuresOf(values, fail), score });
  }
  if (lists.size === 0) throw new ParseError(source, 1, "found no hypotheses");
  return lists;
}

/** {@linkcode parseNBest} on a file. It may be gzipped. */
export function readNBest(path: string, options: TextOptions = {}): Map<number, Hypothesis[]> {
  return parseNBest(...openText(path, options));
}

/** A line of a Moses n-best file, with numbers rounded to ten digits. */
export function formatHypothesis(id: number, { words, features, score = 0 }: Hypothesis): string {
  const text = wordsOf(words).join(" ");
  const short = (value: number): number => Number(value.toPrecision(10));
  if (text.includes("|||")) {
    throw new RangeError(`Cannot write ${describeValue(text)} in an n-best list: it holds the separator`);
  }
  return [
    id,
    text,
    Object.entries(features).map(([name, value]) => `${name}= ${short(value)}`).join(" "),
    short(score),
  ].join(" ||| ");
}
