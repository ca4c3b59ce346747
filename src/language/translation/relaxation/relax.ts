// Lagrangian decoding: subgradient steps lower the dual's bound until it meets the score of a derivation. That
// meeting is the only certificate, so none rests on an assumption about the forest or the model's order.
import type { Run } from "../../../core/progress.ts";
import { TIE } from "../../../core/tolerances.ts";
import { type StepRule, SubgradientDescent } from "../../../optim/subgradient.ts";
import { binarized, withoutEmptyYields } from "../forests/normal_forms.ts";
import { sourceTrace, type Trace, type WordForest, wordsOfTrace } from "../forests/word_forest.ts";
import { Chart, type WeightedModel } from "../search/chart.ts";
import { intersect } from "../search/intersection.ts";
import { ClassSearch } from "./class_search.ts";
import { Conflicts } from "./colouring.ts";
import { Dual, type DualPoint, type RelaxationName } from "./dual.ts";
import { DualScreen } from "./screen.ts";

/** Colouring collects conflicts from this iteration on, or once the dual has been idle so long, and starts as long after. */
const LATEST_COLLECTION = 40, COLLECTION = 10;
/** A step of the class search costs about as much as this many of the intersection. */
const CLASS_STEP_COST = 50;
/** The first class search has this many steps, and each that runs out raises them by a factor. */
const FIRST_CLASS_STEPS = 100_000, CLASS_STEP_GROWTH = 1.5;
/** The intersection is tried when the iterations double, for this many steps per iteration and live edge. */
const FIRST_TRIAL = 12, TRIAL_STEPS = 4;

export interface RelaxationSettings {
  readonly tightening: "words" | "colouring" | "none";
  readonly maxIterations: number;
  readonly maxClasses: number;
  readonly maxSteps: number;
  readonly stepRule: StepRule;
  /** Is shown the dual's value in each iteration. */
  readonly onBound?: (bound: number) => void;
}

export interface Scored {
  readonly trace: Trace;
  readonly score: number;
}

export interface Relaxed extends Scored {
  readonly bound: number;
  readonly iterations: number;
  readonly classes: number;
  readonly relaxation?: RelaxationName;
  readonly warnings?: readonly string[];
}

/** How far a bound may be above a score that it certifies. */
export function slackOf(score: number): number {
  return TIE * (1 + Math.abs(score));
}

function scoreOfTrace(forest: WordForest, trace: Trace, { model, weight }: WeightedModel): number {
  return trace.reduce(
    (score, edge) => score + forest.weights[edge],
    weight * model.score(wordsOfTrace(forest, trace)),
  );
}

class Relaxation {
  best: Scored;
  bound = Infinity;
  classes = 1;
  readonly dual: Dual;
  readonly #model: WeightedModel;
  readonly #settings: RelaxationSettings;
  readonly #descent: SubgradientDescent;
  readonly #conflicts: Conflicts;
  /** The iteration at which classes are first used. */
  #colourFrom = Infinity;
  /** How many searches with classes have run out of steps. */
  #failures = 0;
  #wasSplit = false;

  /** A trace of `best` that is empty stands for a derivation that was found elsewhere. */
  constructor(forest: WordForest, model: WeightedModel, settings: RelaxationSettings, score: number) {
    this.dual = new Dual(forest, model);
    this.best = { trace: [], score };
    this.#model = model;
    this.#settings = settings;
    this.#conflicts = new Conflicts(forest.symbols);
    this.#descent = new SubgradientDescent(
      this.dual.multipliers.values,
      settings.stepRule,
      0.25 * Math.abs(model.weight),
    );
  }

  /** Derivations that score less are of no interest. */
  get least(): number {
    return this.best.score + slackOf(this.best.score) / 2;
  }

  get isCertified(): boolean {
    return this.bound - this.best.score <= slackOf(this.best.score);
  }

  /** Takes the best derivation under some upper bound, among those that were of interest. */
  #note(value: number, trace: Trace): void {
    this.bound = Math.min(this.bound, Math.max(value, this.best.score));
    const score = trace.length > 0 ? scoreOfTrace(this.dual.paths.forest, trace, this.#model) : -Infinity;
    if (score > this.best.score) this.best = { trace, score };
  }

  /** Tightens to the end, with a class for each word. */
  #intersect(point: DualPoint, maxSteps: number, run: Run): void {
    const chart = new Chart(this.dual.paths.forest, this.#model, false, this.dual.width);
    const shouldStop = (steps: number): boolean => steps > maxSteps || run.shouldStop(0);
    if (!intersect(chart, shouldStop, new DualScreen(chart, point, this.least))) return;
    const { score, trace } = chart.best() ?? { score: -Infinity, trace: [] };
    this.#note(score, trace);
  }

  iterate(iteration: number, run: Run): void {
    const { tightening, maxIterations, maxSteps, onBound } = this.#settings;
    const { dual } = this;
    const point = dual.evaluate();
    const search = iteration >= this.#colourFrom ? new ClassSearch(point) : undefined;
    const steps = Math.min(
      FIRST_CLASS_STEPS * CLASS_STEP_GROWTH ** this.#failures,
      maxSteps / CLASS_STEP_COST,
    );
    const split = search?.run(this.least, steps);
    const { value, trace } = split ?? point;
    this.#note(value, trace);
    onBound?.(Math.max(value, this.best.score));
    if (tightening === "words" && !this.isCertified) {
      if (iteration === maxIterations) this.#intersect(point, maxSteps, run);
      else if (iteration >= FIRST_TRIAL && Number.isInteger(Math.log2(iteration / FIRST_TRIAL))) {
        this.#intersect(point, Math.min(maxSteps, TRIAL_STEPS * iteration * dual.live.edgeCount), run);
      }
    }
    if (this.isCertified) return;
    const conflicts = dual.differentiate(
      trace,
      (x, y) => split ? search!.paths(dual.classes[x], dual.classes[y]) : point.best,
    );
    if (split && !this.#wasSplit) this.#descent.restart();
    this.#wasSplit = split !== undefined;
    // With classes the dual is flat at its minimum, so a step that aims as far below it gets there sooner.
    const aim = this.best.score - (split ? value - this.best.score : 0);
    this.#descent.step(value, dual.multipliers.gradient, aim);
    dual.prune(point, this.least);
    if (tightening === "colouring") this.#recolour(iteration, conflicts, search !== undefined && !split);
  }

  #recolour(iteration: number, conflicts: readonly [number, number][], hasFailed: boolean): void {
    if (iteration >= LATEST_COLLECTION || this.#descent.idle >= COLLECTION) {
      this.#colourFrom = Math.min(this.#colourFrom, iteration + COLLECTION);
    }
    // A search that gave up waits until the bound has pruned some more, and then has more steps.
    if (hasFailed) [this.#colourFrom, this.#failures] = [iteration + COLLECTION, this.#failures + 1];
    if (this.#colourFrom === Infinity) return;
    this.#conflicts.add(conflicts);
    if (iteration + 1 < this.#colourFrom) return;
    const { colours, count } = this.#conflicts.colour(this.dual.live.leaves);
    if (count > this.#settings.maxClasses) return;
    this.dual.classes.set(colours);
    this.classes = Math.max(this.classes, count);
  }
}

/** Looks for a derivation that beats `start`, and for a bound on all. */
export function relax(
  forest: WordForest,
  model: WeightedModel,
  start: Scored,
  settings: RelaxationSettings,
  run: Run,
): Relaxed {
  const binary = binarized(forest);
  const normal = withoutEmptyYields(binary);
  const relaxation = new Relaxation(normal.forest, model, settings, start.score);
  const problem = relaxation.dual.sizeProblem();
  if (problem) {
    const warnings = [`${problem}; this is the result of cube pruning`];
    return { ...start, bound: Infinity, iterations: 0, classes: 1, warnings };
  }
  let iterations = 0;
  do {
    relaxation.iterate(++iterations, run);
  } while (
    !relaxation.isCertified && iterations < settings.maxIterations &&
    !run.shouldStop(iterations / settings.maxIterations, "decoding")
  );
  const { best: { trace, score }, bound, classes, dual } = relaxation;
  const best = trace.length > 0 ? { trace: sourceTrace(binary, normal.restore(trace)), score } : start;
  return { ...best, bound: Math.max(bound, score), iterations, classes, relaxation: dual.name };
}
