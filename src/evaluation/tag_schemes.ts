// The ways in which tags spell chunks. A tag is a mark, which gives its token's place in the chunk, and a type.
import { tally } from "../core/arrays.ts";
import { describeValue } from "../core/errors.ts";

/** A token of a chunk. Its mark is a capital, and `I` if its tag has none. */
export interface ChunkTag {
  readonly mark: string;
  readonly type: string;
}

/** How the tags of some sentences are read. */
export interface TagScheme {
  /** The tags of tokens in chunks. */
  readonly tags: ReadonlyMap<string, ChunkTag>;
  /** The tag of the other tokens, if there is one. */
  readonly outside?: string;
  /** Whether the tags have marks, and are not types alone. */
  readonly isMarked: boolean;
  /** The tags that are neither. */
  readonly strays: readonly string[];
}

/** The marks that always open a chunk, and those that always close one. I and M do neither. */
export const OPENING = "BSUW", CLOSING = "ELSUW";

const MARK = "(?<mark>[BIMELSUW])", JOINER = "[^\\p{L}\\p{N}]";
const PREFIX = new RegExp(`^${MARK}(?:${JOINER}(?<type>.+))?$`, "iu");
const SUFFIX = new RegExp(`^(?:(?<type>.+)${JOINER})?${MARK}$`, "iu");
const UNJOINED = [`^${MARK}(?<type>.+)$`, `^(?<type>.+)${MARK}$`].map((form) => new RegExp(form, "iu"));
/** The first of these that occurs is the tag of tokens outside all chunks. */
const OUTSIDE = [/^O$/, /^o$/, /^(0|_|-|out|outside|other|none)$/i];
/** Marks without a type are chunk tags only if one of these holds them all. */
const ALPHABETS = ["BIES", "BILU", "BMES", "BMEW", "BIEW", "BIEU", "BIMES"];
/** The type of a tag such as `B-ORG|B-LOC`. */
const STACKED = /[|+,;#][BIMELSUW][-_].|[-_][BIMELSUW][|+,;#]./;
/** A cell such as `(NP*`, `*` or `*)`. */
const BRACKETED = /^(\([^()*]+)*(\*\)*|\))$/;

function schemeBy(form: RegExp, labels: readonly string[], outside?: string): TagScheme {
  const tags = new Map<string, ChunkTag>(), strays: string[] = [];
  for (const label of labels) {
    const { mark, type = "" } = form.exec(label)?.groups ?? {};
    if (mark) tags.set(label, { mark: mark.toUpperCase(), type });
    else strays.push(label);
  }
  return { tags, outside, isMarked: true, strays };
}

function hasMark({ tags }: TagScheme, marks: string): boolean {
  return [...tags.values()].some(({ mark }) => marks.includes(mark));
}

/** Whether some type comes both with B and with a mark that continues it, or with I and E. */
function hasPair({ tags }: TagScheme): boolean {
  const spelt = new Set(Array.from(tags.values(), ({ mark, type }) => mark + type));
  return [...tags.values()].some(({ type }) =>
    type !== "" && ["BI", "BM", "BE", "BL", "IE"].some(([a, b]) => spelt.has(a + type) && spelt.has(b + type))
  );
}

/**
 * The reading that leaves fewest tags over. `truth` has the tag of each token, and `others` any further tags that must
 * be read.
 */
export function tagSchemeOf(truth: readonly string[], others: Iterable<string>): TagScheme {
  const counts = tally(truth), all = [...new Set([...counts.keys(), ...others])];
  const outside = OUTSIDE.flatMap((form) => all.filter((label) => form.test(label))).at(0);
  const labels = all.filter((label) => label !== outside);
  const joined = [PREFIX, SUFFIX].map((form) => schemeBy(form, labels, outside));
  // A type may itself be a letter such as E, and then the marks are on the side that has B or I.
  const [best] = joined.sort((a, b) =>
    a.strays.length - b.strays.length || Number(hasMark(b, "BI")) - Number(hasMark(a, "BI"))
  );
  if (best.tags.size > 0 || outside?.toUpperCase() !== "O") return best;
  const unjoined = UNJOINED.map((form) => schemeBy(form, labels, outside));
  const paired = unjoined.find((scheme) => scheme.strays.length === 0 && hasPair(scheme));
  if (paired) return paired;
  // Some sets of parts of speech have an O too, but it is not their commonest tag.
  const isCommonest = [...counts.values()].every((count) => count <= (counts.get(outside) ?? 0));
  if (!isCommonest || labels.some(({ length }) => length === 1)) return best;
  const tags = new Map(labels.map((type) => [type, { mark: "I", type }]));
  return { tags, outside, isMarked: false, strays: [] };
}

/** Whether tags that can all be read are meant as chunks. Letters such as S, M and L may be anything. */
function isMeant(scheme: TagScheme): boolean {
  const tags = [...scheme.tags.values()], hasOutside = scheme.outside !== undefined;
  if (tags.some(({ type }) => type !== "")) return hasOutside || hasMark(scheme, "B") || hasPair(scheme);
  if (!ALPHABETS.some((alphabet) => tags.every(({ mark }) => alphabet.includes(mark)))) return false;
  return hasMark(scheme, "B")
    ? hasOutside || hasMark(scheme, "IMEL")
    : hasMark(scheme, "I") && (hasOutside || hasMark(scheme, "E"));
}

/** Whether the chunks of a file are to be counted, with a remark where that may surprise. */
export function judgeScheme(scheme: TagScheme): { readonly isCounted: boolean; readonly remark?: string } {
  const { tags, strays, isMarked } = scheme, labels = [...tags.keys(), ...strays];
  const refusal = (cause: string): ReturnType<typeof judgeScheme> => ({
    isCounted: false,
    remark: `There are no scores of chunks, since ${cause}`,
  });
  const opening = labels.find((label) => label.startsWith("(") && BRACKETED.test(label));
  if (opening) {
    return refusal(`brackets such as ${describeValue(opening)} are not read; write B- and I- tags`);
  }
  const stacked = [...tags].find(([, { type }]) => STACKED.test(type));
  if (stacked) return refusal(`a tag such as ${describeValue(stacked[0])} is in several at once`);
  if (strays.length === 0) {
    const remark = "The tags have no marks such as B- and I-, so each run of one tag counts as a chunk";
    return isMarked || tags.size === 0 ? { isCounted: isMeant(scheme) } : { isCounted: true, remark };
  }
  if (!hasPair(scheme) && !(tags.size > strays.length && hasMark(scheme, "B") && isMeant(scheme))) {
    return { isCounted: false };
  }
  const [example] = [...tags].find(([, { mark }]) => "BI".includes(mark))!;
  const listed = strays.slice(0, 3).map(describeValue).join(", ");
  return refusal(
    `${listed}${strays.length > 3 ? ` and ${strays.length - 3} more` : ""} ${
      strays.length > 1 ? "are" : "is"
    } neither O nor a tag like ${describeValue(example)}`,
  );
}
