// Cuts a text that arrives in pieces into passages that can be annotated alone. They depend only on the text.

/** A paragraph is taken this many characters at a time. */
export const WINDOW = 20_000;
/** A blank line or a paragraph separator, and any line end. */
const PARAGRAPH_END = /(?:\r\n|\r(?!\n)|\n)[^\S\r\n]*[\r\n]|\u2029/, LINE_END = /[\r\n\u0085\u2028\u2029]/;

export interface Passage {
  readonly text: string;
  /** Its place in the whole text. */
  readonly offset: number;
  /** Whether it reaches the end of its paragraph, or of its line. */
  readonly isClosed: boolean;
  /** Whether a blank line comes before it, or nothing at all. */
  readonly opensParagraph: boolean;
}

/** White space, cut down to what tells whether it ends a paragraph, with or without more of it. */
function shortGap(gap: string): string {
  return gap.search(PARAGRAPH_END) >= 0 ? "\u2029" : gap.replace(/[^\r\n]+/g, " ");
}

/**
 * Gives what `take` makes of the passages, in batches of about a window or of all that has arrived. Of a passage that is
 * not closed, `take` says how many characters it has used, at least one, and the rest starts the next. With `byLine`,
 * every line end closes a passage.
 */
export function* overPassages<Item>(
  pieces: Iterable<string>,
  byLine: boolean,
  take: (passage: Passage) => [items: readonly Item[], used: number],
): Generator<Item[]> {
  const closing = byLine ? LINE_END : PARAGRAPH_END;
  let text = "", offset = 0, gap = "\u2029";
  const advance = (count: number): void => {
    text = text.slice(count);
    offset += count;
  };
  const nextItems = (isAll: boolean): readonly Item[] | undefined => {
    const blank = text.search(/[^\s\u0085]|$/);
    gap = shortGap(gap + text.slice(0, blank));
    advance(blank);
    const head = text.slice(0, WINDOW), found = closing.exec(head)?.index;
    if (text === "" || (found === undefined && text.length <= WINDOW && !isAll)) return undefined;
    const isClosed = found !== undefined || text.length <= WINDOW;
    // A window does not end within a character.
    const passage = isClosed ? head.slice(0, found) : head.replace(/[\ud800-\udbff]$/, "");
    const [items, used] = take({ text: passage, offset, isClosed, opensParagraph: gap === "\u2029" });
    advance(isClosed ? passage.trimEnd().length : used);
    gap = "";
    return items;
  };
  function* batches(isAll: boolean): Generator<Item[]> {
    for (let isDrained = false; !isDrained;) {
      const batch: Item[] = [];
      for (const start = offset; !isDrained && offset - start < WINDOW / 2;) {
        const items = nextItems(isAll);
        isDrained = !items;
        for (const item of items ?? []) batch.push(item);
      }
      if (batch.length > 0) yield batch;
    }
  }
  for (const piece of pieces) {
    text += piece;
    yield* batches(false);
  }
  yield* batches(true);
}
