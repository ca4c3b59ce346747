// The public sets of sequences that several reproductions read.
import { accuracy, chunkScores, Matrix, readColumns, type SequenceLike, type Tagger } from "../../mod.ts";
import { pick } from "../../src/core/arrays.ts";
import { readText } from "../../src/io/bytes/text.ts";
import type { Context } from "./experiment.ts";

export interface Labelled<Input extends SequenceLike = SequenceLike> {
  readonly inputs: Input[];
  readonly labels: string[][];
}

export function someOf<Input extends SequenceLike>(
  { inputs, labels }: Labelled<Input>,
  chosen: ArrayLike<number>,
): Labelled<Input> {
  return { inputs: pick(inputs, chosen), labels: pick(labels, chosen) };
}

export function joined<Input extends SequenceLike>(sets: readonly Labelled<Input>[]): Labelled<Input> {
  return { inputs: sets.flatMap(({ inputs }) => inputs), labels: sets.flatMap(({ labels }) => labels) };
}

/** A CoNLL file under `sequences/`, or its first sentences. */
export function readTagged(
  { folder }: Pick<Context, "folder">,
  file: string,
  most = Infinity,
): Labelled<string[][]> {
  const inputs = readColumns(`${folder}/sequences/${file}`).slice(0, most);
  return { inputs, labels: inputs.map((rows) => rows.map((cells) => cells.pop()!)) };
}

/** The ten folds of the OCR letters. A word is a matrix with the 128 pixels of each letter. */
export function readLetters({ folder }: Context): Labelled<Matrix>[] {
  const folds = Array.from({ length: 10 }, (): Labelled<Matrix> => ({ inputs: [], labels: [] }));
  const word: string[][] = [];
  for (const line of readText(`${folder}/sequences/ocr/letter.data.gz`, {})[0].trim().split("\n")) {
    const cells = line.trim().split("\t"), [, , next, , , fold] = cells;
    word.push(cells);
    if (next !== "-1") continue;
    folds[+fold].inputs.push(Matrix.from(word.map((letter) => letter.slice(6).map(Number))));
    folds[+fold].labels.push(word.splice(0).map(([, letter]) => letter));
  }
  return folds;
}

/** In percent. */
export function tokenAccuracy(tagger: Tagger<string>, { inputs, labels }: Labelled): number {
  return 100 * accuracy(labels.flat(), tagger.predict(inputs).flat());
}

/** In percent. */
export function chunkF1(tagger: Tagger<string>, { inputs, labels }: Labelled): number {
  return 100 * chunkScores(labels, tagger.predict(inputs)).f1;
}

/** The 134 templates for entities: words and tags within three places, alone and in pairs, tag triples, and B. */
export function entityTemplates(): string {
  const rows = [-3, -2, -1, 0, 1, 2, 3];
  const after = (row: number): number[] => rows.filter((other) => other > row);
  const cells = (row: number): string[] => [`%x[${row},0]`, `%x[${row},1]`];
  const pairs = rows.flatMap((a) =>
    after(a).flatMap((b) => cells(a).flatMap((first) => cells(b).map((second) => `${first}/${second}`)))
  );
  const triples = rows.flatMap((a) =>
    after(a).flatMap((b) => after(b).map((c) => [a, b, c].map((row) => `%x[${row},1]`).join("/")))
  );
  return [
    ...[...rows.flatMap(cells), ...pairs, ...triples].map((macros, i) =>
      `U${String(i).padStart(3, "0")}:${macros}`
    ),
    "B",
  ].join("\n");
}
