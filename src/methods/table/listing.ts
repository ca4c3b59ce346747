// The method table as plain data, for users and for the manual.
import type { OptionSchema } from "../../core/options.ts";
import { type Learner, LEARNERS } from "../../online/learners/table.ts";
import { PARSING_OPTIONS } from "../../online/models/parsing/fit_parser.ts";
import { trainingSchema } from "../../online/models/plan.ts";
import { SCHEME } from "../../online/models/fit_segmenter.ts";
import { LANGUAGE_METHODS } from "./language_methods.ts";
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

/** The options that can be given as text. */
export function optionsOf(schema: OptionSchema, remarkOn: (name: string) => string = () => ""): OptionInfo[] {
  return Object.entries(schema).filter(([, spec]) => spec.parse).map(([name, spec]) => (
    { name, expected: spec.expected, default: spec.default ?? null, help: spec.help + remarkOn(name) }
  ));
}

function learnerInfo(learner: Learner): MethodInfo {
  const { name, summary, citation, onlyTags } = learner;
  const schema = { ...trainingSchema(learner), scheme: SCHEME, ...(onlyTags ? {} : PARSING_OPTIONS) };
  const options = optionsOf(schema, (name) => name in PARSING_OPTIONS ? " Parsing only." : "");
  return { name, task: onlyTags ? "tag" : "tag|parse", summary, citation, options };
}

/**
 * Every method that the command line knows. {@linkcode fitMethod} takes those whose tasks are on rows.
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
  const forRows = METHODS.map((method) => {
    const options = optionsOf(schemaOf(method), (name) => {
      const tasks = tasksOf(method).filter((task) => name in schemaOf(method, task));
      if (tasks.length === tasksOf(method).length) return "";
      return tasks[0] === "classify" ? " Classification only." : " Regression only.";
    });
    return {
      name: method.name,
      task: tasksOf(method).join("|"),
      summary: method.summary,
      citation: method.citation,
      options,
    };
  });
  return [
    ...forRows,
    ...LEARNERS.map(learnerInfo),

    ...LANGUAGE_METHODS.map(({ use: _, ...method }) => ({ ...method, options: optionsOf(method.options) })),
  ];
}
