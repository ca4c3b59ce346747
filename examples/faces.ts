// The images behind the three subspace examples: the ORL faces if a file is named, and drawn patterns otherwise.
import { Random, readDataset, type Table } from "../mod.ts";

export const WIDTH = 23, HEIGHT = 28;

/** A person's images, each with its pixels from 0 to 1, row by row. */
export type Album = number[][];

/** Reads a CSV file of 92×112 images with the person last, at a quarter of the size. */
function readAlbums(path: string): Album[] {
  const { data, labels } = readDataset(path), { columns } = data as Table;
  const images = labels.map(() => Array<number>(WIDTH * HEIGHT).fill(0));
  columns.forEach(({ values }, pixel) => {
    const at = Math.floor(pixel / 92 / 4) * WIDTH + Math.floor(pixel % 92 / 4);
    images.forEach((image, row) => image[at] += Number(values[row]) / 255 / 16);
  });
  return [...new Set(labels)].map((person) => images.filter((_, row) => labels[row] === person));
}

/** Each person is a few soft spots, seen ten times from slightly different sides. */
function drawAlbums(): Album[] {
  const random = new Random(1);
  return Array.from({ length: 12 }, () => {
    const spots = Array.from(
      { length: 9 },
      () => [WIDTH * random.uniform(), HEIGHT * random.uniform(), random.normal()],
    );
    return Array.from({ length: 10 }, () => {
      const turn = random.normal();
      return Array.from({ length: WIDTH * HEIGHT }, (_, at) => {
        const light = spots.map(([x, y, depth]) =>
          Math.exp(-((at % WIDTH - x - turn * depth) ** 2 + (at / WIDTH - y) ** 2) / 12)
        );
        return Math.min(1, light.reduce((a, b) => a + b) / 1.5 + 0.1 * random.uniform());
      });
    });
  });
}

export const ALBUMS: readonly Album[] = Deno.args[0] ? readAlbums(Deno.args[0]) : drawAlbums();
