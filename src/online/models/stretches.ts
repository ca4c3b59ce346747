// A sequence that is only partly labelled is learned as its stretches: the connected sets of labelled positions. Their
// templates still read the whole sequence, and no pair of labels is scored across a gap.
import { pick } from "../../core/arrays.ts";
import { parentsFirst } from "../../core/data/tree.ts";
import type { Label } from "../../core/labels.ts";
import type { Surroundings } from "../features/token_features.ts";
import type { Lesson } from "./lessons.ts";

export interface Stretch<L extends Label> extends Lesson<L> {
  /** Absent if the stretch is a whole sequence. */
  readonly within?: Surroundings;
}

export function stretchesOf<L extends Label>(lesson: Lesson<L>, unlabelled?: L): Stretch<L>[] {
  const { sequence: { tokens, attributes, vectors, parents: given, length }, labels } = lesson;
  if (unlabelled === undefined || !Array.from(labels).includes(unlabelled)) return [lesson];
  const parents = Int32Array.from({ length }, (_, node) => given ? given[node] : node - 1);
  const stretches: number[][] = [], stretchOf: number[][] = [], places = new Int32Array(length).fill(-1);
  for (const node of parentsFirst(parents) as Int32Array) {
    if (labels[node] === unlabelled) continue;
    const own = stretchOf[node] = stretchOf[parents[node]] ?? [];
    places[node] = own.push(node) - 1;
    if (own.length === 1) stretches.push(own);
  }
  const whole = { tokens: tokens ?? [], parents };
  return stretches.map((own) => {
    const nodes = Int32Array.from(own);
    return {
      sequence: {
        tokens: tokens && pick(tokens, nodes),
        attributes: attributes && pick(attributes, nodes),
        vectors: vectors?.selectRows(nodes),
        parents: given && nodes.map((node) => places[parents[node]] ?? -1),
        length: nodes.length,
      },
      labels: pick(labels, nodes),
      within: { whole, nodes },
    };
  });
}
