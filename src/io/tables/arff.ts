// Weka's attribute-relation files.
import { DoubleList } from "../../core/collections/lists.ts";
import { Table } from "../../core/data/table.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import { linesOf } from "../bytes/lines.ts";
import type { TextSource } from "../bytes/text.ts";
import { checkTableSize, type CsvOptions, type CsvTable } from "./columns.ts";
import { RowWeights } from "./labels/row_weights.ts";

type Fail = (problem: string) => never;

interface Attribute {
  readonly name: string;
  readonly isNumeric: boolean;
  /** The values of a nominal attribute, in order. */
  readonly allowed?: ReadonlySet<string>;
}

interface Token {
  readonly text: string;
  readonly isQuoted: boolean;
}

const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t" };

/** Whether a file's name or its first declaration says that it is ARFF. */
export function looksLikeArff(path: string, head: string): boolean {
  const first = /^[ \t]*[^%\s].*/m.exec(head)?.[0] ?? "";
  return /\.arff(\.gz)?$/i.test(path) || /^\s*@relation(\s|$)/i.test(first);
}

/** Words, quoted strings and braces, up to any comment. Commas and blanks only separate them. */
function tokensOf(line: string, fail: Fail): Token[] {
  const tokens: Token[] = [], next = /[{}%'"]|[^\s,{}%]+/g;
  for (let match = next.exec(line); match && match[0] !== "%"; match = next.exec(line)) {
    let [text] = match;
    const isQuoted = text === "'" || text === '"';
    if (isQuoted) {
      let end = next.lastIndex;
      while (line[end] !== text) {
        end += end >= line.length ? fail("a quote is never closed") : line[end] === "\\" ? 2 : 1;
      }
      text = line.slice(next.lastIndex, end).replace(/\\(.)/g, (_, letter) => ESCAPES[letter] ?? letter);
      next.lastIndex = end + 1;
    }
    tokens.push({ text, isQuoted });
  }
  return tokens;
}

const isMark = (token: Token | undefined, mark: string): boolean => token?.text === mark && !token.isQuoted;

function attributeOf([, name, type, ...rest]: readonly Token[], fail: Fail): Attribute {
  if (isMark(type, "{") && isMark(rest.at(-1), "}")) {
    return { name: name.text, isNumeric: false, allowed: new Set(rest.slice(0, -1).map(({ text }) => text)) };
  }
  const kind = /^(?:(numeric|real|integer)|string|date)$/i.exec(type?.text ?? "");
  if (kind) return { name: name.text, isNumeric: kind[1] !== undefined };
  return fail(
    `found the type ${describeValue(type?.text ?? "")}, expected numeric, string, date or values in braces`,
  );
}

/** A sparse row leaves out zeros, and the first value of a nominal attribute. */
function cellsOf(tokens: readonly Token[], attributes: readonly Attribute[], fail: Fail): (string | null)[] {
  const cellOf = (token: Token): string | null => isMark(token, "?") ? null : token.text;
  const isSparse = isMark(tokens[0], "{"), { length } = attributes;
  if (!isSparse) {
    return tokens.length === length
      ? tokens.map(cellOf)
      : fail(`found ${tokens.length} values, expected ${length}`);
  }
  if (tokens.length % 2 !== 0 || !isMark(tokens.at(-1), "}")) {
    fail("expected a sparse row such as {0 1.5, 3 yes}");
  }
  const cells = attributes.map(({ isNumeric, allowed: [first = null] = [] }) => isNumeric ? "0" : first);
  for (let at = 1; at + 1 < tokens.length; at += 2) {
    const { text } = tokens[at];
    if (!/^\d+$/.test(text) || Number(text) >= length) {
      fail(`found ${describeValue(text)}, expected an index below ${length}`);
    }
    cells[Number(text)] = cellOf(tokens[at + 1]);
  }
  return cells;
}

/**
 * Reads a table in Weka's ARFF format, with dense or sparse rows. Nominal, string and date attributes become text.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseArff } from "@gramkit/gramkit";
 *
 * const { table } = parseArff("@relation r\n@attribute size numeric\n@attribute class {0, 1}\n@data\n2.5, 1\n");
 * assertEquals(table.columns.map(({ values }) => values[0]), [2.5, "1"]);
 * ```
 */
export function parseArff(text: TextSource, options: Pick<CsvOptions, "types" | "source"> = {}): CsvTable {
  const { source = "the text" } = options;
  const attributes: Attribute[] = [];
  const names = new Set<string>();
  const lines: number[] = [], weights = new RowWeights();
  let columns: (DoubleList | (string | null)[])[] | undefined, line = 1;
  const fail: Fail = (problem) => {
    throw new ParseError(source, line, problem);
  };
  const add = (cell: string | null, j: number): void => {
    const column = columns![j], { name, isNumeric, allowed } = attributes[j];
    const value = cell === null ? NaN : parseDecimal(cell);
    const isWanted = isNumeric || column instanceof DoubleList;
    if (cell !== null && (isWanted && !Number.isFinite(value) || allowed?.has(cell) === false)) {
      fail(
        `column "${name}" holds ${describeValue(cell)}, expected ${
          isWanted ? "a finite number" : "one of its declared values"
        }`,
      );
    }
    if (column instanceof DoubleList) column.push(value);
    else column.push(cell);
  };
  for (const { text: own, number } of linesOf(text)) {
    line = number;
    const tokens = tokensOf(own, fail), keyword = tokens[0]?.text.toLowerCase();
    if (tokens.length === 0) continue;
    checkTableSize(lines.length + 1, attributes.length, source, line);
    if (columns) {
      // A weight in braces may end the row.
      if (tokens.length > 3 && isMark(tokens.at(-3), "{") && isMark(tokens.at(-1), "}")) {
        weights.read(lines.length, tokens.splice(-3)[1].text, fail);
      }
      cellsOf(tokens, attributes, fail).forEach(add);
      lines.push(line);
    } else if (keyword === "@attribute") {
      const attribute = attributeOf(tokens, fail);
      if (names.has(attribute.name)) fail(`the attribute ${describeValue(attribute.name)} is declared twice`);
      names.add(attribute.name);
      attributes.push(attribute);
    } else if (keyword === "@data" && attributes.length > 0) {
      const types = options.types?.([...names], true) ?? [];
      columns = attributes.map(({ isNumeric }, j) =>
        (types[j] ? types[j] === "number" : isNumeric) ? new DoubleList() : []
      );
    } else if (keyword !== "@relation") {
      fail(`found ${describeValue(tokens[0].text)}, expected @attribute lines and then @data`);
    }
  }
  const filled = (columns ?? fail("the file ends before @data")).map((column, j) => (
    { name: attributes[j].name, values: column instanceof DoubleList ? column.toArray().slice() : column }
  ));
  const declared = attributes.map(({ isNumeric, allowed }) =>
    isNumeric ? "numbers" as const : allowed && "classes" as const
  );
  return {
    table: new Table(lines.length, filled),
    lines,
    decimal: ".",
    declared,
    ...weights.of(lines.length),
  };
}
