// The methods on sentences as the command line sees them: the structured learners, and the random field's tagger.
import type { OptionSchema } from "../../core/options.ts";
import type { SentenceFormat } from "../../io/sentences/sentence_formats.ts";
import { fitMrfTagger, MRF_TAGGER_OPTIONS } from "../../language/mrf/fit_tagger.ts";
import { MRF_TAGGER, MrfTagger } from "../../language/mrf/tagger.ts";
import type { Token } from "../../online/features/compiled_templates.ts";
import { findLearner, LEARNERS } from "../../online/learners/table.ts";
import { fitTagger } from "../../online/models/fit_tagger.ts";
import { trainingSchema } from "../../online/models/plan.ts";
import type { SequenceLike } from "../../online/models/sequences.ts";
import { Tagger } from "../../online/models/tagger.ts";

/** What a command asks of a method. */
export interface SentenceRequest {
  readonly task: string;
  readonly format: SentenceFormat;
  readonly hasTemplates: boolean;
  readonly isResumed: boolean;
}

export interface SentenceMethod {
  readonly name: string;
  readonly schema: OptionSchema;
  /** The option that a search tries by default. */
  readonly searched: string;
  /** Its task, if it has only one. */
  readonly task?: "tag";
  /** What it cannot do of a request and why, where its fit function would not say so. */
  refusal?(request: SentenceRequest): string | undefined;
  /** `field` is where a file keeps the labels. */
  fitTagger(
    sequences: readonly SequenceLike[],
    labels: readonly (readonly string[])[],
    options: { method?: string; unlabelled?: string },
    field?: string,
  ): Tagger | MrfTagger;
}

const JOINT_TAGGER: SentenceMethod = {
  name: MRF_TAGGER,
  schema: MRF_TAGGER_OPTIONS,
  searched: "l2",
  task: "tag",
  refusal({ task, format, hasTemplates, isResumed }): string | undefined {
    if (isResumed) return "go on from a model: it learns from the counts of a whole text";
    if (hasTemplates) return "take templates: it knows a word by its affixes and shape";
    if (task === "tag" && (format === "conll" || format === "conllu")) return undefined;
    return `${
      task === "parse" ? "parse" : task === "tag" ? `read the format ${format}` : `do the task ${task}`
    }: it tags the words of CoNLL or CoNLL-U files`;
  },
  fitTagger: (sequences, labels, { method: _, ...options }, field) =>
    new MrfTagger({ ...fitMrfTagger(sequences as Token[][], labels, options).parts, field }),
};

export const SENTENCE_METHOD_NAMES: readonly string[] = [...LEARNERS, JOINT_TAGGER].map(({ name }) => name);

export function findSentenceMethod(name = "auto"): SentenceMethod {
  if (name === JOINT_TAGGER.name) return JOINT_TAGGER;
  const learner = findLearner(name);
  return {
    name: learner.name,
    schema: trainingSchema(learner),
    searched: "C",
    fitTagger: (sequences, labels, options, field) =>
      new Tagger({ ...fitTagger(sequences, labels, options as object).parts, field }),
  };
}
