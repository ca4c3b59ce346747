// The weights of a Joshua configuration: "name weight" lines, a file of them, or the lines of versions up to 4.
import type { Features } from "../rule_features.ts";
import type { ConfigFile } from "./config_file.ts";

/** The first words of the old lines, with how many words come between that and the weight. */
const OLD_LINES: ReadonlyMap<string, readonly number[]> = new Map([
  ["lm", [0, 1]],
  ["phrasemodel", [2]],
  ["wordpenalty", [0]],
  ["oovpenalty", [0]],
  ["latticecost", [0]],
]);
/** The old lines that also switch a feature function on. */
const FUNCTIONS: ReadonlyMap<string, string> = new Map([
  ["wordpenalty", "WordPenalty"],
  ["oovpenalty", "OOVPenalty"],
  ["latticecost", "SourcePath"],
]);

export interface JoshuaWeights {
  readonly weights: Features;
  /** The first words of the old lines that there are. */
  readonly old: ReadonlySet<string>;
}

/** The weights under their later names. Those in the configuration replace those of its file, and `given` all. */
export function joshuaWeights(file: ConfigFile, given?: Features): JoshuaWeights {
  const named = file.last("weightsfile"), old = new Set<string>();
  const weights = new Map(named && !given ? Object.entries(file.weights(named)) : []);
  let models = 0;
  for (const line of file.lines.filter(({ key }) => key === undefined)) {
    const [first, ...between] = line.fields, last = between.pop();
    if (first === "arityphrasepenalty") file.refuse(line, "there is no feature for the number of gaps");
    if (last === undefined || !(OLD_LINES.get(first) ?? [0]).includes(between.length)) {
      file.fail(line, '"key = value" or "name weight"');
    }
    if (OLD_LINES.has(first)) old.add(first);
    const name = first === "lm"
      ? `lm_${between[0] ?? models++}`
      : first === "phrasemodel"
      ? `tm_${between.join("_")}`
      : FUNCTIONS.get(first) ?? first;
    // The old versions took an arc's number for a cost, and the later take it for a score.
    weights.set(name, file.number(line, last) * (first === "latticecost" ? -1 : 1));
  }
  for (const line of file.all("weightoverwrite")) {
    for (let i = 0; i < line.fields.length; i += 2) {
      weights.set(line.fields[i], file.number(line, line.fields[i + 1]));
    }
  }
  return { weights: given ?? Object.fromEntries(weights), old };
}
