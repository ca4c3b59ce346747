// What a kind of structured model states about itself, and the row of the table that follows from that.
import type { Label } from "../../../core/labels.ts";
import type { FitReport } from "../../../core/report.ts";
import { cutList } from "../../../core/wording.ts";
import type { SentenceFormat } from "../../../io/sentences/sentence_formats.ts";
import type { StructuredModel, TemplateWeight } from "../../../online/models/linear_model.ts";
import type { DescribeOptions, Description, Fact, Figures, ModelKind, Sample } from "../kind.ts";
import { gapText, shownObjective } from "../solver_facts.ts";

export const SENTENCE_TASKS = ["tag", "parse", "pipeline", "entities"] as const;
export type SentenceTask = typeof SENTENCE_TASKS[number];

export interface StructuredKindSpec<Model> extends Pick<ModelKind<Model>, "Class" | "codec"> {
  readonly task: SentenceTask | "custom";
  /** What the summary says after the task, the method and the objective. */
  remarks?(model: Model): { readonly task?: string; readonly method?: string; readonly objective?: string };
  /** What it chooses among, under the summary's heading for them. */
  labels?(model: Model): readonly [heading: string, labels: readonly Label[]];
  /** What else it has learned. */
  facts?(model: Model): Fact[];
  /** The formats that it can read, the usual one first. */
  formats(model: Model): SentenceFormat[];
  /** What only the whole summary lists, after the templates. */
  furtherRanking?(model: Model): Fact[];
  /** What it adds to the JSON summary. */
  fields?(model: Model): object;
  /** What it makes of some data. */
  outputFigures?(model: Model, sample: Sample): Figures;
}

export type StructuredKind<Model = StructuredModel> = StructuredKindSpec<Model> & ModelKind<Model>;

/** Labels and templates that are listed after training; `inspect` lists them all. */
const SHOWN = 8;

export function templateFacts(heading: string, weights: readonly TemplateWeight[], limit: number): Fact[] {
  const used = weights.filter(({ weight }) => weight > 0).length;
  const rest = limit < weights.length ? "; gramkit inspect lists all" : "";
  return [
    [heading, `${used} of ${weights.length} have weight${rest}`],
    ...weights.slice(0, limit).map((
      { name, weight },
    ): Fact => ["", `${weight > 0 ? weight.toFixed(4) : "unused"}  ${name}`]),
  ];
}

function withRemark(text: string | number, remark?: string): string {
  return remark ? `${text}, ${remark}` : `${text}`;
}

function solverFact(report: FitReport, remark?: string): Fact {
  const hasGap = report.gap < 1;
  const outcome = report.converged ? hasGap ? "converged" : "finished" : "NOT converged";
  const ending = `${outcome} after ${report.iterations} passes`;
  return hasGap
    ? ["Duality gap", gapText(report, ending)]
    : ["Objective", `${withRemark(shownObjective(report), remark)}; ${ending}`];
}

function describeStructured<Model extends StructuredModel>(
  spec: StructuredKindSpec<Model>,
  model: Model,
  { whole, reason, data }: DescribeOptions,
): Description {
  const { method, report, weightCount, templateWeights } = model, { task } = spec;
  const limit = whole ? Infinity : SHOWN, remarks = spec.remarks?.(model) ?? {};
  const [labelHeading = "", labels] = spec.labels?.(model) ?? [];
  return {
    heading: [
      ["Task", `${withRemark(task, remarks.task)}${reason ? ` (inferred: ${reason})` : ""}`],
      ...labels ? [[labelHeading, `${labels.length}: ${cutList(labels, limit)}`] as const] : [],
      ...data ? [["Data", data] as const] : [],
      ["Method", withRemark(method, remarks.method)],
    ],
    learned: [["Weights", `${weightCount} are not zero`], ...spec.facts?.(model) ?? []],
    solver: [solverFact(report, remarks.objective)],
    ranking: [
      ...templateFacts("Templates", templateWeights, limit),
      ...whole ? spec.furtherRanking?.(model) ?? [] : [],
    ],
    notes: whole ? report.warnings : [],
    warnings: report.warnings,
    fields: { method, task, labels, report, weightCount, templateWeights, ...spec.fields?.(model) },
  };
}

export function structuredKind<Model extends StructuredModel>(
  spec: StructuredKindSpec<Model>,
): StructuredKind<Model> {
  return {
    ...spec,
    describe: (model, options) => describeStructured(spec, model, options),
    figures: (model, sample) => ({
      bars: [{ title: "Template weights", weights: model.templateWeights }],
      curve: model.report,
      ...sample && spec.outputFigures?.(model, sample),
    }),
  };
}
