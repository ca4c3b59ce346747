// What training any structured model involves: numbering attributes, laying out weights, running the learner, pruning
// templates and resuming. A task only has to turn its inputs into examples.
import { positionsWhere, sortedPositions } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { Run } from "../../core/progress.ts";
import { AttributeTable } from "../features/attribute_table.ts";
import { SiteWriter } from "../features/site_writer.ts";
import { OnlineRun, type Resumption } from "../learners/rules/online.ts";
import { Layout } from "../weights/layout.ts";
import type { Example, KernelBlock, Problem, Solution } from "../weights/problem.ts";
import { compactRows, type LinearParts } from "./linear_model.ts";
import { checkOnline, lastingSettings, makePlan, type Plan } from "./plan.ts";
import { Census, resumptionOf } from "./rows.ts";
import { solveInShards } from "./shards.ts";

/** The share of an online run that goes to choosing its step. */
const TRIAL_SHARE = 0.2;
const NO_WEIGHTS = "Every weight is zero, so the model has learned nothing; check the labels, or raise C";

/** A learner that takes one example at a time. */
export interface OnlineLearner<Lesson extends unknown[], Model> {
  /** Learns from one example, and returns its loss before that. After an error the learner is as it was. */
  learn(...example: Lesson): number;
  /** The model so far. Learning can go on afterwards. */
  model(): Model;
}

/** The problem with only some of its blocks. */
function restricted(problem: Problem, table: AttributeTable, isKept: (block: number) => boolean): Problem {
  const writer = new SiteWriter(), cache: Example[] = [];
  return {
    ...problem,
    kernels: problem.kernels.filter(({ block }) => isKept(block)),
    example(index: number): Example {
      if (cache[index]) return cache[index];
      const example = problem.example(index);
      const { firstParts, widths, starts, attributes, values } = example.sites;
      writer.reset();
      for (let site = 0; site < firstParts.length; site++) {
        writer.open(firstParts[site], widths[site]);
        for (let at = starts[site]; at < starts[site + 1]; at++) {
          if (isKept(table.blockOf[attributes[at]])) {
            writer.addValued(attributes[at], values ? values[at] : 1);
          }
        }
      }
      return cache[index] = { ...example, sites: writer.finish(true) };
    },
  };
}

export function bytesOfExample({ sites: { attributes, starts, values }, costs }: Example): number {
  return attributes.byteLength + 3 * starts.byteLength + (values?.byteLength ?? 0) +
    (typeof costs === "number" ? 0 : costs.byteLength);
}

/**
 * Examples that are kept while they fit the plan's `cacheBytes`, and are otherwise made again at each visit. `make` is
 * told whether its sites must outlast its next call.
 */
export function cachedExamples(
  { settings: { cacheBytes, batchSize } }: Plan<{ cacheBytes?: number }>,
  make: (index: number, kept: boolean) => Example,
): Problem["example"] {
  const cache = new Map<number, Example>();
  let room = cacheBytes!;
  return (index) => {
    if (cache.has(index)) return cache.get(index)!;
    const example = make(index, room > 0 || batchSize > 1);
    if (room > 0) cache.set(index, example);
    room -= bytesOfExample(example);
    return example;
  };
}

export class Training {
  readonly table: AttributeTable;
  readonly layout: Layout = new Layout();
  readonly labelCount: number;
  #plan: Plan;
  #census: Census;
  #stream?: OnlineRun;

  constructor(plan: Plan, labelCount: number) {
    const { earlier } = plan;
    this.table = earlier
      ? AttributeTable.over(earlier.blocks, earlier.keys, earlier.blockOf)
      : new AttributeTable();
    this.labelCount = labelCount;
    this.#plan = plan;
    this.#census = new Census(this.layout, plan.settings.pairs);
    if (earlier) this.#census.addModel(this.table, earlier, labelCount);
  }

  /** Counts the attributes of an example, which must have come from the open table. */
  count(example: Example): Example {
    this.#census.addExample(this.table, example);
    return example;
  }

  /** Gives weights to the attributes counted so far. In a stream, which cannot look ahead, they get all. */
  layOut(isStream = false): void {
    const { settings, earlier } = this.#plan;
    const rule = isStream ? { pairs: "all" as const, minCount: 0 } : settings;
    this.#census.layOut(this.table, this.layout, this.labelCount, rule, earlier?.blockOf.length ?? 0);
    this.#census = new Census(this.layout, settings.pairs);
  }

  #problem(count: number, example: Problem["example"], kernels: readonly KernelBlock[] = []): Problem {
    return {
      layout: this.layout,
      blockNames: this.table.blocks.map(({ name }) => name),
      kernels,
      count,
      example,
    };
  }

  /** Settles what an online learner left open, and returns where it starts. */
  #prepareOnline(problem: Problem, run: Run): Resumption | undefined {
    const { learner, earlier, settings } = this.#plan;
    this.#plan = { ...this.#plan, settings: { ...settings, ...learner.choose?.(problem, settings, run) } };
    return earlier && resumptionOf(earlier, this.layout, this.labelCount);
  }

  #startOnline(problem: Problem, run: Run): OnlineRun {
    const from = this.#prepareOnline(problem, run);
    return new OnlineRun(problem, this.#plan.learner.rule!, this.#plan.settings, from);
  }

  #solve(problem: Problem, run: Run): Solution {
    const { learner, settings } = this.#plan;
    const share = learner.choose && settings.step === undefined ? TRIAL_SHARE : 0;
    if (learner.solve) return learner.solve(problem, settings, run);
    if (settings.shards === 1) {
      return this.#startOnline(problem, run.part(0, share)).runEpochs(run.part(share, 1)).solution();
    }
    const from = this.#prepareOnline(problem, run.part(0, share));
    return solveInShards(problem, this.#plan, run.part(share, 1), from);
  }

  /** Trains on examples whose attributes have been laid out. */
  solve(count: number, example: Problem["example"], run: Run, kernels?: readonly KernelBlock[]): Solution {
    const problem = this.#problem(count, example, kernels);
    const plan = this.#plan;
    const { keep, retrain } = plan.settings;
    if (keep === undefined) return this.#solve(problem, run);
    if (plan.earlier) throw new OptionError("Cannot set keep when resuming: prune in a new training");
    const first = this.#solve(problem, run.part(0, 0.5));
    if (run.shouldStop(0.5)) return first;
    const kept = new Set(sortedPositions(first.norms.map((norm) => -norm)).subarray(0, keep));
    const isKept = (block: number): boolean => kept.has(block) && first.norms[block] > 0;
    for (const block of positionsWhere(first.norms.length, (block) => !isKept(block))) {
      this.table.blocks[block] = { ...this.table.blocks[block], isPruned: true };
    }
    const { seed, pairs, minCount } = plan.settings;
    this.#plan = retrain === undefined ? plan : makePlan({ method: retrain, seed, pairs, minCount }, {});
    return this.#solve(restricted(problem, this.table, isKept), run.part(0.5, 1));
  }

  #openStream(): OnlineRun {
    checkOnline(this.#plan.learner, "learn from a stream");
    const { keep, minCount, shards } = this.#plan.settings;
    if (keep !== undefined || minCount > 1 || shards !== 1) {
      throw new OptionError("Cannot set keep, minCount or shards in a stream: they need all the data");
    }
    this.layOut(true);
    return this.#stream ??= this.#startOnline(this.#problem(0, () => undefined as never), Run.start());
  }

  /** One step of a stream, on an example whose attributes are in the table. */
  learn(example: Example): number {
    return this.#openStream().learn([example]);
  }

  /** The model of a solution, or of the stream so far. */
  parts(solution: Solution = this.#openStream().solution()): LinearParts {
    const norms = new Float64Array(this.table.blocks.length);
    norms.set(solution.norms);
    const { report } = solution;
    const isIdle = report.converged && norms.every((norm) => norm === 0);
    return {
      method: this.#plan.learner.name,
      settings: lastingSettings(this.#plan),
      report: { ...report, warnings: [...report.warnings, ...(isIdle ? [NO_WEIGHTS] : [])] },
      labelCount: this.labelCount,
      blocks: [...this.table.blocks],
      norms,
      ...compactRows(this.table, this.layout, solution),
    };
  }
}
