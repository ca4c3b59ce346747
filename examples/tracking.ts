// Tracking: in each frame, take the window that lies nearest to a subspace of the target's recent appearance.
//
//     deno run --allow-read examples/tracking.ts [orl-faces.csv.gz]
import { fitIncrementalKernelPca, gaussianKernel, Random } from "../mod.ts";
import { ALBUMS, HEIGHT, WIDTH } from "./faces.ts";

type Place = [x: number, y: number];

const FRAMES = 150, [album] = ALBUMS, random = new Random(2);
const pathAt = (
  frame: number,
): Place => [Math.round(30 * Math.sin(frame / 20)), Math.round(15 * Math.sin(frame / 11))];

/** A window on a striped scene, in which the target moves and fades from one of its images to the next. */
function view(frame: number, [left, top]: Place): number[] {
  const [targetX, targetY] = pathAt(frame);
  const pose = Math.floor(frame / 50);
  const fade = frame / 50 - pose;
  return Array.from({ length: WIDTH * HEIGHT }, (_, at) => {
    const x = left + at % WIDTH;
    const y = top + Math.floor(at / WIDTH);
    const column = x - targetX;
    const row = y - targetY;
    if (column < 0 || column >= WIDTH || row < 0 || row >= HEIGHT) {
      return 0.4 + 0.3 * Math.sin(x / 3) * Math.cos(y / 4);
    }
    return (1 - fade) * album[pose][row * WIDTH + column] + fade * album[pose + 1][row * WIDTH + column];
  });
}

const options = { kernel: gaussianKernel(0.02), components: 5, rank: 5, batchSize: 5, forgetting: 0.9 };
let place = pathAt(0);
let worst = 0;
let appearance = fitIncrementalKernelPca([view(0, place)], options);
const recent: number[][] = [];
for (let frame = 1; frame < FRAMES; frame++) {
  const guesses = Array.from(
    { length: 200 },
    () => place.map((value) => Math.round(value + 2 * random.normal())) as Place,
  );
  const windows = guesses.map((guess) => view(frame, guess));
  const residuals = appearance.residuals(windows);
  const best = residuals.indexOf(Math.min(...residuals));
  place = guesses[best];
  if (recent.push(windows[best]) === 5) appearance = appearance.update(recent.splice(0));
  worst = Math.max(worst, Math.hypot(place[0] - pathAt(frame)[0], place[1] - pathAt(frame)[1]));
}
console.log(
  `worst error ${
    worst.toFixed(1)
  } pixels in ${FRAMES} frames, with ${appearance.expansion.basis.rows} stored points`,
);
