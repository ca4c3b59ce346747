// Forests as text, an edge to a line: HEAD -> TAIL "word" TAIL : WEIGHT FEATURE=VALUE. docs/files.md has the rules.
import { describeValue, ParseError, suggest } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import { HypergraphBuilder } from "../../hypergraph/builder.ts";
import type { WeightedHypergraph } from "../../hypergraph/hypergraph.ts";

type Fail = (problem: string) => never;

/** Far longer lines exhaust the stack of the regular expression. */
const MAX_LINE = 1_000_000;
const TOKENS = /"(?:[^"\\]|\\.)*"(?=\s|$)|\S+/g;

/** The tokens of a line, up to a comment. */
function tokensOf(line: string): string[] {
  const tokens: string[] = line.match(TOKENS) ?? [];
  const comment = tokens.findIndex((token) => token.startsWith("#"));
  return comment < 0 ? tokens : tokens.slice(0, comment);
}

function readName(token: string, fail: Fail): string {
  if (/^["“”]/.test(token) || token === "->" || token === ":") {
    fail(`found ${describeValue(token)}, expected the name of a node`);
  }
  return token;
}

function readWord(token: string, fail: Fail): string {
  try {
    return JSON.parse(token);
  } catch {
    return fail(
      `found ${token.slice(0, 60)}, expected a word in double quotes, as in JSON, and then a space`,
    );
  }
}

function readWeight(token: string, isProbability: boolean, fail: Fail): number {
  const value = /^-inf(inity)?$/i.test(token) ? -Infinity : parseDecimal(token);
  const weight = isProbability ? Math.log(value) : value;
  if (weight < Infinity) return weight;
  return fail(
    `the weight is ${describeValue(token)}, expected ${
      isProbability ? "a probability" : "a log score such as -1.5"
    }`,
  );
}

/** What follows the colon: a weight, features, or both. */
function readValues(
  tokens: readonly string[],
  isProbability: boolean,
  fail: Fail,
): { weight: number; features: Record<string, number> } {
  const features: Record<string, number> = Object.create(null);
  const hasWeight = tokens.length > 0 && !tokens[0].includes("=");
  for (const token of tokens.slice(Number(hasWeight))) {
    const equals = token.lastIndexOf("=");
    const name = token.slice(0, equals);
    const value = parseDecimal(token.slice(equals + 1));
    if (equals < 1 || !Number.isFinite(value)) {
      fail(`found ${describeValue(token)}, expected a feature such as length=2`);
    }
    if (name in features) fail(`the feature ${describeValue(name)} is given twice`);
    features[name] = value;
  }
  return { weight: hasWeight ? readWeight(tokens[0], isProbability, fail) : 0, features };
}

export function parseTextForest(text: string, source: string): WeightedHypergraph {
  const builder = new HypergraphBuilder();
  const heads = new Set<string>();
  const firstUses = new Map<string, number>();
  let goal: string | undefined, isProbability = false;
  text.split("\n").forEach((line, index) => {
    const fail: Fail = (problem) => {
      throw new ParseError(source, index + 1, problem);
    };
    const use = (token: string): string => {
      if (!firstUses.has(readName(token, fail))) firstUses.set(token, index + 1);
      return token;
    };
    if (line.length > MAX_LINE) fail(`it is longer than the limit of ${MAX_LINE} characters`);
    const tokens = tokensOf(line), [first, second] = tokens;
    if (first === undefined) return;
    if (second !== "->") {
      if (first === "goal" && tokens.length === 2) {
        goal = goal === undefined ? use(second) : fail("the goal is named twice");
      } else if (first === "probabilities" && tokens.length === 1 && heads.size === 0) isProbability = true;
      else {
        const found = describeValue(line.trim());
        fail(`found ${found}, expected an edge such as S -> NP "runs" : -1.5, with spaces between its parts`);
      }
      return;
    }
    const colon = tokens.includes(":") ? tokens.indexOf(":") : tokens.length;
    const tails: string[] = [];
    const parts = tokens.slice(2, colon).map((token) =>
      token.startsWith('"') ? readWord(token, fail) : tails.push(use(token)) - 1
    );
    heads.add(readName(first, fail));
    builder.addEdge(first, tails, {
      ...readValues(tokens.slice(colon + 1), isProbability, fail),
      yield: parts,
    });
  });
  if (heads.size === 0) throw new ParseError(source, 1, "found no edges");
  for (const [name, line] of firstUses) {
    if (heads.has(name)) continue;
    const hint = suggest(name, [...heads].slice(0, 1000));
    throw new ParseError(
      source,
      line,
      `the node ${
        describeValue(name)
      } is dangling, since no edge derives it; quote it if it is a word, or else ${hint}`,
    );
  }
  return builder.build(goal ?? heads.values().next().value!);
}
