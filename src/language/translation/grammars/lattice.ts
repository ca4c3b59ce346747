// Word lattices, and the text form that cdec and Moses call PLF.
import { type Sentence, wordsOf } from "../../../core/data/sentence.ts";
import { describeValue } from "../../../core/errors.ts";
import { parseDecimal } from "../../../core/labels.ts";

/** A word that leads from one position of a lattice to a later one. */
export interface LatticeArc {
  /** The word. `*EPS*` stands for none. */
  readonly word: string;
  /** The position at which it ends. */
  readonly to: number;
  /** What it adds to the feature `LatticeCost`. Default: 0. */
  readonly cost?: number;
}

/** Many sentences at once: the paths from position 0 to the position `arcs.length`. */
export interface Lattice {
  /** The arcs that leave each position. */
  readonly arcs: readonly (readonly LatticeArc[])[];
}

const EMPTY_WORD = "*EPS*", MAX_ARCS = 100_000;

/** Each path of empty arcs is joined to the word after it or, at the end, to the word before it. */
function withoutEmptyArcs({ arcs }: Lattice): Lattice {
  const end = arcs.length, joined: LatticeArc[][] = [], toEnd: number[][] = [];
  let count = 0;
  [joined[end], toEnd[end]] = [[], [0]];
  for (let at = end - 1; at >= 0; at--) {
    toEnd[at] = arcs[at].flatMap(({ word, to, cost = 0 }) =>
      word === EMPTY_WORD ? toEnd[to].map((rest) => cost + rest) : []
    );
    joined[at] = arcs[at].flatMap(({ word, to, cost = 0 }) =>
      word === EMPTY_WORD ? joined[to].map((arc) => ({ ...arc, cost: cost + arc.cost! })) : [
        ...(to < end ? [{ word, to, cost }] : []),
        ...toEnd[to].map((rest) => ({ word, to: end, cost: cost + rest })),
      ]
    );
    if ((count += joined[at].length + toEnd[at].length) > MAX_ARCS) {
      throw new RangeError(`Cannot use the lattice: it has more than the limit of ${MAX_ARCS} arcs`);
    }
  }
  return { arcs: joined.slice(0, end) };
}

/** A checked lattice with no empty arcs. A sentence is a lattice with one path. */
export function latticeOf(input: Sentence | Lattice, name = "the sentence"): Lattice {
  const { arcs } = (input ?? {}) as Partial<Lattice>;
  if (!Array.isArray(arcs)) {
    return { arcs: wordsOf(input as Sentence, name).map((word, at) => [{ word, to: at + 1 }]) };
  }
  for (const [at, leaving] of arcs.entries()) {
    if (!Array.isArray(leaving)) {
      throw new TypeError(
        `Cannot use ${name}: position ${at} has ${describeValue(leaving)}, expected an array of arcs`,
      );
    }
    wordsOf(leaving.map((arc) => arc?.word), `position ${at} of ${name}`);
    const wrong = leaving.find(({ to, cost = 0 }) =>
      !(Number.isInteger(to) && to > at && to <= arcs.length && Number.isFinite(cost))
    );
    if (!wrong) continue;
    throw new RangeError(
      `Cannot use ${name}: the arc ${
        describeValue(wrong.word)
      } from position ${at} must have a finite cost, and end at a later position up to ${arcs.length}`,
    );
  }
  return withoutEmptyArcs({ arcs });
}

/** Whether a line is in PLF. Tokenised text has no brackets against a quote. */
export function looksLikeLattice(line: string): boolean {
  return /^\s*\(\s*\(\(\s*['"]|^\s*\(\s*\(\s*\(['"].*\)$/.test(line);
}

/**
 * A lattice from PLF: a list of positions, each a list of arcs with a word, a cost and the positions that it spans.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseLattice } from "@gramkit/gramkit";
 *
 * const { arcs } = parseLattice("((('ice',0,1),('icecream',-0.5,2),),(('cream',0,1),),)");
 * assertEquals(arcs[0][1], { word: "icecream", cost: -0.5, to: 2 });
 * ```
 */
export function parseLattice(text: string): Lattice {
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const fail = (expected: string): never => {
    throw new SyntaxError(`Cannot read the lattice: at column ${at + 1}, expected ${expected}`);
  };
  const listOf = <Item>(item: (index: number) => Item): Item[] => {
    const items: Item[] = [];
    take(/\s*\(/y) ?? fail('"("');
    while (!take(/\s*\)\s*,?/y)) items.push(item(items.length));
    return items;
  };
  const arcFrom = (position: number): LatticeArc => {
    const [, quoted, cost, length = "1"] =
      take(/\s*\(\s*('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\s*,\s*([^\s,()]+)\s*(?:,\s*(\d+)\s*)?\)\s*,?/y) ??
        fail("an arc such as ('word',0,1)");
    return {
      word: quoted.slice(1, -1).replace(/\\(.)/g, "$1"),
      cost: parseDecimal(cost),
      to: position + Number(length),
    };
  };
  const lattice = { arcs: listOf((position) => listOf(() => arcFrom(position))) };
  take(/\s*$/y) ?? fail("the end");
  latticeOf(lattice, "the lattice");
  return lattice;
}
