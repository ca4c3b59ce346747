// Word lattices, and the text form that cdec and Moses call PLF.
import { type Sentence, wordsOf } from "../../../core/data/sentence.ts";
import { describeValue } from "../../../core/errors.ts";
import { parseDecimal } from "../../../core/labels.ts";
import { SynchronousGrammar } from "./grammar.ts";

/** A word that leads from one position of a lattice to a later one. */
export interface LatticeArc {
  /** The word. `*EPS*` stands for none. */
  readonly word: string;
  /** The position at which it ends. */
  readonly to: number;
  /** What it adds to the feature `LatticeCost`, which cdec's later versions call `LatticeCost_0`. Default: 0. */
  readonly cost?: number;
  /** What it adds to other features. */
  readonly features?: Readonly<Record<string, number>>;
}

/** Many sentences at once: the paths from position 0 to the position `arcs.length`. */
export interface Lattice {
  /** The arcs that leave each position. */
  readonly arcs: readonly (readonly LatticeArc[])[];
  /** Rules for this input alone, beside those of the translator. */
  readonly grammars?: readonly SynchronousGrammar[];
}

const EMPTY_WORD = "*EPS*", MAX_ARCS = 100_000;
/** cdec numbers the costs of an arc. */
export const FIRST_COST = "LatticeCost_0";

/** What a path adds to the features. */
export type Toll = Pick<LatticeArc, "cost" | "features">;

export function addedTolls(first: Toll, second: Toll): Toll {
  const cost = (first.cost ?? 0) + (second.cost ?? 0);
  if (!first.features && !second.features) return { cost };
  const sums = new Map(Object.entries(first.features ?? {}));
  for (const [name, value] of Object.entries(second.features ?? {})) {
    sums.set(name, (sums.get(name) ?? 0) + value);
  }
  return { cost, features: Object.fromEntries(sums) };
}

/** The features that an input brings with it, in its arcs and in its own rules. */
export function ownFeatureNames(
  { arcs, grammars = [] }: Pick<Lattice, "arcs"> & {
    readonly grammars?: readonly { readonly featureNames: readonly string[] }[];
  },
): string[] {
  return [
    ...arcs.flat().flatMap(({ features }) => Object.keys(features ?? {})),
    ...grammars.flatMap(({ featureNames }) => featureNames),
  ];
}

/** Each path of empty arcs is joined to the word after it or, at the end, to the word before it. */
function withoutEmptyArcs({ arcs }: Lattice): Lattice {
  const end = arcs.length, joined: LatticeArc[][] = [], toEnd: Toll[][] = [];
  let count = 0;
  [joined[end], toEnd[end]] = [[], [{}]];
  for (let at = end - 1; at >= 0; at--) {
    toEnd[at] = arcs[at].flatMap((arc) =>
      arc.word === EMPTY_WORD ? toEnd[arc.to].map((rest) => addedTolls(arc, rest)) : []
    );
    joined[at] = arcs[at].flatMap(({ word, to, ...toll }) =>
      word === EMPTY_WORD ? joined[to].map((arc) => ({ ...arc, ...addedTolls(toll, arc) })) : [
        ...(to < end ? [{ word, to, ...addedTolls(toll, {}) }] : []),
        ...toEnd[to].map((rest) => ({ word, to: end, ...addedTolls(toll, rest) })),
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
  const { arcs, grammars } = (input ?? {}) as Partial<Lattice>;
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
    const wrong = leaving.find(({ to, cost = 0, features }) =>
      !(Number.isInteger(to) && to > at && to <= arcs.length &&
        [cost, ...Object.values(features ?? {})].every(Number.isFinite))
    );
    if (!wrong) continue;
    throw new RangeError(
      `Cannot use ${name}: the arc ${
        describeValue(wrong.word)
      } from position ${at} must have finite costs, and end at a later position up to ${arcs.length}`,
    );
  }
  if (grammars === undefined) return withoutEmptyArcs({ arcs });
  if (Array.isArray(grammars) && grammars.every((one) => one instanceof SynchronousGrammar)) {
    return { ...withoutEmptyArcs({ arcs }), grammars };
  }
  throw new TypeError(
    `Cannot use ${name}: its grammars are ${
      describeValue(grammars)
    }, expected an array of synchronous grammars`,
  );
}

/** Whether a line is in PLF. Tokenised text has no brackets against a quote. */
export function looksLikeLattice(line: string): boolean {
  return /^\s*\(\s*\(\(\s*['"]|^\s*\(\s*\(\s*\((['"].*\)\s*$|\s*(['"])\S+\2\s*,\s*[-+.\d{])/s.test(line);
}

/**
 * A lattice from PLF: a list of positions, each a list of arcs with a word, a cost and the positions that it spans.
 * Further costs are the features `LatticeCost_1` and so on, and `{'name': value}` may stand in place of them all.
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
  const quoted = (expected: string): string =>
    (take(/\s*('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")/ys) ?? fail(expected))[1].slice(1, -1).replace(
      /\\(.)/gs,
      "$1",
    );
  const number = (): number => {
    const start = at, value = parseDecimal(take(/\s*([^\s,(){}]+)/y)?.[1]);
    if (Number.isFinite(value)) return value;
    at = start;
    return fail("a finite number");
  };
  const dictionary = (): Map<string, number> => {
    const features = new Map<string, number>();
    while (!take(/\s*\}/y)) {
      const name = quoted("a feature such as 'name':1");
      take(/\s*:/y) ?? fail('":"');
      features.set(name, number());
      take(/\s*(,|(?=\}))/y) ?? fail('"," or "}"');
    }
    return features;
  };
  const arcFrom = (position: number): LatticeArc => {
    const expected = "an arc such as ('word',0,1)", numbers: number[] = [];
    take(/\s*\(/y) ?? fail(expected);
    const word = quoted(expected), named = take(/\s*,\s*\{/y) && dictionary();
    while (take(/\s*,(?!\s*\))/y)) numbers.push(number());
    if (named ? numbers.length > 1 : numbers.length === 0) fail(expected);
    take(/\s*(,\s*)?\)\s*,?/y) ?? fail(expected);
    // One number alone is a cost, as in a confusion network.
    const length = numbers.length > (named ? 0 : 1) ? numbers.pop()! : 1;
    const features = named ?? new Map(numbers.map((value, i) => [`LatticeCost_${i}`, value]));
    const arc = { word, cost: features.get(FIRST_COST) ?? 0, to: position + length };
    features.delete(FIRST_COST);
    return features.size > 0 ? { ...arc, features: Object.fromEntries(features) } : arc;
  };
  const lattice = { arcs: listOf((position) => listOf(() => arcFrom(position))) };
  take(/\s*$/y) ?? fail("the end");
  latticeOf(lattice, "the lattice");
  return lattice;
}
