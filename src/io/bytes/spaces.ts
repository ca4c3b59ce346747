// No-break and other spaces, which cdec, Joshua and KenLM take for letters, and which look like any other space.
import { type Line, linesOf } from "./lines.ts";
import type { TextOptions, TextSource } from "./text.ts";

const OTHER_SPACE = /[^\P{White_Space} \t\n]/u;

function hexOf(character: string): string {
  return character.charCodeAt(0).toString(16).padStart(4, "0");
}

/** A text with those spaces spelt out, for a message. */
export function withVisibleSpaces(text: string): string {
  return text.replace(new RegExp(OTHER_SPACE, "gu"), (space) => `\\u${hexOf(space)}`);
}

/** Every line of a text in which only spaces and tabs separate words, with a note at the first other space. */
export function* wordLinesOf(
  text: TextSource,
  { source = "the text", onNote }: TextOptions,
): Generator<Line> {
  let isNoted = !onNote;
  for (const line of linesOf(text)) {
    const space = isNoted ? null : OTHER_SPACE.exec(line.text);
    if (space) {
      isNoted = true;
      onNote!(
        `Line ${line.number} of ${source} has the space U+${
          hexOf(space[0]).toUpperCase()
        }, which is read as part of a word; only plain spaces and tabs separate`,
      );
    }
    yield line;
  }
}
