// Mutual subspace matching: a set of images becomes an uncentred subspace, and goes to the person with the nearest one.
//
//     deno run --allow-read examples/mutual_subspace.ts [orl-faces.csv.gz]
import { fitIncrementalKernelPca, gaussianKernel, linearKernel, subspaceDistance } from "../mod.ts";
import { ALBUMS } from "./faces.ts";

for (const kernel of [linearKernel(), gaussianKernel(0.05)]) {
  const options = { kernel, centre: false, components: 3, rank: 5, batchSize: 5 };
  const known = ALBUMS.map((album) => fitIncrementalKernelPca(album.slice(0, 5), options));
  const recognised = ALBUMS.filter((album, person) => {
    const visitor = fitIncrementalKernelPca(album.slice(5), options);
    const distances = known.map((subspace) => subspaceDistance(subspace, visitor));
    return distances.indexOf(Math.min(...distances)) === person;
  });
  console.log(`${kernel.type}: accuracy ${(recognised.length / ALBUMS.length).toFixed(3)}`);
}
