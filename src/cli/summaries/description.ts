// Lays out what a model says of itself.
import type { Description, Fact } from "../../methods/kinds/kind.ts";
import { aligned } from "../terminal.ts";

export function noteLines(notes: readonly string[]): string[] {
  return notes.map((note) => `Note: ${note}`);
}

/** `first` has facts to show above the model's own. */
export function descriptionLines(
  { heading, learned, solver, ranking = [], table, notes = [] }: Description,
  first: readonly Fact[] = [],
): string[] {
  return [
    ...aligned([...first, ...heading, ...learned, ...solver, ...ranking]),
    ...table ? ["", ...aligned(table), ""] : [],
    ...noteLines(notes),
  ];
}
