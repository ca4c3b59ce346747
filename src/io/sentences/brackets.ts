// Penn Treebank brackets.
import { flatMapped } from "../../core/collections/iterables.ts";
import { foldWithWords, type Tree } from "../../core/data/tree.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { openText, piecesOf, type TextOptions, type TextSource } from "../bytes/text.ts";

/** A tree and the line on which it starts. */
export interface LocatedTree {
  readonly tree: Tree;
  readonly line: number;
}

/** Only ASCII spaces separate words, since treebanks have no-break spaces inside theirs. */
const TOKENS = /\n|[()]|[^ \t\n\f\v()]+/g;

const MAX_DEPTH = 1_000_000;

/** Lines between trees that treebanks use for remarks. */
const REMARK = /^(#|%|\*x\*|;|<|\/\/)/;

export function locateTrees(given: TextSource, source: string): LocatedTree[] {
  const trees: LocatedTree[] = [], open: { label: string; children: (Tree | string)[] }[] = [];
  let line = 1, firstLine = 1, previous = "", inRemark = false;
  for (const [token] of flatMapped(piecesOf(given), (piece) => piece.matchAll(TOKENS))) {
    if (token === "\n") {
      line++;
      inRemark = false;
    }
    if (token === "\n" || (inRemark ||= open.length === 0 && REMARK.test(token))) continue;
    const parent = open.at(-1);
    if (token === "(") {
      if (parent?.label === "" && open.length > 1) {
        throw new ParseError(
          source,
          firstLine,
          `the tree that starts here is not closed, or line ${line} has a bracket without a label`,
        );
      }
      if (!parent) firstLine = line;
      if (open.length === MAX_DEPTH) {
        throw new ParseError(source, line, `brackets nest deeper than the limit of ${MAX_DEPTH}`);
      }
      open.push({ label: "", children: [] });
    } else if (!parent) {
      if (!token.trim()) continue;
      const problem = token === ")"
        ? 'found a ")" that closes nothing'
        : `found ${describeValue(token)} outside any tree`;
      throw new ParseError(
        source,
        line,
        `${problem}, expected brackets as in (S (NP (NN it)) (VP (VBZ works)))`,
      );
    } else if (token === ")") {
      open.pop();
      if (open.length > 0) open[open.length - 1].children.push(parent);
      else trees.push({ tree: parent, line: firstLine });
    } else if (previous === "(") parent.label = token;
    else parent.children.push(token);
    previous = token;
  }
  if (open.length > 0) {
    throw new ParseError(source, firstLine, `the tree that starts here lacks ${open.length} ")"`);
  }
  return trees;
}

/**
 * The trees in a text of Penn brackets, as they are written. A tree may take several lines, and its root may
 * have no label.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { formatTree, parseTrees } from "@gramkit/gramkit";
 *
 * const [tree] = parseTrees("(NP (DT the)\n    (NN dog))");
 * assertEquals(formatTree(tree), "(NP (DT the) (NN dog))");
 * ```
 */
export function parseTrees(text: TextSource, { source = "the text" }: TextOptions = {}): Tree[] {
  return locateTrees(text, source).map(({ tree }) => tree);
}

/** The trees in a file of Penn brackets. It may be gzipped. */
export function readTrees(path: string, options: TextOptions = {}): Tree[] {
  return parseTrees(...openText(path, options));
}

/** A word or label as treebanks write it: round brackets become `-LRB-` and `-RRB-`, and spaces `_`. */
export function escapeBrackets(word: string): string {
  return word.replaceAll("(", "-LRB-").replaceAll(")", "-RRB-").replace(/[ \t\n\r\f\v]/g, "_");
}

/** A tree in brackets, on one line. */
export function formatTree(tree: Tree): string {
  return foldWithWords(
    tree,
    escapeBrackets,
    ({ label }, children) =>
      children.reduce((text, child) => `${text} ${child}`, `(${escapeBrackets(label)}`) + ")",
  );
}
