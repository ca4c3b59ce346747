// cdec's JSON forests. The object repeats its keys, so each value is cut out and parsed by itself.
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { type EdgeOptions, HypergraphBuilder } from "../../hypergraph/builder.ts";
import type { WeightedHypergraph } from "../../hypergraph/hypergraph.ts";

/** Stops reading, at a character of the text. */
type Fail = (at: number, problem: string) => never;

const WHITESPACE = /\s*/y, KEY = /"([^"]*)"\s*:/y;

/** Where the JSON value that starts at `start` ends: at the next comma or closing bracket outside it. */
function endOfValue(text: string, start: number): number {
  for (let at = start, depth = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === "\\") at++;
    } else if (character === "[" || character === "{") depth++;
    else if (character === "]" || character === "}" ? depth-- === 0 : character === "," && depth === 0) {
      return at;
    }
  }
  return text.length;
}

/** The members of the outer object in order, each with its position. */
function* membersOf(text: string, fail: Fail): Generator<[key: string, value: unknown, at: number]> {
  const skipSpace = (from: number): number => {
    WHITESPACE.lastIndex = from;
    return from + WHITESPACE.exec(text)![0].length;
  };
  let end = skipSpace(0);
  do {
    const at = KEY.lastIndex = skipSpace(end + 1);
    const key = KEY.exec(text) ?? fail(at, 'expected a key such as "edges"');
    const start = at + key[0].length;
    end = endOfValue(text, start);
    if (end >= text.length) fail(at, `the text ends inside ${describeValue(key[1])}; it may be cut short`);
    let value: unknown;
    try {
      value = JSON.parse(text.slice(start, end));
    } catch (error) {
      const hint = /[[,:]\s*-?(nan|inf)/i.test(text.slice(start, end))
        ? "a number is NaN or infinite"
        : (error as Error).message;
      fail(at, `the value of ${describeValue(key[1])} is not JSON: ${hint}`);
    }
    yield [key[1], value, at];
  } while (text[end] === ",");
  if (text[end] !== "}" || skipSpace(end + 1) < text.length) {
    fail(end, "expected the end of the forest; a file holds only one");
  }
}

/** A list that cdec may also write as null, or leave out. */
function listOf(value: unknown, name: string): unknown[] {
  if (Array.isArray(value ?? [])) return (value ?? []) as unknown[];
  throw new TypeError(`"${name}" is ${describeValue(value)}, expected an array`);
}

function pairsOf(value: unknown, name: string): [unknown, unknown][] {
  const list = listOf(value, name);
  if (list.length % 2 === 1) throw new TypeError(`"${name}" has an odd length, expected pairs`);
  return Array.from({ length: list.length / 2 }, (_, pair) => [list[2 * pair], list[2 * pair + 1]]);
}

/** The label and yield of `[X] ||| source ||| target ||| values`, where `[1]` or `[X,1]` is the first tail. */
function readRule(rule: unknown): EdgeOptions {
  const fields = typeof rule === "string" ? rule.split("|||").map(splitAtBlanks) : [];
  if (fields.length < 3) {
    throw new TypeError(`a rule is ${describeValue(rule)}, expected "[X] ||| source ||| target"`);
  }
  const parts = fields[2].map((token) => {
    const [, number] = /^\[(?:[^\]]*,)?(\d+)\]$/.exec(token) ?? [];
    return number === undefined ? token : Number(number) - 1;
  });
  return { label: fields.slice(0, 3).map((words) => words.join(" ")).join(" ||| "), yield: parts };
}

interface PendingEdge {
  readonly tails: number[];
  readonly options: EdgeOptions;
  readonly at: number;
  head?: number;
}

/** What has been read of a forest. Its methods throw errors that do not yet have a place. */
class ForestReader {
  readonly builder = new HypergraphBuilder();
  readonly edges: PendingEdge[] = [];
  nodeCount = 0;
  readonly #rules = new Map<unknown, EdgeOptions>();
  #featureNames: unknown[] = [];
  #edgesBeforeNode = 0;

  /** An edge has its rule in place, or the id of one, or none. */
  #labelOf(rule: unknown): EdgeOptions | undefined {
    if (typeof rule === "string") return readRule(rule);
    return rule === undefined || rule === null ? {} : this.#rules.get(rule);
  }

  #readEdge(value: unknown, at: number): PendingEdge {
    const name = `edge ${this.edges.length}`;
    if (typeof value !== "object" || value === null) {
      throw new TypeError(`${name} is ${describeValue(value)}`);
    }
    const { tail, feats, rule } = value as Record<string, unknown>;
    const features: Record<string, number> = Object.create(null);
    for (const [key, amount] of pairsOf(feats, "feats")) {
      const feature = typeof key === "number" ? this.#featureNames[key] : key;
      if (typeof feature !== "string") {
        throw new RangeError(`${name} has the feature ${describeValue(key)}, which "features" does not name`);
      }
      if (typeof amount !== "number") {
        throw new TypeError(`${name} has the value ${describeValue(amount)}, expected a number`);
      }
      features[feature] = (features[feature] ?? 0) + amount;
    }
    const label = this.#labelOf(rule);
    if (!label) {
      throw new RangeError(`${name} has the rule ${describeValue(rule)}, which "rules" does not have`);
    }
    return { tails: listOf(tail, "tail") as number[], options: { ...label, features }, at };
  }

  #readNode(value: unknown): void {
    const { cat, in_edges: listed } = (value ?? {}) as Record<string, unknown>;
    const node = this.builder.addNode(typeof cat === "string" ? cat : undefined);
    const sincePrevious = Array.from(
      this.edges.slice(this.#edgesBeforeNode),
      (_, i) => this.#edgesBeforeNode + i,
    );
    for (const number of listed === undefined ? sincePrevious : listOf(listed, "in_edges")) {
      const edge = typeof number === "number" ? this.edges[number] : undefined;
      if (!edge || edge.head !== undefined) {
        throw new RangeError(
          `node ${node} has the edge ${describeValue(number)}, which ${
            edge ? "another node has" : "does not come before it"
          }`,
        );
      }
      edge.head = node;
    }
    this.#edgesBeforeNode = this.edges.length;
    this.nodeCount++;
  }

  read(key: string, value: unknown, at: number): void {
    if (key === "rules") {
      for (const [id, rule] of pairsOf(value, key)) {
        this.#rules.set(id, readRule(rule));
      }
    } else if (key === "features") this.#featureNames = listOf(value, key);
    else if (key === "edges") {
      for (const edge of listOf(value, key)) this.edges.push(this.#readEdge(edge, at));
    } else if (key === "node") this.#readNode(value);
  }

  addEdge({ head, tails, options }: PendingEdge, number: number): void {
    const dangling = tails.findIndex((tail) => !Number.isInteger(tail) || tail < 0 || tail >= this.nodeCount);
    if (head === undefined) throw new RangeError(`edge ${number} enters no node`);
    if (dangling >= 0) {
      throw new RangeError(
        `edge ${number} has the dangling tail ${describeValue(tails[dangling])}; the nodes are 0 to ${
          this.nodeCount - 1
        }`,
      );
    }
    if (options.yield && tails.some((_, position) => !options.yield!.includes(position))) {
      throw new RangeError(
        `edge ${number} has a tail that its rule's target side lacks: ${describeValue(options.label)}`,
      );
    }
    this.builder.addEdge(head, tails, options);
  }
}

/** Nodes and edges keep their order, the last node is the goal, and all weights are 0. */
export function parseCdecForest(text: string, source: string): WeightedHypergraph {
  const fail: Fail = (at, problem) => {
    const before = text.slice(0, at);
    throw new ParseError(
      source,
      before.split("\n").length,
      `at column ${at - before.lastIndexOf("\n")}, ${problem}`,
    );
  };
  const located = <Result>(at: number, work: () => Result): Result => {
    try {
      return work();
    } catch (error) {
      return fail(at, (error as Error).message.replace(/^Cannot build the hypergraph: |^Cannot add /, ""));
    }
  };
  const reader = new ForestReader(), nodePlaces: number[] = [];
  for (const [key, value, at] of membersOf(text, fail)) {
    located(at, () => reader.read(key, value, at));
    if (key === "node") nodePlaces.push(at);
  }
  if (reader.nodeCount === 0) fail(0, 'found no "node", expected a cdec forest');
  reader.edges.forEach((edge, number) => located(edge.at, () => reader.addEdge(edge, number)));
  const derived = new Set(reader.edges.map(({ head }) => head));
  const firstEmpty = nodePlaces.find((_, node) => !derived.has(node));
  return located(firstEmpty ?? 0, () => reader.builder.build(reader.nodeCount - 1));
}
