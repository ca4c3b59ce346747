// Taggers whose scores are decoded by a structure other than their own chain.
import { argmax } from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import { parseTemplates } from "../../../online/features/templates.ts";
import { edgeTablesOf, TokenFeatures } from "../../../online/features/token_features.ts";
import { makePlan, type StructuredTrainingOptions } from "../../../online/models/plan.ts";
import { checkedSequence, graphMaker, type Sequence, shapeOf } from "../../../online/models/sequences.ts";
import { Tagger } from "../../../online/models/tagger.ts";
import { Training } from "../../../online/models/training.ts";
import type { Example } from "../../../online/weights/problem.ts";
import type { Candidate } from "../ranking.ts";

/** An input, with a structure over the parts of its chain. */
export interface Lesson extends Omit<Example, "sites"> {
  readonly sequence: Sequence;
}

/** There is no tagger if there are no lessons. */
export function fitScorer(
  lessons: Iterable<Lesson>,
  labels: readonly string[],
  text: string,
  options: StructuredTrainingOptions,
  run: Run,
): Tagger<string> | undefined {
  const training = new Training(makePlan(options, {}), labels.length), templates = parseTemplates(text);
  const features = new TokenFeatures(templates, training.table);
  const graphOf = graphMaker(labels.length, edgeTablesOf(templates));
  let shape: ReturnType<typeof shapeOf> | undefined;
  const examples = Array.from(lessons, ({ sequence: given, ...lesson }) => {
    const sequence = checkedSequence(given, "a sentence", shape);
    shape ??= shapeOf(sequence);
    return training.count({ ...lesson, sites: features.sites(sequence, graphOf(sequence), true) });
  });
  if (!shape) return undefined;
  training.layOut();
  training.table.seal();
  const solution = training.solve(examples.length, (index) => examples[index], run);
  const linear = training.parts({ ...solution, state: undefined });
  return new Tagger({ linear, labels, templates: text, shape, expansions: [] });
}

/** A choice teaches nothing unless the right answer is one of several. */
export function choiceOf(candidates: readonly Candidate[], isRight: (text: string) => boolean): Lesson[] {
  const right = candidates.findIndex(({ text }) => isRight(text)), partCount = candidates.length;
  if (right < 0 || partCount === 1) return [];
  return [{
    sequence: { tokens: candidates.map(({ cells }) => cells) },
    structure: { partCount, best: (scores) => [argmax(scores)] },
    gold: [right],
    costs: partCount,
  }];
}

export function fitRanker(
  lessons: Iterable<Lesson>,
  templates: string,
  options: StructuredTrainingOptions,
  run: Run,
): Tagger<string> | undefined {
  return fitScorer(lessons, ["chosen"], templates, options, run);
}
