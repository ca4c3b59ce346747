// Decides which weights exist: for each new attribute, the offsets in its row.
import { release, withRoom } from "../../core/arrays.ts";
import type { AttributeTable } from "../features/attribute_table.ts";
import type { Resumption } from "../learners/rules/online.ts";
import type { Layout } from "../weights/layout.ts";
import { type Example, goldCounts } from "../weights/problem.ts";
import type { LinearParts } from "./linear_model.ts";
import type { TrainingSettings } from "./plan.ts";

/** An attribute is frequent if it has at most this many weights per occurrence, which bounds the memory. */
const WEIGHTS_PER_OCCURRENCE = 8;

function isFullRow(pairs: TrainingSettings["pairs"], count: number, width: number): boolean {
  return pairs === "all" || (pairs === "frequent" && count * WEIGHTS_PER_OCCURRENCE >= width);
}

/** The place of an earlier model's offset among more labels. The new labels come last. */
function widened(offset: number, arity: number, earlierLabels: number, labels: number): number {
  return arity === 2 ? Math.floor(offset / earlierLabels) * labels + offset % earlierLabels : offset;
}

/** Counts the attributes that have no row yet, and lists the offsets that each is seen with. */
export class Census {
  readonly #first: number;
  readonly #pairs: TrainingSettings["pairs"];
  #counts: Int32Array = new Int32Array(0);
  /** The offsets below 32, as bits. Most rows have no others. */
  #masks: Int32Array = new Int32Array(0);
  /** Linked lists of the others. An entry is an offset and the next entry; entry 0 ends a list. */
  #heads: Int32Array = new Int32Array(0);
  #entries: Int32Array = new Int32Array(2);
  #size = 2;

  constructor({ rows }: Layout, pairs: TrainingSettings["pairs"]) {
    this.#first = rows;
    this.#pairs = pairs;
  }

  #reserve({ count }: AttributeTable): void {
    this.#counts = withRoom(this.#counts, count - this.#first);
    this.#masks = withRoom(this.#masks, count - this.#first);
    this.#heads = withRoom(this.#heads, count - this.#first);
  }

  #see(row: number, offset: number): void {
    if (offset < 32) this.#masks[row] |= 1 << offset;
    else this.#list(row, offset);
  }

  #list(row: number, offset: number): void {
    for (let at = this.#heads[row]; at > 0; at = this.#entries[at + 1]) {
      if (this.#entries[at] === offset) return;
    }
    this.#entries = withRoom(this.#entries, this.#size + 2);
    this.#entries[this.#size] = offset;
    this.#entries[this.#size + 1] = this.#heads[row];
    this.#heads[row] = this.#size;
    this.#size += 2;
  }

  /** Keeps every weight of an earlier model, whose attributes come first in the table. */
  addModel(table: AttributeTable, earlier: LinearParts, labelCount: number): void {
    this.#reserve(table);
    earlier.blockOf.forEach((block, row) => {
      for (let k = earlier.rowStarts[row]; k < earlier.rowStarts[row + 1]; k++) {
        this.#see(
          row,
          widened(earlier.offsets[k], earlier.blocks[block].arity, earlier.labelCount, labelCount),
        );
      }
    });
  }

  addExample(table: AttributeTable, example: Example): void {
    const { firstParts, widths, starts, attributes } = example.sites;
    const uses = goldCounts(example);
    this.#reserve(table);
    for (let site = 0; site < firstParts.length; site++) {
      for (let offset = 0, isMet = false; offset < widths[site]; offset++) {
        // The feature of a lone part gets its weight even if the part is wrong.
        const count = widths[site] === 1 ? 1 : uses[firstParts[site] + offset];
        for (let at = starts[site]; count > 0 && at < starts[site + 1]; at++) {
          const row = attributes[at] - this.#first;
          if (row < 0) continue;
          // A position may have several labels at once, and still occurs once.
          if (!isMet || table.blocks[table.blockOf[attributes[at]]].arity > 1) this.#counts[row] += count;
          // Searching the list of a row that will be full anyway would take most of the time.
          if (offset < 32 || !isFullRow(this.#pairs, this.#counts[row], widths[site])) this.#see(row, offset);
        }
        isMet ||= count > 0;
      }
    }
  }

  /** Adds the rows to the layout, which ends the census. The first `inherited` attributes are kept however rare they are. */
  layOut(
    table: AttributeTable,
    layout: Layout,
    labelCount: number,
    { pairs, minCount }: Pick<TrainingSettings, "pairs" | "minCount">,
    inherited: number,
  ): void {
    this.#reserve(table);
    const seen: number[] = [];
    const eachRow = (visit: (block: number, length: number, offsets?: number[]) => void): void => {
      for (let row = 0; row < table.count - this.#first; row++) {
        const block = table.blockOf[this.#first + row];
        const { arity, isDense } = table.blocks[block];
        const width = labelCount ** arity, count = this.#counts[row];
        const isRare = count < minCount && this.#first + row >= inherited;
        const isFull = isFullRow(pairs, count, width);
        seen.length = 0;
        for (let mask = isRare || isFull ? 0 : this.#masks[row]; mask !== 0; mask &= mask - 1) {
          seen.push(31 - Math.clz32(mask & -mask));
        }
        for (let at = this.#heads[row]; at > 0 && !isRare && !isFull; at = this.#entries[at + 1]) {
          seen.push(this.#entries[at]);
        }
        if (isDense || (isFull && !isRare)) visit(block, width);
        else visit(block, seen.length, seen);
      }
    };
    let size = 0;
    eachRow((_, length) => size += length);
    layout.reserve(table.count - this.#first, size);
    eachRow((block, length, offsets) =>
      layout.addRow(block, length, length > 1 ? offsets?.sort((a, b) => a - b) : offsets)
    );
    layout.blockCount = table.blocks.length;
    release(this.#counts, this.#masks, this.#heads, this.#entries);
  }
}

/** An earlier model's weights and state, moved to their places in a new layout. */
export function resumptionOf(earlier: LinearParts, layout: Layout, labelCount: number): Resumption {
  const places = new Int32Array(earlier.weights.length);
  const { rounds, last, precisions } = earlier.state!;
  earlier.blockOf.forEach((block, row) => {
    for (let k = earlier.rowStarts[row]; k < earlier.rowStarts[row + 1]; k++) {
      places[k] = layout.find(
        row,
        widened(earlier.offsets[k], earlier.blocks[block].arity, earlier.labelCount, labelCount),
      );
    }
  });
  const moved = (values: Float64Array): Float64Array => {
    const out = new Float64Array(layout.size);
    for (let k = 0; k < places.length; k++) out[places[k]] = values[k];
    return out;
  };
  return {
    weights: moved(earlier.weights),
    state: { rounds, last: last && moved(last), precisions: precisions && moved(precisions) },
  };
}
