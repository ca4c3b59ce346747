// Columns of biological sequences, which string kernels read.
import { evenlySpaced, pick } from "../../core/arrays.ts";
import type { Cell, Column } from "../../core/data/table.ts";
import { AMINO_ACIDS, BASES } from "../../kernels/data/sequences.ts";
import type { ColumnKind } from "./kind.ts";

const SAMPLE_ROWS = 200;
/** Shorter strings are taken for codes or words. */
const LEAST_LETTERS = 8;
/** Strings this long are no category, however few there are. */
const CERTAIN_LETTERS = 20;
const MOSTLY_BASES = 0.95;

/** A cell as string kernels read it. A missing one is the empty sequence. */
function sequenceOf(cell: unknown): string {
  return typeof cell === "string" ? cell.replace(/\s+/g, "").toUpperCase() : "";
}

/** The share of a text that is gaps or some letters, in either case. */
function shareOf(letters: string, text: string): number {
  return text.replace(new RegExp(`[^${letters}-]`, "gi"), "").length / text.length;
}

/** Whether a column of bases has both T and U, by which a model could tell where a sequence came from. */
function mixesSpellings({ values }: Column): boolean {
  if (values instanceof Float64Array) return false;
  const sample = pick(values, evenlySpaced(values.length, SAMPLE_ROWS)).map(sequenceOf).join("");
  return shareOf(BASES, sample) > MOSTLY_BASES &&
    [/u/i, /t/i].every((letter) => values.some((cell) => letter.test(cell ?? "")));
}

/** Whether nearly all letters are bases or amino acids, in strings that are long or varied. Names and words have too many of B, J, O and U. */
function looksLikeSequences({ values }: Column): boolean {
  if (values instanceof Float64Array) return false;
  const cells = pick(values, evenlySpaced(values.length, SAMPLE_ROWS)).filter((cell) => cell !== null);
  const all = cells.join("");
  const length = all.length / cells.length, distinct = new Set(cells).size;
  if (
    !(length >= LEAST_LETTERS) || /[^A-Za-z*.-]/.test(all) ||
    (length < CERTAIN_LETTERS && distinct < Math.max(10, cells.length / 2))
  ) return false;
  return shareOf(BASES, all) > MOSTLY_BASES || shareOf(`${AMINO_ACIDS}X`, all) > 0.98;
}

/** A column of sequences, which are read in capitals. */
export interface SequencePlan {
  /** The column's name. */
  readonly name: string;
  /** Its kind. */
  readonly type: "sequence";
  /** Set if training had both DNA and RNA. */
  readonly readsUAsT?: boolean;
}

export const SEQUENCES: ColumnKind<SequencePlan, "sequence"> = {
  name: "sequence",
  type: "sequence",
  turn: 10,
  recognises: (column, { findsSequences }) =>
    column.isSequence ?? (findsSequences && looksLikeSequences(column)),
  fit(column, { onNote }) {
    const plan = { name: column.name, type: "sequence" } as const;
    if (!mixesSpellings(column)) return { plan };
    onNote(`Column "${column.name}" has both DNA and RNA, so U is read as T`);
    return { plan: { ...plan, readsUAsT: true } };
  },
  encode(plan, { name, values }) {
    if (values instanceof Float64Array && !values.every(Number.isNaN)) {
      throw new TypeError(`Cannot use the data: column "${name}" has numbers, expected sequences`);
    }
    const sequences = Array.from(values as ArrayLike<Cell>, sequenceOf);
    return {
      type: "sequences",
      column: plan.name,
      sequences: plan.readsUAsT ? sequences.map((own) => own.replaceAll("U", "T")) : sequences,
    };
  },
  roles: () => [],
  cells: () => "sequence",
  describe: () => "sequences",
  label: () => "of sequences",
};
