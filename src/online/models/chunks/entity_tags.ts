// Whether some chunks are entities, and the memory of names that a tagger of them gets.
import type { Label } from "../../../core/labels.ts";
import { chunksOf } from "../../../evaluation/sentence_scores.ts";
import { judgeScheme, tagSchemeOf } from "../../../evaluation/tag_schemes.ts";
import { memorise, nameAttributes, type NamedSentence } from "../../features/name_memory.ts";
import type { Lesson } from "../lessons.ts";
import { firstCells, withAttributes } from "../sequences.ts";

/** They are runs of sentences, since a document repeats its names. */
const MEMORY_FOLDS = 10;

/** Chunks are taken for entities if most tokens are outside them. */
export function areEntities(lessons: readonly Lesson<Label>[], classes: readonly Label[]): boolean {
  if (!classes.every((label) => typeof label === "string")) return false;
  const scheme = tagSchemeOf(classes, []);
  let lead = 0;
  for (const { labels } of lessons) {
    for (let i = 0; i < labels.length; i++) lead += scheme.tags.has(labels[i] as string) ? -1 : 1;
  }
  return lead > 0 && scheme.isMarked && judgeScheme(scheme).isCounted &&
    lessons.every(({ sequence }) => !sequence.parents);
}

/** The memory of all the lessons, and a function that gives each in turn with the attributes of the other folds' memory. */
export function remembered<L extends Label>(
  lessons: readonly Lesson<L>[],
  classes: readonly Label[],
): [memory: Map<string, string>, described: (lesson: Lesson<L>, index: number) => Lesson<L>] {
  const scheme = tagSchemeOf(classes.map(String), []);
  const sentences = lessons.map(({ sequence, labels }): NamedSentence => (
    { forms: firstCells(sequence), mentions: chunksOf(Array.from(labels, String), scheme) }
  ));
  const foldOf = (index: number): number => Math.floor(index * MEMORY_FOLDS / lessons.length);
  let fold = -1, others = new Map<string, string>();
  return [memorise(sentences), (lesson, index) => {
    if (fold !== foldOf(index)) {
      fold = foldOf(index);
      others = memorise(sentences.filter((_, other) => foldOf(other) !== fold));
    }
    return {
      ...lesson,
      sequence: withAttributes(lesson.sequence, nameAttributes(others, sentences[index].forms)),
    };
  }];
}
