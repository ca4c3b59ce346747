// The hot paths of training, warm and on one thread, over made-up data. Usage: deno bench
import * as G from "../mod.ts";

const random = new G.Random(1);

/** Rows round a centre for each class, whose values pass through `held`. */
function classes(
  count: number,
  width: number,
  labelCount: number,
  held: (value: number) => number,
): [G.Matrix, number[]] {
  const centres = Float64Array.from(
    { length: labelCount * width },
    () => 3 * random.normal() / Math.sqrt(width),
  );
  const values = Float64Array.from(
    { length: count * width },
    (_, at) => held(centres[at % centres.length] + random.normal()),
  );
  return [new G.Matrix(count, width, values), Array.from({ length: count }, (_, row) => row % labelCount)];
}

function bench(name: string, work: () => unknown): void {
  Deno.bench(name, () => void G.withCompute({ threads: 1 }, work));
}

const onGrid = (value: number): number => Math.round(20 * value) / 20;
const SVM_PATHS: Record<string, [G.Matrix, number[]]> = {
  "whole pairs of integers": classes(3000, 200, 6, onGrid),
  "whole pairs of doubles": classes(3000, 16, 6, (value) => value),
  "rounded pairs and their exact finish": classes(3000, 200, 6, (value) => value),
  "working sets of flags": classes(6000, 100, 2, (value) => Number(value > 1)),
  "cached rows of integers": classes(3000, 400, 2, onGrid),
};
for (const [path, [rows, labels]] of Object.entries(SVM_PATHS)) {
  bench(`SVM: ${path}`, () => G.fitSvc(rows, labels));
}

const [points] = classes(3000, 100, 10, onGrid);
bench("Kernel PCA: tiles of singles", () => G.fitKernelPca(points, { components: 9 }));

const [table, targets] = classes(2000, 12, 2, (value) => value);
bench("Table: the kernel per column", () => G.fitMethod("per-column", table, targets));

const tags = Array.from({ length: 300 }, () => Array.from({ length: 20 }, () => random.integer(22)));
const words = tags.map((own) => own.map((tag) => `w${tag + random.integer(3)}x${random.integer(20)}`));
bench("Tagger: forward-backward", () => G.fitTagger(words, tags, { method: "crf", maxIterations: 10 }));
bench("Tagger: margin steps", () => G.fitTagger(words, tags, { epochs: 3 }));
bench("Tagger: two shards and their mixing", () => G.fitTagger(words, tags, { epochs: 3, shards: 2 }));

const peaks = Array.from(
  { length: 400 },
  () => Array.from({ length: 200 }, () => "ACGT"[random.integer(4)]).join(""),
);
for (const solver of ["rows", "linadd"] as const) {
  bench(
    `Gapped k-mers: ${solver}`,
    () => G.fitSvc(peaks, peaks.map((_, i) => i % 2), { kernel: "gapped-kmer", solver }),
  );
}
