// Templates as integer arithmetic. Each aspect of each cell is hashed once. An attribute's key is then a sum: the hash
// of its template, and for each macro the value's hash scrambled with the macro's own seed.
import { Numbering } from "../../core/collections/numbering.ts";
import { aspectNamed } from "./aspects.ts";
import { type AttributeTable, hashText, scramble } from "./attribute_table.ts";
import { type Atom, readsCell, type Template } from "./templates.ts";

/** A word, or its columns. */
export type Token = string | readonly string[];

export interface Macro extends Atom {
  /** Which run of the cell hashes it reads, or −1. */
  readonly source: number;
  readonly lowSeed: number;
  readonly highSeed: number;
}

export interface CompiledTemplate {
  readonly kind: Template["kind"];
  readonly block: number;
  readonly low: number;
  readonly high: number;
  readonly macros: readonly Macro[];
}

/** The hashes of a sentence: for each source, two words per token. */
export interface HashedCells {
  readonly length: number;
  readonly hashes: Int32Array;
}

const ARITIES = { A: 0, S: 0, G: 0, U: 1, L: 1, B: 2 };

/** The position of a relative that a word does not have. It is far from any real place. */
export const NOBODY = -1e6;

/** One word (0 or 1) of a source's hash at a position. Each place outside the sentence has its own, as in CRF++. */
export function cellWord(
  { length, hashes }: HashedCells,
  source: number,
  position: number,
  word: number,
): number {
  if (position >= 0 && position < length) return hashes[2 * (source * length + position) + word];
  return position < 0 ? position : position - length + 1;
}

export const DISTANCE_CLASSES = 15;

/** The class of the arc from `head`, which is −1 for the root, by its side and its length: 1, 2, 3, 4, to 7, to 12, more. */
export function distanceClass(head: number, word: number): number {
  if (head < 0) return 0;
  const length = Math.abs(word - head);
  const size = length < 5 ? length : length < 8 ? 5 : length < 13 ? 6 : 7;
  return head < word ? size : size + 7;
}

/** The value of `%direction` or `%distance`. */
export function arcValue({ aspect }: Atom, distance: number): number {
  return aspect === "distance" ? distance : Math.ceil(distance / 7);
}

/** The templates that a table has or will take, and the aspects of cells that they need. */
export class CompiledTemplates {
  readonly templates: readonly CompiledTemplate[];
  readonly #sources: { readonly column: number; aspect(cell: string): string }[] = [];

  constructor(templates: readonly Template[], table: AttributeTable) {
    const sources = new Numbering<string>(), key = new Int32Array(2);
    const sourceOf = ({ aspect, column }: Atom): number => {
      const name = aspect === "rivals" ? "x" : aspect;
      const source = sources.add(`${name} ${column}`);
      this.#sources[source] ??= { column, aspect: aspectNamed(name)! };
      return source;
    };
    this.templates = templates.flatMap(({ name, kind, atoms }) => {
      const block = table.block({ name, arity: ARITIES[kind] });
      if (block < 0) return [];
      // The line break keeps a template's key apart from that of an attribute with its name.
      hashText(`${name}\n`, key, 0);
      const [low, high] = key;
      const macros = atoms.map((atom, i): Macro => ({
        aspect: atom.aspect,
        anchor: atom.anchor,
        offset: atom.offset,
        column: atom.column,
        source: readsCell(atom) ? sourceOf(atom) : -1,
        lowSeed: scramble(low + i + 1 | 0),
        highSeed: scramble(high + i + 1 | 0),
      }));
      return [{ kind, block, low, high, macros }];
    });
  }

  hash(tokens: readonly Token[]): HashedCells {
    const { length } = tokens;
    const hashes = new Int32Array(2 * length * this.#sources.length);
    this.#sources.forEach(({ column, aspect }, source) => {
      for (let position = 0; position < length; position++) {
        const token = tokens[position];
        hashText(
          aspect(typeof token === "string" ? token : token[column]),
          hashes,
          2 * (source * length + position),
        );
      }
    });
    return { length, hashes };
  }
}
