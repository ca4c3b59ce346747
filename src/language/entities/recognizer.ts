import type { FitReport } from "../../core/report.ts";
import type { LabelledSpan } from "../../io/sentences/span_records.ts";
import { type LinearParts, StructuredModel } from "../../online/models/linear_model.ts";
import { checkList, type Sequence } from "../../online/models/sequences.ts";
import type { Tagger } from "../../online/models/tagger.ts";
import { LabelGraph } from "../../online/structures/label_graph.ts";
import { checkText } from "../text/pipeline.ts";
import { type TextSpan, unitCutter } from "../text/tokeniser.ts";
import { type ResourceParts, Resources } from "./resources.ts";

/** A span's probability is worked out with this many tokens on each side. Those further off hardly change it. */
const CONTEXT = 12;

/** An entity that was found in a text. */
export interface Entity extends LabelledSpan {
  /** Its characters. */
  readonly text: string;
  /** The probability that it is an entity, with just these ends and this label. */
  readonly confidence: number;
}

/** @internal */
export interface Calibration {
  /** The factor that turns scores into log probabilities. */
  readonly sharpness: number;
  /** What the odds of a span are then multiplied by. */
  readonly trust: number;
}

export function trusted(probability: number, trust: number): number {
  return trust * probability / (trust * probability + 1 - probability);
}

/**
 * What an {@linkcode EntityRecognizer} is made of.
 *
 * @internal
 */
export interface RecognizerParts extends ResourceParts, Calibration {
  /** Its labels are O, and each type after B-, I-, L- and U-. */
  readonly tagger: Tagger<string>;
  /** Where runs of letters are cut into tokens. */
  readonly cuts: readonly string[];
  /** By default the tagger's. */
  readonly report?: FitReport;
}

export function sequenceOf(text: string, tokens: readonly TextSpan[], resources: Resources): Sequence {
  const forms = tokens.map(({ start, end }) => text.slice(start, end).normalize());
  return { tokens: forms, attributes: resources.attributesOf(forms) };
}

/** A text, decoded. */
export interface Decoding {
  readonly spans: readonly LabelledSpan[];
  /** The probability of one of them, under a sharpness. */
  probability(span: number, sharpness: number): number;
}

/** The probability of the labels from `first` to `last`: the sum over the labellings that have them, over that of all. */
function runProbability(
  chain: LabelGraph,
  scores: Float64Array,
  labels: readonly number[],
  first: number,
  last: number,
  sharpness: number,
): number {
  const { labelCount: width } = chain,
    from = Math.max(0, first - CONTEXT),
    to = Math.min(labels.length, last + 1 + CONTEXT);
  const window = LabelGraph.chain(to - from, width, chain.tables), own = new Float64Array(window.partCount);
  own.set(scores.subarray(from * width, to * width));
  for (let node = 1; node < to - from && window.tableOf(node) >= 0; node++) {
    own.set(scores.subarray(chain.tableOf(from + node)).subarray(0, width ** 2), window.tableOf(node));
  }
  own.forEach((score, part) => own[part] = sharpness * score);
  const counts = new Float64Array(own.length), logTotal = window.marginals(own, counts);
  for (let part = (first - from) * width; part < (last + 1 - from) * width; part++) {
    if (part % width !== labels[from + Math.floor(part / width)]) own[part] = -Infinity;
  }
  return Math.min(1, Math.exp(window.marginals(own, counts) - logTotal));
}

/** A fitted model that finds labelled spans, such as names, in raw text. */
export class EntityRecognizer extends StructuredModel {
  /** The types of entity. */
  readonly labels: readonly string[];
  /** @internal */
  readonly parts: RecognizerParts;
  readonly #tokensOf: (text: string) => TextSpan[];
  #resources?: Resources;

  /** @internal Models come from `fitEntities` and from `loadModel`. */
  constructor(parts: RecognizerParts) {
    super({ ...parts.tagger, report: parts.report ?? parts.tagger.report });
    this.labels = parts.tagger.labels.filter((label) => label[0] === "U").map((label) => label.slice(2));
    this.parts = parts;
    this.#tokensOf = unitCutter(parts.cuts);
  }

  /** @internal */
  override withRows(change: (linear: LinearParts) => LinearParts): EntityRecognizer {
    return new EntityRecognizer({ ...this.parts, tagger: this.parts.tagger.withRows(change) });
  }

  /** @internal */
  decode(text: string): Decoding {
    const { tagger } = this.parts, tokens = this.#tokensOf(text), runs: [number, number][] = [];
    const [chain, scores] = tagger.partScores(
      sequenceOf(text, tokens, this.#resources ??= new Resources(this.parts)),
    );
    const labels = chain.labelsOf(chain.best(scores));
    let first = 0;
    labels.forEach((label, at) => {
      const [mark] = tagger.labels[label];
      if (mark === "B" || mark === "U") first = at;
      if (mark === "L" || mark === "U") runs.push([first, at]);
    });
    return {
      spans: runs.map(([first, last]) => (
        { start: tokens[first].start, end: tokens[last].end, label: tagger.labels[labels[last]].slice(2) }
      )),
      probability: (span, sharpness) => runProbability(chain, scores, labels, ...runs[span], sharpness),
    };
  }

  /** The entities of a text, in order. They do not overlap. */
  find(text: string): Entity[] {
    const { spans, probability } = this.decode(checkText(text)), { sharpness, trust } = this.parts;
    return spans.map((span, i) => (
      {
        ...span,
        text: text.slice(span.start, span.end),
        confidence: trusted(probability(i, sharpness), trust),
      }
    ));
  }

  /** The entities of each text. */
  predict(texts: readonly string[]): Entity[][] {
    checkList(texts, "texts");
    return Array.from(texts, (text, index) => this.find(checkText(text, `text ${index}`)));
  }
}
