// What a trend has missed, fitted exactly within each patch. The patches are independent tasks.
import { mean, pickDoubles, positionsWhere, sum } from "../../../core/arrays.ts";
import { mapped } from "../../../core/collections/iterables.ts";
import { outputsInOrder, withSession, type WorkKind } from "../../../core/executor.ts";
import { Run, type RunOptions } from "../../../core/progress.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { scanPeaks } from "../../../optim/scalar_search.ts";
import type { Learned } from "../learning/learn.ts";
import { problemsOf, type Response, responseAt } from "../solving/problems.ts";
import type { Ending } from "../solving/solver.ts";
import { KernelSystem, type SystemPlan } from "../solving/system.ts";
import { codesOf, type GriddedKernel, narrowWeights, onGrid, pointsOf } from "./grid.ts";
import { gainOf } from "./held_rows.ts";
import type { Layer } from "./layer.ts";
import { EMPTY_PATCH, packPatch } from "./packing.ts";
import { cutPatches, patchOf } from "./tree.ts";
import type { Ground } from "./trend.ts";

/** Patches cost time and room, so they must lower the held rows' loss by this share. */
const LEAST_GAIN = 0.002;
/** They are given up once this share of the rows has shown, by a standard error, that they will not. */
const TRIAL_SHARE = 0.2;
/** The most rows of a patch, and its halo as a share of its own rows. Many classes leave a trend few centres, and need one. */
const ONE_OUTPUT = { rows: 2400, haloShare: 0 }, SEVERAL_OUTPUTS = { rows: 3200, haloShare: 1 };
/** The search for the factor of their outputs. */
const MOST_FACTOR = 3, FACTOR_SEARCH = { steps: 6, precision: 0.01, most: 1 };

interface PatchInput extends SystemPlan {
  readonly codes: Uint16Array;
  readonly response: Response;
  readonly limits: RunOptions;
}

interface PatchOutput {
  readonly bytes: Uint8Array;
  readonly heldOut: Float64Array[];
  readonly endings: Ending[];
}

export const PATCH_FITS: WorkKind<
  { readonly kernel: GriddedKernel; readonly noise: number },
  PatchInput,
  PatchOutput
> = {
  name: "patch-fits",
  prepare: ({ kernel, noise }) => ({ codes, response, limits, ...plan }) => {
    const fits = withArena((arena) =>
      new KernelSystem(arena, pointsOf(kernel, codes), narrowWeights(kernel), plan).fit(
        problemsOf(response, noise),
        Run.start(limits),
      )
    );
    return {
      bytes: packPatch({ codes, coefficients: fits.map(({ coefficients }) => coefficients) }),
      heldOut: fits.map(({ heldOut }) => heldOut),
      endings: fits.map(({ objective, gap, iterations, outcome }) => ({
        objective,
        gap,
        iterations,
        outcome,
      })),
    };
  },
};

export interface Detail {
  readonly layer: Layer;
  /** What its outputs are best multiplied by. */
  readonly factor: number;
  /** For each output, the trend plus the detail at each held row. */
  readonly heldOut: Float64Array[];
  readonly endings: readonly Ending[];
}

/** The response has the trend as its levels, and `trend` is its held-out values. There is no detail if it gains too little. */
export function fitDetail(
  { points, response, held, random, systemRows, tolerance, executor }: Ground,
  trend: readonly Float64Array[],
  { weights, noise }: Learned,
  run: Run,
): Detail | undefined {
  const { rows: most, haloShare } = trend.length > 1 ? SEVERAL_OUTPUTS : ONE_OUTPUT;
  const kernel = onGrid(points, weights),
    [tree, members] = cutPatches(
      points,
      weights,
      Math.floor(Math.min(most, systemRows) / (1 + haloShare)),
      haloShare,
      run,
    );
  const order = random.permutation(members.length), allRows = sum(members.map(({ length }) => length));
  const patches = members.map(() => EMPTY_PATCH),
    endings: Ending[] = [],
    details = trend.map(({ length }) => new Float64Array(length));
  const before = held.losses(trend), isSeen = new Uint8Array(before.length);
  const joined = (factor: number): Float64Array[] =>
    trend.map((own, k) => own.map((f, i) => f + factor * details[k][i]));
  const bestFactor = (): number =>
    scanPeaks((factor) => -sum(held.losses(joined(factor))), 0, MOST_FACTOR, FACTOR_SEARCH)[0].x;
  const gains = (factor: number, doubt: number): boolean => {
    const seen = positionsWhere(isSeen.length, (i) => isSeen[i] > 0);
    const [gain, error] = gainOf(pickDoubles(before, seen), pickDoubles(held.losses(joined(factor)), seen));
    return gain + doubt * error > LEAST_GAIN * mean(before);
  };
  const inputs = mapped(order, (patch) => {
    const rows = members[patch], firstHeld = rows.filter((row) => row < held.first).length;
    const limits = run.part(0, 0).optionsFor(executor);
    return {
      codes: codesOf(kernel, points, rows),
      response: responseAt(response, rows),
      firstHeld,
      systemRows,
      tolerance,
      limits,
    };
  });
  const isGivenUp = withSession(executor, PATCH_FITS, { kernel, noise }, (session) => {
    let count = 0, done = 0, isOnTrial = true;
    for (const output of outputsInOrder(session, executor?.workers ?? 1, inputs)) {
      if (output.endings.some(({ outcome }) => outcome === "stopped")) return false;
      const patch = order[count++], rows = members[patch];
      patches[patch] = output.bytes;
      endings.push(...output.endings);
      rows.subarray(rows.length - output.heldOut[0].length).forEach((row, i) => {
        if (patchOf(tree, points, row) !== patch) return;
        isSeen[row - held.first] = 1;
        details.forEach((own, k) => own[row - held.first] = output.heldOut[k][i]);
      });
      if (run.shouldStop((done += rows.length) / allRows)) return false;
      if (isOnTrial && done >= TRIAL_SHARE * allRows && !gains(bestFactor(), 1)) return true;
      isOnTrial = done < TRIAL_SHARE * allRows;
    }
    return false;
  });
  const factor = isGivenUp ? 0 : bestFactor();
  if (!gains(factor, 0)) return undefined;
  return {
    layer: { ...kernel, tree, outputs: trend.length, patches },
    factor,
    heldOut: joined(factor),
    endings,
  };
}
