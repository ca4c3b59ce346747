// The raw tables, cut into the files of their folds.
import Papa from "npm:papaparse@5.7.2";
import { gunzipSync } from "node:zlib";
import { withFolder } from "./support.ts";

const FOLDS = 3;
/** Tables of this many rows are tested on their first fold alone. */
export const LARGE_ROWS = 3000;

/** A row per test row, with its value or the probability of each class. */
export interface Predictions {
  readonly classes: readonly string[];
  readonly values: readonly (readonly number[])[];
}

export const cellsOf = (text: string): string[][] =>
  Papa.parse(text.trimEnd(), { delimiter: "," }).data as string[][];

export function tablesIn(folder: string): [name: string, kind: string, task: string][] {
  return cellsOf(Deno.readTextFileSync(`${folder}/index.csv`)).slice(1) as [string, string, string][];
}

/** What `predict` printed, with `--probabilities` for classes. */
export function predictionsOf(output: string, isValue: boolean): Predictions {
  const lines = cellsOf(output), [header] = isValue ? [[]] : lines.splice(0, 1);
  const isClass = (_: string, j: number): boolean => header[j] !== "prediction";
  return { classes: header.filter(isClass), values: lines.map((cells) => cells.filter(isClass).map(Number)) };
}

/** `measure` gets the paths of the training file, the test file and a model, the test labels, and the rows of the table. */
export function overFolds<Result>(
  folder: string,
  name: string,
  measure: (paths: readonly string[], truth: readonly string[], rows: number) => Result,
  most = FOLDS,
): Result[] {
  const [header, ...rows] = cellsOf(
    new TextDecoder().decode(gunzipSync(Deno.readFileSync(`${folder}/data/${name}.csv.gz`))),
  );
  for (const row of [header, ...rows]) row.push(row.pop()!.trim());
  return Array.from({ length: rows.length < LARGE_ROWS ? most : 1 }, (_, fold) =>
    withFolder((scratch) => {
      const paths = ["train.csv", "test.csv", "model"].map((own) => `${scratch}/${own}`);
      const [train, test] = [false, true].map((isTest) =>
        rows.filter((_, i) => (i % FOLDS === fold) === isTest)
      );
      [train, test].forEach((own, k) => Deno.writeTextFileSync(paths[k], Papa.unparse([header, ...own])));
      return measure(paths, test.map((cells) => cells.at(-1)!), rows.length);
    }));
}
