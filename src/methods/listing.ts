// The method table as plain data, for users and for the manual.
import { METHODS, schemaOf, tasksOf } from "./table.ts";

/** One option of a method. */
export interface OptionInfo {
  /** Its name in code and after `--set`. */
  readonly name: string;
  /** The values it takes, in words. */
  readonly expected: string;
  /** Its default, or null if `help` says what happens without it. */
  readonly default: string | number | boolean | null;
  /** What it does. */
  readonly help: string;
}

/** One row of the method table. */
export interface MethodInfo {
  /** The name that `fitMethod` and `--method` take. */
  readonly name: string;
  /** Its tasks, joined by `|`. */
  readonly task: string;
  /** What it does. */
  readonly summary: string;
  /** The paper that it follows. */
  readonly citation: string;
  /** The options that can be given as text. */
  readonly options: readonly OptionInfo[];
}

/**
 * Every method that {@linkcode fitMethod} and the command line know.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { listMethods } from "@gramkit/gramkit";
 *
 * assert(listMethods().some(({ name }) => name === "svm"));
 * ```
 */
export function listMethods(): MethodInfo[] {
  return METHODS.map((method) => {
    const options = Object.entries(schemaOf(method)).filter(([, spec]) => spec.parse).map(([name, spec]) => {
      const tasks = tasksOf(method).filter((task) => name in schemaOf(method, task));
      const only = tasks.length === tasksOf(method).length
        ? ""
        : tasks[0] === "classify"
        ? " Classification only."
        : " Regression only.";
      return { name, expected: spec.expected, default: spec.default ?? null, help: spec.help + only };
    });
    return {
      name: method.name,
      task: tasksOf(method).join("|"),
      summary: method.summary,
      citation: method.citation,
      options,
    };
  });
}
