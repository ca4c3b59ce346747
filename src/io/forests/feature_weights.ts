// Files of feature weights, and the warning for weights that go unused.
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { describeValue, ParseError, suggest } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import { cutList } from "../../core/wording.ts";
import { linesOf } from "../bytes/lines.ts";
import { withVisibleSpaces } from "../bytes/spaces.ts";
import { readText, type TextOptions } from "../bytes/text.ts";

const SHOWN_NAMES = 10;

/** The weights in the fields of a line, or nothing if it is not of any known form. */
function weightsIn(given: readonly string[]): [name: string, weight: number][] | undefined {
  const fields = given.filter((field) => field !== "=");
  const [, label] = /^(\w+)=$/.exec(fields[0]) ?? [];
  let pairs = [fields];
  if (label !== undefined && fields.length > 1) {
    // Moses' form, with the names that an n-best list gives.
    pairs = fields.slice(1).map((digits, i) => [fields.length > 2 ? `${label}_${i}` : label, digits]);
  } else if (fields.every((field) => field.includes("="))) {
    pairs = fields.map((field) => [field.slice(0, field.lastIndexOf("=")), field.split("=").at(-1)!]);
  }
  const isRight = pairs.every((pair) =>
    pair.length === 2 && pair[0] && Number.isFinite(parseDecimal(pair[1]))
  );
  return isRight ? pairs.map(([name, digits]) => [name, Number(digits)]) : undefined;
}

/** Feature weights from lines of `name value`, or of one or more `name=value`. `#` or `//` starts a comment. */
export function parseFeatureWeights(
  text: string,
  { source = "the text" }: TextOptions = {},
): Record<string, number> {
  const weights = new Map<string, number>();
  for (const { text: padded, number } of linesOf(text)) {
    const line = padded.replace(/(^|[ \t])(#|\/\/(?![^ \t])).*|^\/\/.*/s, "");
    // A name may hold a no-break space, so one separates only where the line needs that.
    const pairs = weightsIn(splitAtBlanks(line)) ?? weightsIn(line.match(/\S+/g) ?? []);
    if (!pairs) {
      throw new ParseError(
        source,
        number,
        `found ${describeValue(line.trim())}, expected a name and a finite number, as in Glue -0.5`,
      );
    }
    for (const [name, weight] of pairs) {
      if (weights.has(name)) {
        throw new ParseError(source, number, `the feature ${describeValue(name)} has a weight already`);
      }
      weights.set(name, weight);
    }
  }
  return Object.fromEntries(weights);
}

/** {@linkcode parseFeatureWeights} on a file. */
export function readFeatureWeights(path: string, options: TextOptions = {}): Record<string, number> {
  return parseFeatureWeights(...readText(path, options));
}

/** A warning if some weights are for none of these features, as a list of one or none. */
export function strayWeightWarnings(
  weights: Readonly<Record<string, number>>,
  features: Iterable<string>,
): string[] {
  const known = new Set(features), stray = Object.keys(weights).filter((name) => !known.has(name));
  if (stray.length === 0) return [];
  const listed = withVisibleSpaces(cutList(stray.slice(0, SHOWN_NAMES + 1).map(describeValue), SHOWN_NAMES));
  if (stray.length > 1) return [`${stray.length} weights match no feature, and count for nothing: ${listed}`];
  const hint = suggest(stray[0], [...known].filter((name) => !Object.hasOwn(weights, name)));
  return [
    `The weight ${listed} matches no feature, and counts for nothing${hint.endsWith("?") ? `; ${hint}` : ""}`,
  ];
}
