import type { Sentence } from "../../core/data/sentence.ts";
import { OptionError } from "../../core/errors.ts";
import { type Resolved, resolveOptions } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import type { FitReport } from "../../core/report.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { checkExact, exactLoss } from "./fields/exact.ts";
import {
  descend,
  type Estimate,
  learnByTurns,
  learnJointly,
  MAX_WEIGHTS,
  Monitor,
  type Problem,
} from "./fields/learning.ts";
import { countPairs, countStates } from "./fields/moments.ts";
import { type PotentialShape, weightCount, wordEdges, wordWeights } from "./fields/potentials.ts";
import { type ByNode, coverOf, meansByKind, tighten } from "./fields/star.ts";
import { MrfModel } from "./model.ts";
import { MRF_OPTIONS, type MrfOptions } from "./options.ts";
import { readRing, type RingText, UNKNOWN_WORD } from "./vocabulary.ts";

const USUAL_RANK = 30;
/** The bound's excess goes with the square of the mismatch, so this leaves about a millionth of a nat. */
const LAST_TIGHTENING = { tolerance: 1e-3, maxIterations: 20 };

type Settings = Resolved<MrfOptions, Exclude<keyof MrfOptions, "rank" | "validation" | "onNote">>;

export function wordProblem({ ring }: RingText, shape: PotentialShape, l2: number, seed: number): Problem {
  const { states, order } = shape, counts = countStates(ring, states);
  const pairs = Array.from({ length: order }, (_, l) => countPairs(ring, ring, l + 1, states));
  return {
    cover: coverOf(pairs.map(() => 0)),
    counts: [counts],
    pairs,
    ...wordEdges(shape),
    ...wordWeights(shape, counts, pairs, l2, new Random(seed)),
  };
}

/** If the text has no `<unk>`, that word gets half the weight of the least likely one, and no pair potentials. */
function withUnknown({ cover, counts: [counts] }: Problem, nodes: ByNode): ByNode {
  if (counts[UNKNOWN_WORD] > 0) return nodes;
  const least = meansByKind(cover, nodes)[0].subarray(UNKNOWN_WORD + 1).reduce((a, b) => Math.min(a, b));
  return nodes.map((own) => own.with(UNKNOWN_WORD, least - Math.LN2));
}

function shapeOf({ words }: RingText, { potentials, order, rank }: Settings): PotentialShape {
  const shape = {
    potentials,
    order,
    states: words.length,
    rank: potentials === "full" ? 0 : rank ?? USUAL_RANK,
  };
  const size = weightCount(shape);
  if (size <= MAX_WEIGHTS) return shape;
  const remedy = potentials === "full" ? "use low-rank potentials" : "rank";
  throw new RangeError(
    `Cannot train ${size} weights for ${words.length} words: the limit is ${MAX_WEIGHTS}; lower maxWords or ${remedy}`,
  );
}

/**
 * Trains a language model that is normalised over whole sentences, and with it word vectors. It counts pairs of words
 * once, after which the time depends on the vocabulary alone.
 *
 * @example
 * ```ts
 * import { assert, assertEquals } from "@std/assert";
 * import { fitMrf } from "@gramkit/gramkit";
 *
 * const text = ["the cat sleeps", "the dog sleeps", "a cat eats fish", "a dog eats meat"];
 * const model = fitMrf(text, { rank: 4, l2: 0.1 });
 * assertEquals(model.neighbours("cat", 1)[0].word, "dog");
 * assert(model.bound("the dog eats fish") <= model.exactScore("the dog eats fish"));
 * ```
 *
 * @param sentences Tokenised text, which is read once.
 * @param options The order, the potentials and the vocabulary.
 * @returns The model. The objective in its report is minus the penalised bound or likelihood, in nats for each padded token.
 */
export function fitMrf(sentences: Iterable<Sentence>, options: MrfOptions = {}): MrfModel {
  const settings = resolveOptions<Settings>(MRF_OPTIONS, options);
  const run = Run.start(settings);
  const { solver, validation } = settings;
  if (settings.potentials === "full" && settings.rank !== undefined) {
    throw new OptionError("Cannot set rank: full potentials have no vectors");
  }
  const text = readRing(sentences, settings);
  const { words, lengths } = text;
  const shape = shapeOf(text, settings);
  if (solver === "exact") checkExact(shape, lengths.length - 1, true);
  const problem = wordProblem(text, shape, settings.l2, settings.seed);
  const { cover, counts } = problem;
  const modelOf = ({ weights, nodes }: Estimate, perToken: number, report?: FitReport): MrfModel => {
    const [unary] = meansByKind(cover, nodes);
    return new MrfModel({
      ...shape,
      words,
      counts: counts[0],
      lengths,
      weights,
      unary,
      perToken,
      report: report!,
    });
  };
  const tightened = ({ weights, nodes }: Estimate, part: Run, report?: FitReport): MrfModel =>
    withArena((arena) => {
      const star = { arena, cover, edges: problem.open(arena, weights).edges };
      const found = tighten(star, withUnknown(problem, nodes), LAST_TIGHTENING, part);
      return modelOf({ weights, nodes: found.nodes }, found.perPosition, report);
    });
  // The joint method keeps log Z★ at 0, so its iterates can be scored without any inference.
  const scorable = ({ weights, nodes }: Estimate): MrfModel =>
    solver === "joint"
      ? modelOf({ weights, nodes: withUnknown(problem, nodes) }, 0)
      : tightened({ weights, nodes }, run.part(0, 0));
  const validate = validation &&
    ((own: Estimate): number =>
      -scorable(own).evaluate(validation, { exact: solver === "exact" }).perplexity);
  const learning = run.part(0, 0.98);
  const monitor = new Monitor(problem, { ...settings, validate }, learning);
  if (solver === "joint") learnJointly(problem, monitor);
  else if (solver === "alternating") learnByTurns(problem, monitor, learning);
  else descend(problem, counts, exactLoss(problem, shape, lengths), monitor);
  const [estimate, report] = monitor.result;
  return tightened(estimate, run.part(0.98, 1), report);
}
