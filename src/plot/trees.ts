// Parse trees. They are laid out here, in pixels, since Vega-Lite has no layouts.
import { foldWithWords, type Tree } from "../core/data/tree.ts";
import { BLUE, GREY, makePlot, type Plot } from "./spec.ts";

const LETTER_WIDTH = 7, WORD_GAP = 16, LEVEL = 34, TEXT_HEIGHT = 9;
const MOST_NODES = 2000;

interface Node {
  readonly text: string;
  readonly x: number;
  /** Upwards from the words. */
  readonly y: number;
}

interface Segment {
  readonly x: number;
  readonly y: number;
  readonly x2: number;
  readonly y2: number;
}

/** Puts words side by side. */
class Baseline {
  width = 0;

  place(text: string, letters: number = text.length): Node {
    const room = letters * LETTER_WIDTH + WORD_GAP;
    return { text, x: (this.width += room) - room / 2, y: 0 };
  }
}

function drawing(
  title: string,
  width: number,
  words: Node[],
  labels: Node[],
  segments: Segment[],
  arrows: Node[] = [],
): Plot {
  if (words.length + labels.length > MOST_NODES) {
    throw new RangeError(
      `Cannot plot the tree: it has more than the limit of ${MOST_NODES} words and labels`,
    );
  }
  const height = Math.max(0, ...labels.map(({ y }) => y)) + TEXT_HEIGHT;
  const along = (field: string, size: number): object => ({
    field,
    type: "quantitative",
    axis: null,
    scale: { domain: [0, size], nice: false },
  });
  const layer = (values: readonly object[], mark: object, more: object): object => (
    { data: { values }, mark, encoding: { x: along("x", width), y: along("y", height), ...more } }
  );
  const text = { text: { field: "text" } };
  return makePlot(title, undefined, {
    width,
    height,
    layer: [
      layer(segments, { type: "rule", color: GREY }, { x2: { field: "x2" }, y2: { field: "y2" } }),
      layer(arrows, { type: "point", shape: "triangle-down", filled: true, color: GREY, opacity: 1 }, {}),
      layer(labels, { type: "text", color: BLUE, fontSize: 11 }, text),
      layer(words, { type: "text", color: "black", fontSize: 13 }, text),
    ],
  });
}

/** A tree of constituents over its words. */
export function plotTree(tree: Tree, title = "Parse tree"): Plot {
  const line = new Baseline(), words: Node[] = [], labels: Node[] = [], segments: Segment[] = [];
  foldWithWords<Node>(
    tree,
    (word) => {
      const node = line.place(word, Math.max(3, word.length));
      words.push(node);
      return node;
    },
    ({ label }, children) => {
      const x = children.length > 0 ? (children[0].x + children.at(-1)!.x) / 2 : line.place(label).x;
      const y = LEVEL + children.reduce((top, child) => Math.max(top, child.y), 0);
      for (const child of children) {
        segments.push({
          x,
          y: y - TEXT_HEIGHT,
          x2: child.x,
          y2: child.y + TEXT_HEIGHT,
        });
      }
      const node = { text: label, x, y };
      labels.push(node);
      return node;
    },
  );
  return drawing(title, line.width, words, labels, segments);
}

/** An arc to each word from its head, which is counted from 1 with 0 for the root. */
export function plotDependencies(
  sentence: readonly { readonly form: string; readonly head?: number; readonly relation?: string }[],
  title = "Dependencies",
): Plot {
  const line = new Baseline(), labels: Node[] = [], segments: Segment[] = [], arrows: Node[] = [];
  const words = sentence.map(({ form, relation = "" }) =>
    line.place(form, Math.max(form.length, relation.length))
  );
  const arcs = sentence.map(({ head = 0, relation = "" }, word) => {
    if (head !== 0 && !words[head - 1]) {
      throw new RangeError(`Cannot plot the tree: word ${word + 1} has the head ${head}`);
    }
    return { word, head: head - 1, relation, span: head === 0 ? words.length : Math.abs(head - 1 - word) };
  }).sort((a, b) => a.span - b.span);
  // The height of the arcs so far above the gap after each word.
  const heights = words.map(() => 0), foot = TEXT_HEIGHT + 4;
  for (const { word, head, relation } of arcs) {
    const [from, to] = head < 0 ? [0, words.length] : [Math.min(word, head), Math.max(word, head)];
    const y = Math.max(foot, ...heights.slice(from, to)) + 0.7 * LEVEL, { x } = words[word];
    const start = head < 0 ? x : words[head].x + 5 * Math.sign(word - head);
    heights.fill(y, from, to);
    segments.push({ x, y: foot, x2: x, y2: y }, { x, y, x2: start, y2: y });
    if (head >= 0) segments.push({ x: start, y: foot, x2: start, y2: y });
    arrows.push({ text: "", x, y: foot });
    labels.push({ text: relation, x: (x + start) / 2, y: y + 7 });
  }
  return drawing(title, line.width, words, labels, segments, arrows);
}
