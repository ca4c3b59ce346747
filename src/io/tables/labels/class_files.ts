// FASTA files that each hold the sequences of one class.
import { DECLARED_TASKS } from "../../../core/labels.ts";
import { sourceOf } from "../../bytes/text.ts";
import type { Dataset, DatasetOptions } from "../dataset_types.ts";
import { type FastaRecord, readFasta, sequenceTable } from "../fasta.ts";

/** Each file's name without its extension, or any further ones that all have, such as `.train`. Equal names give way to their folders. */
function classNames(paths: readonly string[]): string[] {
  const steps = paths.map((path) => path.split(/[\\/]/));
  let parts = steps.map((own) => own.at(-1)!.replace(/\.gz$/i, "").replace(/(?<=.)\.\w+$/, "").split("."));
  while (parts.every((own) => own.length > 1 && own.at(-1) === parts[0].at(-1))) {
    parts = parts.map((own) => own.slice(0, -1));
  }
  const names = [parts.map((own) => own.join(".")), steps.map((own) => own.at(-2) ?? "")]
    .find((own) => !own.includes("") && new Set(own).size === own.length);
  if (names) return names;
  throw new RangeError(
    `Cannot name a class after each of ${
      paths.map(sourceOf).join(", ")
    }: two of the files have the same name`,
  );
}

/** The model's class for a name: itself, or the one that alone shares the most words with it, as `bound_train` does with `bound_test`. */
function knownClass(name: string, classes: readonly string[]): string {
  const wordsOf = (text: string): string[] => text.toLowerCase().split(/[._\s-]+/);
  const shared = classes.map((own) => wordsOf(own).filter((word) => wordsOf(name).includes(word)).length);
  const most = Math.max(0, ...shared), first = shared.indexOf(most);
  return classes.includes(name) || most === 0 || shared.lastIndexOf(most) !== first ? name : classes[first];
}

/** Whether the files describe the same records, of which the first has the labels if any are wanted. */
function areViews(
  [first, ...others]: readonly (readonly FastaRecord[])[],
  { labels }: DatasetOptions,
): boolean {
  if (others.some(({ length }) => length !== first.length)) return false;
  const agree = (key: "id" | "description"): boolean =>
    others.every((records) =>
      records.every((record, row) => record[key] === "" || record[key] === first[row][key])
    );
  const { size } = new Set(first.map(({ description }) => description));
  if (labels === "ignored") return agree("id") || agree("description");
  return size > 1 && (agree("description") || (agree("id") && size <= 0.9 * first.length));
}

/** The files as one dataset, unless they are views. */
export function classFilesOf(paths: readonly string[], options: DatasetOptions): Dataset | undefined {
  const { expected, onNote, encoding } = options;
  if (expected?.views || options.labelFile !== undefined) return undefined;
  const files = paths.map((path) => readFasta(path, { onNote, encoding }));
  if (!expected && areViews(files, options)) return undefined;
  const empty = files.findIndex(({ length }) => length === 0), records = files.flat();
  const rows = { data: sequenceTable(records, expected), ids: records.map(({ id }) => id), layout: {} };
  if (options.labels === "ignored") return { ...rows, labels: [] };
  if (empty >= 0) throw new RangeError(`Cannot use ${sourceOf(paths[empty])}: it has no sequences`);
  const names = classNames(paths).map((name) => knownClass(name, expected?.classes ?? []));
  const labels = files.flatMap((own, file) => own.map(() => names[file]));
  DECLARED_TASKS.set(labels, ["classify", "each file is a class"]);
  return { ...rows, labels, ...names.length === 2 && { positive: names[0] } };
}
