// Loading this module gives every arena the loops of training. They can be reached only through `forTraining`, so a
// bundler keeps this module exactly when they are used, and a page that only predicts goes without them.
import type { Arena } from "./arena.ts";
import { useLoops } from "./compute.ts";
import type { HotLoops, TrainingLoops } from "./loops.ts";
import { plainLoops } from "./plain/loops.ts";
import { plainTrainingLoops } from "./plain/training.ts";
import { TRAINING_WASM } from "./training.generated.ts";

export type TrainingArena = Arena<HotLoops & TrainingLoops>;

useLoops(TRAINING_WASM, (views) => ({ ...plainLoops(views), ...plainTrainingLoops(views) }));

/** A minifier would drop a function that only returned its argument, and this module with it. */
export function forTraining(arena: Arena): TrainingArena {
  if ("updateGradient" in arena.loops) return arena as TrainingArena;
  throw new Error("Cannot train: this working memory was made before the loops of training were loaded");
}
