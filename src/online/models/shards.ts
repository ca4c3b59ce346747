// A tagger's or a parser's online learner as several at once, each on a share of the examples.
import { sum } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { withSession, type WorkKind } from "../../core/executor.ts";
import type { Run } from "../../core/progress.ts";
import type { Settings } from "../learners/options.ts";
import { boundedReport } from "../learners/reports.ts";
import type { Resumption } from "../learners/rules/online.ts";
import { ParallelRun, type ShardInput, type ShardOutput, shardRunner } from "../learners/rules/parallel.ts";
import { findLearner } from "../learners/table.ts";
import { AllowedTrees, DependencyTrees } from "../structures/dependency_trees.ts";
import { LabelGraph } from "../structures/label_graph.ts";
import type { Structure } from "../structures/structure.ts";
import { BlockWeights } from "../weights/block_weights.ts";
import { Layout, type Sites } from "../weights/layout.ts";
import type { Example, Problem, Solution } from "../weights/problem.ts";
import type { Plan } from "./plan.ts";

/** A built-in structure without its methods, as it arrives in a worker. */
type PlainStructure =
  | Pick<LabelGraph, "parents" | "labelCount" | "tables">
  | Pick<AllowedTrees, "trees" | "isAllowed">;

interface ShardData {
  readonly method: string;
  readonly settings: Settings;
  readonly layout: Pick<Layout, "rowStarts" | "offsets" | "blocks" | "blockCount">;
  readonly blockNames: readonly string[];
  readonly examples: readonly (Omit<Example, "structure"> & { readonly structure: PlainStructure })[];
}

function revived(structure: PlainStructure): Structure {
  return "parents" in structure
    ? new LabelGraph(structure.parents, structure.labelCount, structure.tables)
    : new AllowedTrees(new DependencyTrees(structure.trees.words, structure.trees), structure.isAllowed);
}

export const SHARDS: WorkKind<ShardData, ShardInput, ShardOutput> = {
  name: "shards",
  prepare({ method, settings, layout: rows, blockNames, examples }) {
    const layout = Object.assign(Layout.over(rows.rowStarts, rows.offsets), rows);
    const whole = examples.map((example) => ({ ...example, structure: revived(example.structure) }));
    const problem = {
      layout,
      blockNames,
      kernels: [],
      count: whole.length,
      example: (index: number) => whole[index],
    };
    return shardRunner(problem, findLearner(method).rule!, settings);
  },
};

/** The attributes are most of the data, so all workers read one copy. */
function shardData(problem: Problem, plan: Plan): ShardData {
  const { rowStarts, offsets, blocks, rows, size, blockCount } = problem.layout;
  const listsOf = (
    { firstParts, widths, starts, attributes }: Sites,
  ): Int32Array[] => [firstParts, widths, starts, attributes];
  let at = 0;
  for (let index = 0; index < problem.count; index++) {
    at += sum(listsOf(problem.example(index).sites).map(({ length }) => length));
  }
  const shared = new Int32Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(4 * at));
  const examples = Array.from({ length: problem.count }, (_, index) => {
    const { structure, sites, gold, costs } = problem.example(index);
    if (structure.constructor !== LabelGraph && !(structure instanceof AllowedTrees)) {
      throw new OptionError(
        "Cannot send this structure to workers, which run no code of yours and know only label graphs and a parser's trees; leave out the executor",
      );
    }
    const [firstParts, widths, starts, attributes] = listsOf(sites).map((list) => {
      shared.set(list, at -= list.length);
      return shared.subarray(at, at + list.length);
    });
    const own = { firstParts, widths, starts, attributes, values: sites.values?.slice() };
    return { structure: structure as LabelGraph | AllowedTrees, sites: own, gold, costs };
  });
  const settings = {
    ...plan.settings,
    onProgress: undefined,
    executor: undefined,
    resume: undefined,
    kernels: undefined,
  };
  return {
    method: plan.learner.name,
    settings,
    layout: {
      rowStarts: rowStarts.subarray(0, rows + 1),
      offsets: offsets.subarray(0, size),
      blocks: blocks.subarray(0, size),
      blockCount,
    },
    blockNames: problem.blockNames,
    examples,
  };
}

export function solveInShards(problem: Problem, plan: Plan, run: Run, from?: Resumption): Solution {
  const { settings, learner } = plan;
  const { epochs, average, seed, shards, parallel, executor } = settings;
  const { size } = problem.layout;
  if (problem.kernels.length > 0) {
    throw new OptionError("Cannot train in shards with kernels: their rows are not shared out");
  }
  const kind = executor ? SHARDS : {
    name: SHARDS.name,
    prepare: () => shardRunner(problem, learner.rule!, settings),
  };
  return withSession(executor, kind, executor ? shardData(problem, plan) : undefined as never, (session) => {
    const start = {
      ...from?.state,
      rounds: from?.state.rounds ?? 0,
      last: from?.state.last ?? from?.weights ?? new Float64Array(size),
    };
    const scheme = parallel!, count = problem.count;
    const learners = new ParallelRun(
      session,
      { epochs, average, seed, scheme, count, shards: shards!, taskSize: Infinity },
      start,
      from?.weights,
    );
    while (learners.epochs < epochs && !learners.isStopped) {
      learners.runEpoch(run.step(learners.epochs, epochs));
    }
    const { weights, state } = learners, final = new BlockWeights(problem);
    const objective = learner.rule!(problem, final, settings).objective?.(final.load(weights)) ??
      learners.loss;
    return {
      weights,
      norms: problem.layout.norms(weights),
      report: boundedReport(objective, 0, learners.epochs, learners.isStopped ? "stopped" : "converged"),
      state: { ...state, last: average ? state.last : undefined },
    };
  });
}
