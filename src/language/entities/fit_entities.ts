import { objects } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import type { SchemaOf } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import type { LabelledSpan, SpannedText } from "../../io/sentences/span_records.ts";
import type { WordVectors } from "../../io/sentences/word_vectors.ts";
import { fitTagger, type TaggerOptions, TAGGING_OPTIONS } from "../../online/models/fit_tagger.ts";
import { checkOptionsObject, makePlan } from "../../online/models/plan.ts";
import { checkList } from "../../online/models/sequences.ts";
import { folded } from "../text/edit_rules.ts";
import { type TextSpan, unitCutter } from "../text/tokeniser.ts";
import { cutsOf } from "../text/training/segmentation.ts";
import { clustersOf } from "./clusters.ts";
import { type Calibration, EntityRecognizer, sequenceOf, trusted } from "./recognizer.ts";
import { type ResourceParts, Resources } from "./resources.ts";

/** The last texts, this share of them, are held out of a first fit to calibrate the confidence. */
const HELD_OUT = 0.2;
const FACTORS = Array.from({ length: 19 }, (_, i) => 2 ** (i / 3 - 3));
const MOST_CALIBRATED = 1000;
/** The chance that a labeller was wrong, which keeps one such span from deciding the calibration. */
const SLIP = 0.002;
/** Scripts without spaces are cut between all characters. */
const UNSPACED_CUTS = [..."Hhk"].flatMap((own) =>
  [..."Hhk9aXx"].flatMap((other) => [`${own}\t${other}`, `${other}\t${own}`])
);

/** Options of {@linkcode fitEntities}. */
export interface EntityOptions extends
  Omit<
    TaggerOptions<string>,
    "labels" | "unlabelled" | "legalChunks" | "kernels" | "cacheBytes" | "resume"
  > {
  /** Lists of phrases by name, such as `{ cities: ["New York", "Quito"] }`. Case does not matter. The model keeps them. */
  gazetteers?: Readonly<Record<string, readonly string[]>>;
  /** Word vectors, as `readWordVectors` gives them. The model keeps only clusters of them. */
  vectors?: WordVectors;
}

const RESOURCE_OPTIONS: SchemaOf<Pick<EntityOptions, "gazetteers" | "vectors">> = {
  gazetteers: {
    expected: "an object of arrays of strings",
    accepts: (lists) =>
      objects("").accepts(lists) &&
      Object.values(lists as object).every((list) =>
        Array.isArray(list) && list.every((own) => typeof own === "string")
      ),
    help: "Lists of phrases by name.",
  },
  vectors: {
    expected: "words with their vectors, as readWordVectors gives them",
    accepts: (given) => Array.isArray((given as WordVectors | null)?.words),
    help: "Word vectors.",
  },
};

/** The spans without white space at their ends, in order. Of two that overlap, the longer is kept. */
function usableSpans(example: SpannedText, name: string): LabelledSpan[] {
  const { text, spans } = example ?? {}, kept: LabelledSpan[] = [];
  if (typeof text !== "string" || !Array.isArray(spans)) {
    throw new TypeError(
      `Cannot use ${name}: found ${describeValue(example)}, expected an object with text and spans`,
    );
  }
  const trimmed = spans.map((span: LabelledSpan) => {
    const { start, end, label } = span ?? {}, own = text.slice(start, end);
    const isPlaced = Number.isInteger(start) && Number.isInteger(end) && start >= 0 && end <= text.length &&
      start < end;
    if (!isPlaced || own.trim() === "" || typeof label !== "string" || !/^.+$/.test(label)) {
      throw new RangeError(
        `Cannot use ${name}: found the span ${JSON.stringify(span)}, expected ${
          Array.isArray(span)
            ? "an object with start, end and label"
            : `a label, and more than white space between 0 and ${text.length}`
        }`,
      );
    }
    return { start: end - own.trimStart().length, end: start + own.trimEnd().length, label };
  });
  const isTaken = new Uint8Array(text.length);
  for (const span of trimmed.sort((a, b) => b.end - b.start - (a.end - a.start))) {
    if (isTaken.subarray(span.start, span.end).includes(1)) continue;
    isTaken.fill(1, span.start, span.end);
    kept.push(span);
  }
  return kept.sort((a, b) => a.start - b.start);
}

function edgesOf({ spans }: SpannedText): Set<number> {
  return new Set(spans.flatMap(({ start, end }) => [start, end]));
}

/** The tokens of a text, cut again wherever a span ends within one, and the label of each. */
function labelledTokens(
  example: SpannedText,
  unitsOf: (text: string) => TextSpan[],
): [TextSpan[], string[], recuts: number] {
  const units = unitsOf(example.text), edges = edgesOf(example), tokens: TextSpan[] = [];
  for (const unit of units) {
    for (let start = unit.start, end = start + 1; end <= unit.end; end++) {
      if (end === unit.end || edges.has(end)) tokens.push({ start, end: start = end });
    }
  }
  let next = 0;
  const labels = tokens.map(({ start, end }) => {
    while (example.spans[next]?.end <= start) next++;
    const span = example.spans[next];
    if (!span || span.start > start) return "O";
    return `${
      span.start === start ? span.end === end ? "U" : "B" : span.end === end ? "L" : "I"
    }-${span.label}`;
  });
  return [tokens, labels, tokens.length - units.length];
}

/** What gives the spans found in some texts the least log loss. A weak prior holds it near 1 when they are few. */
function calibrated(model: EntityRecognizer, examples: readonly SpannedText[]): Calibration {
  const trials = FACTORS.flatMap((sharpness) =>
    FACTORS.map((trust) => ({
      sharpness,
      trust,
      loss: (Math.log(sharpness) ** 2 + Math.log(trust) ** 2) / 2,
    }))
  );
  let count = 0;
  for (const { text, spans: truth } of examples) {
    const { spans, probability } = model.decode(text);
    spans.slice(0, MOST_CALIBRATED - count).forEach(({ start, end, label }, span) => {
      const isRight = truth.some((own) => own.start === start && own.end === end && own.label === label);
      const probabilities = new Map(FACTORS.map((sharpness) => [sharpness, probability(span, sharpness)]));
      for (const trial of trials) {
        const confidence = trusted(probabilities.get(trial.sharpness)!, trial.trust);
        trial.loss -= Math.log(SLIP + (isRight ? confidence : 1 - confidence));
      }
    });
    if ((count += spans.length) >= MOST_CALIBRATED) break;
  }
  const { sharpness, trust } = trials.reduce((best, trial) => trial.loss < best.loss ? trial : best);
  return { sharpness, trust };
}

function resourceParts(
  { gazetteers = {}, vectors, seed }: EntityOptions,
  unitsOf: (text: string) => TextSpan[],
): ResourceParts {
  const spelt = (phrase: string): string =>
    unitsOf(phrase).map(({ start, end }) => folded(phrase.slice(start, end).normalize())).join(" ");
  return {
    gazetteers: Object.entries(gazetteers).map(([name, phrases]) => (
      { name, phrases: [...new Set(phrases.map(spelt))].filter(Boolean).join("\n") }
    )),
    clusters: vectors && clustersOf(vectors, new Random(seed ?? 0)),
  };
}

/**
 * Trains a model that finds labelled spans in raw text, each with a confidence.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitEntities } from "@gramkit/gramkit";
 *
 * const examples = ["Oslo", "San José", "Lima", "New York"].map((city) => (
 *   { text: `We flew to ${city} today.`, spans: [{ start: 11, end: 11 + city.length, label: "CITY" }] }
 * ));
 * const [{ text, label }] = fitEntities(examples).find("We flew to Quito today.");
 * assertEquals([text, label], ["Quito", "CITY"]);
 * ```
 *
 * @param examples Texts with all their entities, as `readSpans` gives them.
 * @param options Nothing is required. Templates see the tokens as column 0.
 * @returns The fitted recogniser.
 */
export function fitEntities(examples: readonly SpannedText[], options: EntityOptions = {}): EntityRecognizer {
  const { gazetteers: _lists, vectors: _vectors, onProgress, timeLimit, ...tagging } = checkOptionsObject(
    options,
  );
  if ("resume" in tagging) {
    throw new OptionError("Cannot resume a model of entities: train on all the texts again");
  }
  makePlan(options, { ...TAGGING_OPTIONS, ...RESOURCE_OPTIONS });
  checkList(examples, "examples");
  const run = Run.start({ onProgress, timeLimit });
  const usable = Array.from(
    examples,
    (own, index) => ({ spans: usableSpans(own, `text ${index}`), text: own.text }),
  );
  const types = [...new Set(usable.flatMap(({ spans }) => spans.map(({ label }) => label)))];
  if (types.length === 0) throw new RangeError("Cannot train: no text has a span");
  const cuts = [...new Set([...UNSPACED_CUTS, ...cutsOf(usable.map((own) => [own.text, edgesOf(own)]))])],
    unitsOf = unitCutter(cuts);
  const common = { ...resourceParts(options, unitsOf), cuts }, resources = new Resources(common);
  const lessons = usable.map((own) => labelledTokens(own, unitsOf));
  const sequences = lessons.map(([tokens], index) => sequenceOf(usable[index].text, tokens, resources));
  const labels = ["O", ...types.flatMap((type) => [..."BILU"].map((mark) => `${mark}-${type}`))];
  const fit = (count: number, part: Run): EntityRecognizer => {
    const given = { ...tagging, ...part.options, labels, legalChunks: true };
    const tagger = fitTagger(sequences.slice(0, count), lessons.slice(0, count).map(([, own]) => own), given);
    return new EntityRecognizer({ ...common, tagger, sharpness: 1, trust: 1 });
  };
  const model = fit(usable.length, run.part(0, 0.55)), count = Math.ceil((1 - HELD_OUT) * usable.length);
  const canCalibrate = !run.isStopped && count < usable.length &&
    lessons.slice(0, count).some(([{ length }]) => length > 0);
  const calibration = canCalibrate
    ? calibrated(fit(count, run.part(0.55, 1, "calibrating")), usable.slice(count))
    : {};
  const overlapping = usable.flatMap(({ spans }, index) =>
    spans.length < examples[index].spans.length ? [index] : []
  );
  const recut = lessons.flatMap(([, , recuts], index) => recuts > 0 ? [index] : []);
  const placeOf = ([first]: number[]): string => {
    const { line } = examples[first] as { line?: number };
    return line ? `line ${line}` : `text ${first}`;
  };
  const warnings = [
    ...model.report.warnings,
    ...overlapping.length > 0
      ? [
        `Spans overlap in ${overlapping.length} of the texts, first ${
          placeOf(overlapping)
        }; only the longer were learned`,
      ]
      : [],
    ...recut.length > 0
      ? [
        `A span ends within a word in ${recut.length} of the texts, first ${
          placeOf(recut)
        }; such spans cannot be found`,
      ]
      : [],
  ];
  return new EntityRecognizer({ ...model.parts, ...calibration, report: { ...model.report, warnings } });
}
