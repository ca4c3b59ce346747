// Tags as sets of atoms, such as a UPOS or one feature. Weights belong to the atoms, so a tag that is rare as a whole
// learns from all that share its parts, and a thousand tags cost little more than a hundred.
import { Runs } from "../../core/collections/lists.ts";
import type { Structure } from "../../online/structures/structure.ts";

/** The first atoms say where a tag stands among those that the lexicon suggests for the word. */
export const SUGGESTIONS = ["seen", "usual", "analogous", "likeliest"];
/** The tags of a word that are weighed against those of its neighbours. */
const BEAM = 4;

/** For each of the `SUGGESTIONS`, the tags that have it. */
export type Suggested = readonly (readonly number[])[];

/** The names of all atoms that a tag could have. */
export function atomsOf(tag: string): string[] {
  const [upos, xpos, feats] = tag.split("\t");
  return [`upos ${upos}`, `xpos ${xpos}`, ...feats.split("|").map((pair) => `feats ${pair}`), `tag ${tag}`];
}

export class TagSet {
  readonly size: number;
  readonly atomCount: number;
  /** The atoms of each tag. */
  readonly atoms: Int32Array;
  readonly starts: Int32Array;
  /** A trie of the tags' atoms, parents first, so that a shared start is summed once. */
  readonly #parents: Int32Array;
  readonly #steps: Int32Array;
  readonly #leaves: Int32Array;
  readonly #sums: Float64Array;

  /** `names` are the atoms that have weights. Of equal tags the earliest wins, so the commonest come first. */
  constructor(tags: readonly string[], names: readonly string[]) {
    const numbers = new Map(names.map((name, atom) => [name, atom]));
    const runs = new Runs(), nodes = new Map<number, number>(), parents = [0], steps = [0];
    this.#leaves = Int32Array.from(tags, (tag) => {
      let node = 0;
      for (const atom of new Set(atomsOf(tag).flatMap((name) => numbers.get(name) ?? []))) {
        const key = node * names.length + atom;
        if (!nodes.has(key)) {
          nodes.set(key, parents.push(node) - 1);
          steps.push(atom);
        }
        runs.items.push(atom);
        node = nodes.get(key)!;
      }
      runs.close();
      return node;
    });
    this.size = tags.length;
    this.atomCount = names.length;
    this.atoms = runs.items.toArray();
    this.starts = runs.starts();
    this.#parents = Int32Array.from(parents);
    this.#steps = Int32Array.from(steps);
    this.#sums = new Float64Array(parents.length);
  }

  /** Writes the score of each tag, from those of the atoms at `first`. */
  score(scores: Float64Array, first: number, suggested: Suggested, out: Float64Array): void {
    const sums = this.#sums, parents = this.#parents, steps = this.#steps, leaves = this.#leaves;
    for (let node = 1; node < sums.length; node++) {
      sums[node] = sums[parents[node]] + scores[first + steps[node]];
    }
    for (let tag = 0; tag < leaves.length; tag++) out[tag] = sums[leaves[tag]];
    suggested.forEach((tags, atom) => tags.forEach((tag) => out[tag] += scores[first + atom]));
  }

  /** The score of two neighbouring tags, from the table of atoms at `first`. */
  pairScore(scores: Float64Array, first: number, before: number, after: number): number {
    const { atoms, starts, atomCount } = this;
    let total = 0;
    for (let a = starts[before]; a < starts[before + 1]; a++) {
      const row = first + atoms[a] * atomCount;
      for (let b = starts[after]; b < starts[after + 1]; b++) total += scores[row + atoms[b]];
    }
    return total;
  }
}

/** The positions of the highest values, highest first. */
function leaders(values: Float64Array): number[] {
  const best: number[] = [];
  for (let i = 0, least = -Infinity; i < values.length; i++) {
    if (values[i] <= least) continue;
    let at = Math.min(best.length, BEAM - 1);
    for (; at > 0 && values[best[at - 1]] < values[i]; at--) best[at] = best[at - 1];
    best[at] = i;
    if (best.length === BEAM) least = values[best[BEAM - 1]];
  }
  return best;
}

/** The taggings of a sentence. Its parts are those of a chain whose labels are the atoms. */
export class TagLattice implements Structure {
  readonly partCount: number;
  readonly #set: TagSet;
  readonly #suggested: readonly Suggested[];

  constructor(set: TagSet, suggested: readonly Suggested[]) {
    const { length } = suggested;
    this.partCount = (length + (length > 1 ? set.atomCount : 0)) * set.atomCount;
    this.#set = set;
    this.#suggested = suggested;
  }

  /** The best tagging among each word's best few tags. */
  bestTags(scores: Float64Array): number[] {
    const set = this.#set, own = new Float64Array(set.size), table = this.#suggested.length * set.atomCount;
    let before: number[] = [], values: number[] = [];
    const steps = this.#suggested.map((suggested, word) => {
      set.score(scores, word * set.atomCount, suggested, own);
      const tags = leaders(own), from: number[] = [], earlier = values;
      values = tags.map((tag, i) => {
        let top = word > 0 ? -Infinity : 0;
        for (let j = 0; j < before.length; j++) {
          const value = earlier[j] + set.pairScore(scores, table, before[j], tag);
          if (value <= top) continue;
          top = value;
          from[i] = j;
        }
        return top + own[tag];
      });
      return { tags: before = tags, from };
    });
    let at = values.indexOf(Math.max(...values));
    return steps.reverse().map(({ tags, from }) => {
      const tag = tags[at];
      at = from[at];
      return tag;
    }).reverse();
  }

  partsOf(tags: readonly number[]): number[] {
    const { atoms, starts, atomCount } = this.#set, parts: number[] = [], table = tags.length * atomCount;
    tags.forEach((tag, word) => {
      this.#suggested[word].forEach((own, atom) => own.includes(tag) && parts.push(word * atomCount + atom));
      for (let b = starts[tag]; b < starts[tag + 1]; b++) {
        parts.push(word * atomCount + atoms[b]);
        for (let a = starts[tags[word - 1]]; a < starts[tags[word - 1] + 1]; a++) {
          parts.push(table + atoms[a] * atomCount + atoms[b]);
        }
      }
    });
    return parts;
  }

  best(scores: Float64Array): number[] {
    return this.partsOf(this.bestTags(scores));
  }
}
