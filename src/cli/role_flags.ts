// The flags that give columns a part to play, and those that say how to decide.
import { findColumn, findName, Table } from "../core/data/table.ts";
import { OptionError } from "../core/errors.ts";
import type { Dataset } from "../io/tables/dataset_types.ts";
import type { Pipeline } from "../methods/pipeline/pipeline.ts";
import type { ColumnRoles } from "../methods/pipeline/roles.ts";
import type { FlagName, Flags } from "./flags.ts";

export const ROLE_FLAGS: readonly FlagName[] = ["drop", "id", "weight", "split-by", "time"];
/** The help of the roles that a command which applies a model takes, so that one list of flags serves it and train. */
export const APPLIED_ROLE_HELP = { drop: "As for train; the model remembers which columns it leaves out" };
export const SCORED_ROLE_HELP = {
  ...APPLIED_ROLE_HELP,
  id: "As for train; no row is printed, so it changes nothing",
};
export const DECISION_FLAGS: readonly FlagName[] = ["positive", "threshold"];

/** Whatever may name a column whose cells must stay as they were typed. */
export function verbatimColumns({ drop = [], id, "split-by": splitBy }: Flags): string[] {
  return [...drop, ...drop.flatMap((list) => list.split(",")), id, splitBy].flatMap((name) =>
    name?.trim() ?? []
  );
}

/** The name of a column that was given by its name or by its number from 1, which counts the label too. */
function columnName(
  features: readonly string[],
  { label, labelPosition }: Dataset["layout"],
  given: string,
  flag: string,
): string {
  const names = labelPosition === undefined ? features : features.toSpliced(labelPosition, 0, label!);
  const name = names[findColumn(names, given)] ?? given;
  if (name === label && !features.includes(name)) {
    throw new OptionError(`Cannot use --${flag} ${given}: that column is the label`);
  }
  return name;
}

/** `--drop` also takes names with commas between them. */
function droppedNames(
  names: readonly string[],
  layout: Dataset["layout"],
  { drop }: Flags,
): string[] | undefined {
  return drop?.flatMap((list) => findName(names, list) >= 0 ? list : list.split(","))
    .map((name) => columnName(names, layout, name.trim(), "drop"));
}

/** A model leaves out by itself what it was trained without, so `--drop` can only agree with it. */
export function checkDropped({ preprocessing: plan, layout = {} }: Pipeline, flags: Flags): void {
  if (flags.drop === undefined) return;
  if (plan.type !== "table") throw new OptionError("Cannot use --drop: the model has no named columns");
  const names = plan.columns.map(({ name }) => name);
  for (const name of droppedNames(names, layout, flags)!) {
    const column = plan.columns[findName(names, name)];
    if (column && column.type !== "ignored") {
      throw new OptionError(`Cannot drop "${column.name}": the model uses it; train again with --drop`);
    }
  }
}

export function rolesOf(dataset: Dataset, flags: Flags): ColumnRoles {
  const names = dataset.data instanceof Table ? dataset.data.columns.map(({ name }) => name) : [];
  const nameOf = (flag: "id" | "weight" | "split-by" | "time"): string | undefined =>
    flags[flag] && columnName(names, dataset.layout, flags[flag], flag);
  const roles = {
    drop: droppedNames(names, dataset.layout, flags),
    id: nameOf("id"),
    weight: nameOf("weight"),
    splitBy: nameOf("split-by"),
    time: nameOf("time"),
  };
  return Object.fromEntries(Object.entries(roles).filter(([, name]) => name !== undefined));
}
