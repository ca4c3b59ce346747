import { fitMklClassifier, gaussianBank, type Kernel, type Matrix, Random } from "../../../mod.ts";
import { dot, mean, range } from "../../../src/core/arrays.ts";
import { claim, each, type Experiment, plainColumns, type Reproduction, type Row } from "../experiment.ts";
import { byColumn, readSample, rowsOf, seeds, timed } from "../support.ts";

/** Gaussians of three widths, each on a random half of the features. */
function randomBank(data: Matrix, count: number, seed: number): Kernel[] {
  const random = new Random(seed);
  return seeds(count).flatMap((k) =>
    gaussianBank(data, {
      factors: [4 ** (k % 3 - 1)],
      groups: { half: [...random.permutation(data.columns).slice(0, data.columns / 2).sort()] },
    })
  );
}

/** The slope of the least-squares line through the logarithms. */
function exponentOf(sizes: readonly number[], seconds: readonly number[]): number {
  const centre = mean(sizes.map(Math.log)), x = sizes.map((size) => Math.log(size) - centre);
  return dot(x, seconds.map(Math.log)) / dot(x, x);
}

const POWER = "Power of growth";

/** `published` has the paper's seconds for each size, and `shapeOf` turns a size into rows and kernels. */
function growth(
  axis: string,
  set: string,
  file: string,
  published: readonly (readonly [size: number, seconds: number])[],
  power: number,
  shapeOf: (size: number) => [rows: number, kernels: number],
): Experiment {
  return {
    name: axis.toLowerCase(),
    title: `Growth with the ${axis.toLowerCase()}, on ${set}`,
    protocol:
      "Seconds to a gap of 0.001 with C = 1, over three banks of Gaussians on random halves of the features. The paper's computer is from 2004, so only the growth is compared.",
    header: [axis, ...plainColumns(2, "SMO", "Newton"), { name: "Objectives differ by" }],
    published: Object.fromEntries([...published, [POWER, power]].map(([size, figure]) => [size, [figure]])),
    claims: [
      claim(
        "paper",
        "SMO reaches the optimum, here that of Newton's method",
        (f) =>
          each(f.rows.filter((row) => row !== POWER), (row) => 1e-3 - f.mean(row, "Objectives differ by")),
      ),
      claim(
        "paper",
        "its time grows with this power, here within two standard deviations",
        (f) => f.published(POWER, "SMO") + 2 * f.deviation(POWER, "SMO") - f.mean(POWER, "SMO"),
      ),
    ],
    measure(context) {
      const { quick } = context,
        all = readSample(context, file),
        sizes = published.slice(0, quick ? 2 : undefined).map(([size]) => size);
      // The first size runs twice, to warm up.
      const runs = seeds(quick ? 1 : 3).map((seed) =>
        [sizes[0], ...sizes].map(shapeOf).map(([rows, count]) => {
          const { data, labels } = rowsOf(all, range(rows)), kernels = randomBank(data, count, seed);
          const [[smo, seconds], [newton, newtonSeconds]] = (["skm", "newton"] as const).map((strategy) =>
            timed(() => fitMklClassifier(data, labels, { kernels, strategy }).report)
          );
          return [
            seconds,
            newtonSeconds,
            smo.converged ? Math.abs(smo.objective / newton.objective - 1) : NaN,
          ];
        }).slice(1)
      );
      const rows = sizes.map((size, i): Row => {
        const [seconds, newtonSeconds, differences] = byColumn(runs.map((own) => own[i]));
        return [`${size}`, mean(seconds), mean(newtonSeconds), Math.max(...differences)];
      });
      const powers = [0, 1].map((solver) => runs.map((own) => exponentOf(sizes, byColumn(own)[solver])));
      return quick ? rows : [...rows, [POWER, ...powers]];
    },
  };
}

export const SUPPORT_KERNEL_MACHINE: Reproduction = {
  name: "support-kernel-machine",
  citation: 'Bach, Lanckriet and Jordan, "Fast kernel learning using sequential minimal optimization", 2004',
  experiments: [
    growth(
      "Kernels",
      "Ionosphere",
      "tabular/ionosphere.csv",
      [[6, 2], [24, 54], [48, 56], [192, 166]],
      1.1,
      (size) => [351, size],
    ),
    growth(
      "Rows",
      "Adult",
      "libsvm/a9a.train.libsvm.gz",
      [[450, 17], [1605, 72], [3185, 202], [6212, 670]],
      1.4,
      (size) => [size, 4],
    ),
  ],
};
