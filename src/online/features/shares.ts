// A key is a sum, so what each word of a sentence adds to the key of each template is worked out once.
import { withRoom } from "../../core/arrays.ts";
import { scramble } from "./attribute_table.ts";
import {
  cellWord,
  type CompiledTemplate,
  type HashedCells,
  type Macro,
  NOBODY,
} from "./compiled_templates.ts";

/** For each place, the first word of each template's key, and then the second of each. */
export type Shares = Int32Array;

/** What the templates themselves add, with their macros that read no cell, for each of some ways that words can lie. */
export function lieShares(
  templates: readonly CompiledTemplate[],
  lies: number,
  valueOf: (macro: Macro, lie: number) => number,
): Shares {
  const count = templates.length, shares = new Int32Array(2 * lies * count);
  templates.forEach(({ macros, low, high }, t) => {
    for (let lie = 0, at = t; lie < lies; lie++, at += 2 * count) {
      shares[at] = low;
      shares[at + count] = high;
      for (const macro of macros.filter(({ source }) => source < 0)) {
        shares[at] += scramble(macro.lowSeed ^ valueOf(macro, lie));
        shares[at + count] += scramble(macro.highSeed ^ valueOf(macro, lie));
      }
    }
  });
  return shares;
}

function addShares(
  shares: Shares,
  at: number,
  stride: number,
  seed: number,
  cells: HashedCells,
  source: number,
  offset: number,
  word: number,
): void {
  for (let position = offset - 1, end = cells.length + offset; position < end; position++, at += stride) {
    shares[at] = shares[at] + scramble(seed ^ cellWord(cells, source, position, word)) | 0;
  }
  shares[at] = shares[at] + scramble(seed ^ NOBODY) | 0;
}

/**
 * Returns a function that gives what some macros add for the root, for each word, and for nobody. It leaves out the
 * second words if they are not read. Its result lasts until its next call.
 */
export function wordShares(
  templates: readonly CompiledTemplate[],
  isChosen: (macro: Macro) => boolean,
  isShort: boolean,
): (cells: HashedCells) => Shares {
  const chosen = templates.flatMap(({ macros }, t) =>
    macros.filter((macro) => macro.source >= 0 && isChosen(macro)).map((macro) => ({ macro, t }))
  );
  const count = templates.length;
  let shares = new Int32Array(0);
  return (cells) => {
    const size = 2 * count * (cells.length + 2);
    shares = withRoom(shares, size).fill(0, 0, size);
    for (const { macro: { source, offset, lowSeed, highSeed }, t } of chosen) {
      for (let word = 0; word < (isShort ? 1 : 2); word++) {
        const seed = word === 0 ? lowSeed : highSeed;
        addShares(shares, word * count + t, 2 * count, seed, cells, source, offset, word);
      }
    }
    return shares;
  };
}
