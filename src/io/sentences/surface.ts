// What a treebank says of its text: tokens, the spaces between them, and paragraphs.
import type { SurfaceToken } from "../../core/data/word.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import type { ConlluWord } from "./conllu.ts";

function hasSpace(misc = ""): boolean {
  return !misc.split("|").includes("SpaceAfter=No");
}

/** `# text` is believed over `SpaceAfter` where the tokens spell it, since some treebanks have only that. */
function spacedAs(text: string, tokens: readonly SurfaceToken[]): SurfaceToken[] | undefined {
  const spaced: SurfaceToken[] = [];
  let rest = text.trim();
  for (const token of tokens) {
    if (!rest.startsWith(token.form)) return undefined;
    const after = rest.slice(token.form.length);
    rest = after.trimStart();
    spaced.push(rest === "" ? token : { ...token, spaceAfter: rest !== after });
  }
  return rest === "" ? spaced : undefined;
}

/** The tokens of a sentence. `source` names its file in errors. */
export function surfaceOf(words: readonly ConlluWord[], source = "the sentences"): SurfaceToken[] {
  const tokens: SurfaceToken[] = [];
  for (let at = 0; at < words.length; at += tokens.at(-1)!.words.length) {
    const { before = [], form, misc, line = 0 } = words[at];
    const range = before.findLast((own) => /^\d+-\d+\s/.test(own));
    const cells = range?.split(range.includes("\t") ? "\t" : / +/);
    const [first, last] = cells?.[0].split("-").map(Number) ?? [at + 1, at + 1];
    if (first !== at + 1 || last < first || last > words.length || cells?.[1].trim() === "") {
      throw new ParseError(
        source,
        Math.max(1, line - 1),
        `found the token ${describeValue(cells![0])}, expected a form and a range from ${
          at + 1
        } to at most ${words.length}`,
      );
    }
    tokens.push({
      form: cells?.[1] ?? form,
      words: words.slice(at, last),
      isMultiword: !!cells,
      spaceAfter: hasSpace(cells ? cells[9] : misc),
    });
  }
  const text = words[0]?.before?.findLast((own) => /^#\s*text\s*=/.test(own));
  return text && spacedAs(text.slice(text.indexOf("=") + 1), tokens) || tokens;
}

export function opensParagraph([first]: readonly ConlluWord[]): boolean {
  return first?.before?.some((line) => /^#\s*new(par|doc)\b/.test(line)) ?? false;
}

export function textOf(tokens: readonly Pick<SurfaceToken, "form" | "spaceAfter">[]): string {
  return tokens.map(({ form, spaceAfter }) => spaceAfter ? `${form} ` : form).join("");
}

/** The text of a treebank as the CoNLL shared tasks gave it: only a new paragraph or document leaves a blank line. */
export function rawTextOf(sentences: readonly (readonly ConlluWord[])[], source?: string): string {
  return sentences.map((words, index) =>
    (index > 0 && opensParagraph(words) ? "\n\n" : "") + textOf(surfaceOf(words, source))
  ).join("");
}
