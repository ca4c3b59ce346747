// Huang's text format for tree-to-string forests. A forest is "id TAB source", a count of references, the references,
// the counts of nodes and edges, and then each node from the bottom up with its edges.
import { splitAtBlanks } from "../../../core/data/sentence.ts";
import { describeValue, ParseError } from "../../../core/errors.ts";
import { parseDecimal } from "../../../core/labels.ts";
import { HypergraphBuilder } from "../../../hypergraph/builder.ts";
import type { Hypergraph } from "../../../hypergraph/hypergraph.ts";
import { type Line, linesOf } from "../../../io/bytes/lines.ts";
import { readText, type TextOptions } from "../../../io/bytes/text.ts";

/** One sentence of a tree-to-string file. The weights that go with this format are costs, so negate them. */
export interface TreeToStringForest {
  /** Its name in the file. */
  readonly id: string;
  /** The source sentence. */
  readonly source: string;
  /** Its reference translations. */
  readonly references: readonly string[];
  /** Its translations, with their features. */
  readonly graph: Hypergraph;
}

/** An estimate of the language model's score, which is there for pruning. */
const ESTIMATE = "lm1";

/** Whether a text starts as a file of this format does. */
export function looksLikeTreeToString(text: string): boolean {
  return /^[ \t]*\d+[ \t]+\d+\s+\S+[ \t]+\S+ \[\d+-\d+\][ \t]+\d+ \|\|\|/m.test(text.slice(0, 2 ** 16));
}

class ForestLines {
  readonly #lines: Line[];
  readonly #source: string;
  #next = 0;

  constructor(text: string, source: string) {
    this.#lines = [...linesOf(text)].filter((line) => line.text !== "");
    this.#source = source;
  }

  get isDone(): boolean {
    return this.#next === this.#lines.length;
  }

  fail(problem: string): never {
    throw new ParseError(this.#source, this.#lines[this.#next - 1]?.number ?? 1, problem);
  }

  /** The groups of the next line. */
  take(pattern: RegExp, expected: string): string[] {
    if (this.isDone) this.fail(`the file ends here, expected ${expected}; it may be cut short`);
    const line = this.#lines[this.#next++].text.trimStart();
    return pattern.exec(line)?.slice(1) ?? this.fail(`found ${describeValue(line)}, expected ${expected}`);
  }
}

function readEdge(
  lines: ForestLines,
  builder: HypergraphBuilder,
  head: number,
  nodes: ReadonlyMap<string, number>,
  rules: Map<string, string>,
): void {
  const [target, id, rule, values] = lines.take(
    /^(.*?) ?\|\|\| (\S+) ?(.*?) ?\|\|\|([^|]*)$/s,
    "an edge: target ||| rule ||| features",
  );
  const tails: number[] = [], features = new Map<string, number>();
  const parts = splitAtBlanks(target).map((token) =>
    /^".+"$/s.test(token) ? token.slice(1, -1).replace(/\\(["\\])/g, "$1") : tails.push(
      nodes.get(token) ??
        lines.fail(`found ${describeValue(token)}, expected a quoted word or an earlier node`),
    ) - 1
  );
  for (const token of splitAtBlanks(values)) {
    const equals = token.lastIndexOf("=");
    const name = token.slice(0, equals);
    const value = parseDecimal(token.slice(equals + 1));
    if (equals < 1 || !Number.isFinite(value)) {
      lines.fail(`found ${describeValue(token)}, expected name=number`);
    }
    if (name !== ESTIMATE) features.set(name, (features.get(name) ?? 0) + value);
  }
  if (rule) rules.set(id, rule);
  builder.addEdge(head, tails, {
    label: rules.get(id) ?? id,
    yield: parts,
    features: Object.fromEntries(features),
  });
}

/**
 * The forests in the text of a tree-to-string file.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseTreeToString } from "@gramkit/gramkit";
 *
 * const [forest] = parseTreeToString('0\t猫\n1\ncat\n1\t1\n0\t NN [0-1]\t1 |||\n\t"cat" ||| 7 NN("猫") -> "cat" ||| p=-1');
 * assertEquals([forest.references, forest.graph.edgeCount], [["cat"], 1]);
 * ```
 */
export function parseTreeToString(
  text: string,
  { source = "the text" }: TextOptions = {},
): TreeToStringForest[] {
  const lines = new ForestLines(text, source);
  const rules = new Map<string, string>();
  const forests: TreeToStringForest[] = [];
  do {
    const [id, sentence] = lines.take(/^(\S+)[ \t]+(.*)$/s, "an id and a source sentence");
    const builder = new HypergraphBuilder();
    const nodes = new Map<string, number>();
    const references: string[] = [];
    for (let left = Number(lines.take(/^(\d+)$/, "the number of references")); left > 0; left--) {
      references.push(lines.take(/^(.*)$/s, "a reference")[0]);
    }
    const [nodeCount, edgeCount] = lines.take(/^([1-9]\d*)[ \t]+(\d+)$/, "the numbers of nodes and edges")
      .map(Number);
    let edges = 0;
    while (nodes.size < nodeCount) {
      const [name, label, count] = lines.take(
        /^(\d+)[ \t]+(\S+ \[\d+-\d+\])[ \t]+(\d+) ?\|\|\|/,
        "a node: id, label [start-end], edges |||",
      );
      const head = builder.addNode(label);
      if (nodes.has(name)) lines.fail(`the node ${name} is there already`);
      for (let left = Number(count); left > 0; left--, edges++) readEdge(lines, builder, head, nodes, rules);
      nodes.set(name, head);
    }
    if (edges !== edgeCount) lines.fail(`the forest has ${edges} edges, and its header says ${edgeCount}`);
    forests.push({
      id,
      source: sentence,
      references,
      graph: builder.build(nodeCount - 1, { deadEnds: true }).graph,
    });
  } while (!lines.isDone);
  return forests;
}

/** {@linkcode parseTreeToString} on a file. It may be gzipped. */
export function readTreeToString(path: string, options: TextOptions = {}): TreeToStringForest[] {
  return parseTreeToString(...readText(path, options));
}
