// Columns of numbers, also as text with a currency, a percent sign or marks between the thousands.
import { noteRows } from "../../core/data/batches.ts";
import type { Column } from "../../core/data/table.ts";
import { truthOf } from "../../core/labels.ts";
import { short } from "../../core/wording.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import {
  amountOf,
  isShare,
  readAmount,
  type Spelling,
  spellingOf,
  withoutUnit,
} from "../../io/tables/amounts.ts";
import {
  areGapWords,
  DECIMAL_ADVICE,
  guessDecimalMark,
  isGap,
  MOST_NUMERIC_CATEGORIES,
} from "../../io/tables/cells.ts";
import { IDENTIFIERS, isNamedAsId } from "./identifiers.ts";
import { cellError, type ColumnKind, numberBlock, sampleOf } from "./kind.ts";
import { fitScale, knownOf, numberFeatures, numberRoles, type NumberScale } from "./quantities.ts";

/** A column of numbers. */
export interface NumberPlan extends NumberScale {
  /** The column's name. */
  readonly name: string;
  /** Its kind. */
  readonly type: "number";
  /** If the numbers came as text: their decimal mark, the other words that stood for gaps, and their unit. */
  readonly spelling?: {
    readonly decimal: "." | ",";
    readonly gaps: readonly string[];
    readonly unit?: string;
  };
}

function distinctCells({ values }: Column): string[] {
  return [...new Set(values as readonly (string | null)[])].flatMap((cell) =>
    cell === null ? [] : [cell.trim()]
  );
}

/** Warns of amounts in another unit than training's, since nothing converts them. A bare number may lack any but a percent sign. */
function noteOtherUnits({ name, values }: Column, unit: string | undefined, onNote: NoteTaker): void {
  const others = (values as readonly (string | null)[]).filter((cell) => {
    const own = amountOf(cell?.trim() ?? "")?.unit;
    return own !== undefined && own !== (unit ?? "") && (own && unit || isShare(own || unit));
  });
  if (others.length === 0) return;
  const [example] = others, usual = unit ? `"${unit}"` : "no unit";
  noteRows(
    onNote,
    `units of ${name}`,
    others.length,
    values.length,
    (rows, total) =>
      `Column "${name}" has numbers with ${usual}, but ${rows} of ${total} rows are such as "${example}"; they are not converted`,
  );
}

/**
 * The numbers of a column, with NaN for the missing ones. Text that spells numbers is read as such, with the decimal
 * mark of its file, or else of training, unless its cells show another. If training has met words for a gap, a new
 * word is one too.
 */
export function numbersOf(column: Column, spelling?: Spelling, onNote?: NoteTaker): Float64Array {
  const { name, values } = column, { gaps = [], unit } = spelling ?? {};
  if (values instanceof Float64Array) {
    const row = values.findIndex((value) => Math.abs(value) === Infinity);
    if (row >= 0) throw cellError(column, row, values[row], "a finite number");
    return values;
  }
  const shown = guessDecimalMark(sampleOf(column).map((cell) => withoutUnit(cell.trim(), unit)));
  const own = { decimal: shown ?? column.decimal ?? spelling?.decimal ?? ".", unit };
  let newWord: string | undefined;
  const numbers = Float64Array.from(values, (given, row) => {
    const cell = given?.trim() ?? "", value = readAmount(cell, own);
    if (Number.isFinite(value)) return value;
    if (isGap(cell) || gaps.includes(cell)) return NaN;
    if (!spelling && truthOf(cell) >= 0) return truthOf(cell);
    if (gaps.length === 0 || !areGapWords([cell])) throw cellError(column, row, given, "a finite number");
    newWord ??= cell;
    return NaN;
  });
  if (onNote) noteOtherUnits(column, unit, onNote);
  if (newWord) {
    noteRows(
      onNote,
      `words of ${name}`,
      0,
      0,
      () => `Column "${name}" has new words among its numbers, such as "${newWord}"; they count as gaps`,
    );
  }
  return numbers;
}

function spellsNumbers(column: Column): boolean {
  const sample = [...new Set(sampleOf(column))].map((cell) => cell.trim());
  if (sample.some((cell) => /^0\d+$/.test(cell)) || !areGapWords(spellingOf(sample)[0].gaps)) return false;
  const cells = distinctCells(column).filter((cell) => !isGap(cell)), [{ gaps }] = spellingOf(cells);
  if (!areGapWords(gaps)) return false;
  // A few bare whole numbers stay the categories that they were given as.
  return (cells.length > MOST_NUMERIC_CATEGORIES + gaps.length) ||
    (gaps.length === 0 && cells.some((cell) => cell !== withoutUnit(cell) || /\d[.,]\d/.test(cell)));
}

export const NUMBERS: ColumnKind<NumberPlan, "number"> = {
  name: "number",
  type: "number",
  turn: 20,
  recognises: (column, sought) =>
    column.values instanceof Float64Array
      ? !IDENTIFIERS.recognises(column, sought)
      : spellsNumbers(column) && !(isNamedAsId(column.name) && IDENTIFIERS.recognises(column, sought)),
  fit(column, reading) {
    const { name } = column;
    let [spelling, doubtful] = column.values instanceof Float64Array
      ? []
      : spellingOf(distinctCells(column), column.decimal);
    if (doubtful) {
      reading.onNote(
        `Column "${name}" has amounts such as "${doubtful}", which are read as thousands; if they are not, ${DECIMAL_ADVICE}`,
      );
    }
    // Words with digits, or many words, are slips. Reading the column then names the first.
    if (spelling && !areGapWords(spelling.gaps)) {
      spelling = { ...spelling, gaps: [] };
    }
    const values = numbersOf(column, spelling, reading.onNote);
    if (knownOf(values).length === 0) {
      reading.onNote(`Column "${name}" has no values, and was left out`);
      return { plan: { name, type: "ignored" } };
    }
    if (spelling?.gaps.length) {
      const words = spelling.gaps.map((word) => `"${word}"`).join(" and ");
      reading.onNote(`Column "${name}" is read as numbers, with a gap wherever it says ${words}`);
    }
    const [scale, training] = fitScale(values, reading);
    return { plan: { name, type: "number", ...scale, ...spelling && { spelling } }, training };
  },
  encode: (plan, column, onNote) =>
    numberBlock(plan, numberFeatures(plan, numbersOf(column, plan.spelling, onNote))),
  roles: numberRoles,
  scales: ({ spelling }, column) => [{ values: numbersOf(column, spelling) }],
  cells: ({ spelling }) => spelling ? "text" : "number",
  describe: ({ scale, fill }) => scale === 0 ? "constant" : `number with mean ${short(fill)}`,
  label: ({ centre, scale, detail }) =>
    !detail && (scale !== 1 || centre !== 0) ? "numeric (standardised)" : "numeric",
};
