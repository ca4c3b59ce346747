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

export function forTraining(arena: Arena): TrainingArena {
  return arena as TrainingArena;
}
