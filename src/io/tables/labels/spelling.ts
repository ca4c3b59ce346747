// Labels as a file spells them.
import { describeValue, ParseError } from "../../../core/errors.ts";
import {
  type DeclaredTask,
  findLabel,
  findLookalikes,
  parseDecimal,
  spellingKey,
  truthOf,
} from "../../../core/labels.ts";
import type { NoteTaker } from "../../bytes/text.ts";
import { readAmount, spellingOf } from "../amounts.ts";
import {
  DECIMAL_ADVICE,
  type DecimalMark,
  isAmbiguous,
  isGap,
  isMissing,
  MOST_NUMERIC_CATEGORIES,
  readNumber,
} from "../cells.ts";

/** The labels of a file as they were typed, and what is known of them. */
interface TypedLabels {
  readonly labels: readonly (string | null)[];
  readonly lines: readonly number[];
  readonly source: string;
  readonly decimal?: DecimalMark;
  readonly task?: DeclaredTask;
  /** Their column, if they have one. */
  readonly name?: string;
}

/** What each different cell becomes. One that is absent is no label. */
type Spellings = Map<string, string>;

function refuse({ labels, lines, source }: TypedLabels, cell: string, problem: string): never {
  throw new ParseError(source, lines[labels.indexOf(cell)], `the label is ${describeValue(cell)}${problem}`);
}

/** Words are kept as typed, but programs differ in how they write truth values, and mean the same. */
function asWords(cells: readonly string[], onNote?: NoteTaker): Spellings {
  if (cells.every((cell) => /^(true|false)$/i.test(cell))) {
    return new Map(cells.map((cell) => [cell, cells.find((own) => truthOf(own) === truthOf(cell))!]));
  }
  const [first, second] = findLookalikes(cells) ?? [];
  if (first) onNote?.(`The labels "${first}" and "${second}" look alike, and are different classes`);
  return new Map(cells.map((cell) => [cell, cell]));
}

/** Gives each number one spelling, the first. `1`, `+1` and `1.0` are surely one label, but `3.1` and `3.10` may not be. */
function asNumbers(
  cells: readonly string[],
  valueOf: (cell: string) => number,
  onMerged?: (first: string, second: string) => void,
): Spellings {
  const firsts = new Map<string | number, string>(),
    bare = (cell: string): string => cell.replace(/^\+|\.0*$/g, "");
  return new Map(cells.map((cell) => {
    const own = parseDecimal(cell) === valueOf(cell) ? cell : String(valueOf(cell)), key = spellingKey(own);
    const first = firsts.get(key) ?? firsts.set(key, own).get(key)!;
    if (onMerged && own === cell && bare(own) !== bare(first)) {
      onMerged(first, own);
      onMerged = undefined;
    }
    return [cell, first];
  }));
}

/** Any cell that is neither an amount nor a word for a gap is an error. */
function asTargets(typed: TypedLabels, cells: readonly string[]): Spellings {
  const filled = cells.filter((cell) => !isGap(cell));
  const bare = filled.every((cell) => Number.isFinite(readNumber(cell, typed.decimal)));
  const [spelling] = bare ? [] : spellingOf(filled, typed.decimal);
  if (spelling?.gaps.length) refuse(typed, spelling.gaps[0], ", expected a number like the others");
  return asNumbers(filled, (cell) => spelling ? readAmount(cell, spelling) : readNumber(cell, typed.decimal));
}

/** A model's classes are kept, whatever they look like. The model itself knows other spellings of them. */
function asKnown({ decimal }: TypedLabels, cells: readonly string[], classes: readonly string[]): Spellings {
  const known = new Set(classes);
  return new Map(
    cells.filter((cell) => known.has(cell) || !isMissing(cell)).map((cell) => {
      const value = readNumber(cell, decimal);
      const isRespelled = !known.has(cell) && value !== parseDecimal(cell) && findLabel(classes, value) >= 0;
      return [cell, isRespelled ? String(value) : cell];
    }),
  );
}

function guessed(typed: TypedLabels, all: readonly string[], onNote?: NoteTaker): [Spellings, DeclaredTask?] {
  const { decimal, labels, name } = typed, cells = all.filter((cell) => !isMissing(cell));
  const words = cells.filter((cell) => !Number.isFinite(readNumber(cell, decimal)));
  if (words.length === 0) {
    const onMerged = (first: string, second: string): void =>
      onNote?.(
        `The labels "${first}" and "${second}" are the same number, and were merged${
          name === undefined
            ? ""
            : `; to keep them apart, pass the option text set to ${JSON.stringify([name])}`
        }`,
      );
    return [
      asNumbers(
        cells,
        (cell) => readNumber(cell, decimal),
        cells.length <= labels.length / 2 ? onMerged : undefined,
      ),
    ];
  }
  if (cells.length - words.length > Math.max(MOST_NUMERIC_CATEGORIES, 4 * words.length)) {
    return [asTargets(typed, cells)];
  }
  const filled = cells.filter((cell) => !isGap(cell));
  const areMany = filled.length > Math.max(2, Math.min(MOST_NUMERIC_CATEGORIES, labels.length / 2));
  if (!areMany || spellingOf(filled, decimal)[0].gaps.length > 0) return [asWords(cells, onNote)];
  const hasUnits = words.some((word) => !isGap(word));
  return [asTargets(typed, cells), hasUnits ? ["regress", "the labels are amounts"] : undefined];
}

/** The labels, with null for a row that has none, and their task if that is known. `classes` are a model's. */
export function spelledLabels(
  typed: TypedLabels,
  classes?: readonly string[],
  onNote?: NoteTaker,
): [(string | null)[], DeclaredTask?] {
  const cells = [...new Set(typed.labels)].filter((cell) => cell !== null), [declared] = typed.task ?? [];
  const areClasses = classes ? classes.length > 0 : declared === "classify";
  const unclear = typed.decimal === undefined && !areClasses && cells.find(isAmbiguous);
  if (unclear) refuse(typed, unclear, `; ${DECIMAL_ADVICE}`);
  const [spellings, task = typed.task] = areClasses
    ? [asKnown(typed, cells, classes ?? cells)]
    : classes || declared
    ? [asTargets(typed, cells)]
    : guessed(typed, cells, onNote);
  return [typed.labels.map((cell) => spellings.get(cell!) ?? null), task];
}
