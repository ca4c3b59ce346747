// Kernel eigenfaces: learn components from a stream of images, and recognise people by ten neighbours among them.
//
//     deno run --allow-read examples/eigenfaces.ts [orl-faces.csv.gz]
import { evaluate, fitIncrementalKernelPca, fitKernelPca, fitKnn, gaussianKernel } from "../mod.ts";
import { ALBUMS } from "./faces.ts";

const part = (from: number, to: number): [images: number[][], people: number[]] => [
  ALBUMS.flatMap((album) => album.slice(from, to)),
  ALBUMS.flatMap((_, person) => Array<number>(to - from).fill(person)),
];
const [images, people] = part(0, 7);
const options = { kernel: gaussianKernel(0.01), components: 20 };

// One photograph of everybody arrives at a time, and at most 105 points are kept.
let stream = fitIncrementalKernelPca(part(0, 1)[0], { ...options, rank: 20, preimages: 5 });
for (let visit = 1; visit < 7; visit++) stream = stream.update(part(visit, visit + 1)[0]);

for (const [name, embedding] of Object.entries({ batch: fitKernelPca(images, options), stream })) {
  const { accuracy } = evaluate(fitKnn(images, people, { embedding, neighbours: 10 }), ...part(7, 10));
  console.log(
    `${name}: accuracy ${accuracy!.toFixed(3)} with ${embedding.expansion.basis.rows} stored points`,
  );
}
