// The flags that give columns a part to play, and those that say how to decide.
import { findColumn, findName, Table } from "../core/data/table.ts";
import { OptionError } from "../core/errors.ts";
import type { Dataset } from "../io/tables/dataset_types.ts";
import type { ColumnRoles } from "../methods/pipeline/roles.ts";
import type { FlagName, Flags } from "./flags.ts";

export const ROLE_FLAGS: readonly FlagName[] = ["drop", "id", "weight", "split-by", "time"];
export const DECISION_FLAGS: readonly FlagName[] = ["positive", "threshold"];

/** Whatever may name a column whose cells must stay as they were typed. */
export function verbatimColumns({ drop = [], id, "split-by": splitBy }: Flags): string[] {
  return [...drop, ...drop.flatMap((list) => list.split(",")), id, splitBy].flatMap((name) =>
    name?.trim() ?? []
  );
}

/** The name of a column that was given by its name or by its number from 1, which counts the label too. */
function columnName(
  { data, layout: { label, labelPosition } }: Pick<Dataset, "data" | "layout">,
  given: string,
  flag: string,
): string {
  const features = data instanceof Table ? data.columns.map(({ name }) => name) : [];
  const names = labelPosition === undefined ? features : features.toSpliced(labelPosition, 0, label!);
  const name = names[findColumn(names, given)] ?? given;
  if (name === label && !features.includes(name)) {
    throw new OptionError(`Cannot use --${flag} ${given}: that column is the label`);
  }
  return name;
}

/** `--drop` also takes names with commas between them. */
export function rolesOf(dataset: Dataset, flags: Flags): ColumnRoles {
  const names = dataset.data instanceof Table ? dataset.data.columns.map(({ name }) => name) : [];
  const nameOf = (flag: "id" | "weight" | "split-by" | "time"): string | undefined =>
    flags[flag] && columnName(dataset, flags[flag], flag);
  const drop = flags.drop?.flatMap((list) => findName(names, list) >= 0 ? list : list.split(",")).map((
    name,
  ) => columnName(dataset, name.trim(), "drop"));
  const roles = {
    drop,
    id: nameOf("id"),
    weight: nameOf("weight"),
    splitBy: nameOf("split-by"),
    time: nameOf("time"),
  };
  return Object.fromEntries(Object.entries(roles).filter(([, name]) => name !== undefined));
}
