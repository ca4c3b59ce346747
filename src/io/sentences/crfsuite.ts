// CRFsuite's data files: on each line a label and then attributes, with tabs between them. An attribute may have a
// value after a colon, and a name writes its own colons and backslashes as \: and \\.
import { describeValue, ParseError } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import { joinCells, joinSentences, paragraphsOf } from "../bytes/lines.ts";
import { openText, type TextOptions, type TextSource } from "../bytes/text.ts";

/** The contents of a CRFsuite file, in the form that `fitTagger` takes. */
export interface AttributeData {
  /** Each position has a list of names, or a value by name if its line gives any. */
  readonly sequences: readonly {
    readonly attributes: readonly (readonly string[] | Readonly<Record<string, number>>)[];
  }[];
  /** A label per position, which is empty if its line starts with a tab. */
  readonly labels: readonly (readonly string[])[];
}

function valued(
  cells: readonly string[],
  fail: (problem: string) => never,
): string[] | Record<string, number> {
  const pairs = cells.map((cell): [string, number | undefined] => {
    let name = "", at = 0;
    for (; at < cell.length && cell[at] !== ":"; at++) {
      name += cell[cell[at] === "\\" && /[:\\]/.test(cell[at + 1] ?? "") ? ++at : at];
    }
    // CRFsuite takes a colon with nothing after it for no value, as in the unescaped "w=:".
    if (at >= cell.length - 1) return [name, undefined];
    const value = parseDecimal(cell.slice(at + 1));
    return Number.isFinite(value) ? [name, value] : fail(
      `found ${describeValue(cell)}, expected a number after the colon; write \\: for a colon in a name`,
    );
  });
  if (pairs.every(([, value]) => value === undefined)) return pairs.map(([name]) => name);
  const values = new Map<string, number>();
  for (const [name, value = 1] of pairs) values.set(name, (values.get(name) ?? 0) + value);
  return Object.fromEntries(values);
}

/**
 * The sequences of a CRFsuite data file.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { formatCrfsuite, parseCrfsuite } from "@gramkit/gramkit";
 *
 * const text = "B-NP\tw=He\t__BOS__\nB-VP\tw=ran\tlength:3\n\n";
 * const data = parseCrfsuite(text);
 * assertEquals(data.sequences[0].attributes, [["w=He", "__BOS__"], { "w=ran": 1, length: 3 }]);
 * assertEquals(formatCrfsuite(data), text);
 * ```
 */
export function parseCrfsuite(text: TextSource, { source = "the text" }: TextOptions = {}): AttributeData {
  const sequences: AttributeData["sequences"][number][] = [], labels: string[][] = [];
  for (const lines of paragraphsOf(text)) {
    const own: string[] = [];
    const attributes = lines.map(({ text, number }) => {
      const [label, ...rest] = text.split("\t"), cells = rest.filter(Boolean);
      const fail = (problem: string): never => {
        throw new ParseError(source, number, problem);
      };
      if (rest.length === 0 && label.includes(" ")) {
        fail("found spaces and no tab, expected tabs between the label and the attributes");
      }
      if (label.startsWith("@weight:")) {
        fail(`found ${describeValue(label)}, but weights of sequences are not read; remove such lines`);
      }
      own.push(label);
      return cells.some((cell) => /[:\\]/.test(cell)) ? valued(cells, fail) : cells;
    });
    sequences.push({ attributes });
    labels.push(own);
  }
  return { sequences, labels };
}

/** The same from a file, which may be gzipped. */
export function readCrfsuite(path: string, options: TextOptions = {}): AttributeData {
  return parseCrfsuite(...openText(path, options));
}

/** Labelled sequences as the text of a CRFsuite data file. */
export function formatCrfsuite({ sequences, labels }: AttributeData): string {
  return joinSentences(sequences.map(({ attributes }, index) =>
    attributes.map((own, i) => {
      const pairs: [string, number][] = Array.isArray(own)
        ? own.map((name) => [name, 1])
        : Object.entries(own);
      const cells = pairs.map(([name, value]) =>
        name.replace(/[:\\]/g, "\\$&") + (value === 1 ? "" : `:${value}`)
      );
      return joinCells([labels[index][i], ...cells], "\t", `sequence ${index}`);
    })
  ));
}
