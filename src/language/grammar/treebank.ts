// From treebank trees to the binary ones that grammars are read from, and back.
import { foldTree, isTagged, subtreesOf, type Tree } from "../../core/data/tree.ts";
import { describeValue } from "../../core/errors.ts";

export const ROOT = "ROOT";
const ROOT_LABELS = ["", ROOT, "TOP", "S1"];
const EMPTY_ELEMENT = "-NONE-";

/** `NP-SBJ-1` and `NP=2` are `NP`. */
function withoutFunctions(label: string): string {
  return label.startsWith("-") ? label : label.replace(/(?<=.)[-=].*/, "");
}

/** What keeps a value from being a node of a tree, if anything. */
function nodeProblem(node: Tree): string | undefined {
  if (typeof node?.label === "string" && Array.isArray(node.children)) return;
  return `found ${describeValue(node)}, expected a tree with a label and children`;
}

/** Throws unless this is a tree, with or without tags. `name` is what the message calls it. */
export function checkTree(tree: Tree, name: string): void {
  foldTree<Tree, void>(tree, (node) => {
    const problem = nodeProblem(node);
    if (problem) throw new TypeError(`Cannot use ${name}: ${problem}`);
    return subtreesOf(node);
  }, () => {});
}

function checkedSubtrees(tree: Tree): Tree[] {
  const problem = nodeProblem(tree);
  if (problem) throw new TypeError(problem);
  const word = tree.children.find((child) => typeof child === "string");
  if (word !== undefined && !isTagged(tree)) {
    throw new TypeError(
      `the word ${describeValue(word)} under ${describeValue(tree.label)} has no tag of its own`,
    );
  }
  if (tree.children.length === 0 && !ROOT_LABELS.includes(tree.label)) {
    throw new TypeError(`${describeValue(tree.label)} has nothing under it`);
  }
  return subtreesOf(tree);
}

/** `cleanTree`, with a function that names the tree in errors. */
export function cleanNamed(tree: Tree, name: () => string): Tree | undefined {
  try {
    const kept = foldTree<Tree, Tree | undefined>(tree, checkedSubtrees, (node, cleaned) => {
      if (isTagged(node)) return node.label === EMPTY_ELEMENT ? undefined : node;
      const children = cleaned.filter((child) => child !== undefined);
      return children.length > 0 ? { label: withoutFunctions(node.label), children } : undefined;
    });
    let children: Tree["children"] = kept ? [kept] : [];
    for (let top = kept; top && !isTagged(top) && ROOT_LABELS.includes(top.label);) {
      children = top.children;
      top = children.length === 1 ? children[0] as Tree : undefined;
    }
    return kept && { label: ROOT, children };
  } catch (cause) {
    if (!(cause instanceof TypeError)) throw cause;
    throw new TypeError(`Cannot use ${name()}: ${cause.message}`);
  }
}

/**
 * A treebank tree as parsers use it: without empty elements, function tags and indices, and under a root called
 * `ROOT`. It gives nothing for a tree without words. Every word must be the only child of its tag.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { cleanTree, formatTree, parseTrees } from "@gramkit/gramkit";
 *
 * const [tree] = parseTrees("( (S (NP-SBJ (-NONE- *)) (VP-1 (VB Go))))");
 * assertEquals(formatTree(cleanTree(tree)!), "(ROOT (S (VP (VB Go))))");
 * ```
 */
export function cleanTree(tree: Tree): Tree | undefined {
  return cleanNamed(tree, () => "the tree");
}

/** Keeps the marks of binarisation, and the root's name, from meaning anything inside a label. */
function escaped(label: string): string {
  return label.replace(/[\\+@]|^ROOT$/g, "\\$&");
}

/** Children from left to right, with each group of the first few under a node such as `@NP`. */
function branchLeft(name: string, children: readonly Tree[], siblings: number): readonly Tree[] {
  let left = children[0];
  for (let next = 1; next < children.length - 1; next++) {
    const upcoming = children.slice(next + 1, next + 1 + siblings).map(({ label }) => `@${label}`);
    left = { label: `@${name}${upcoming.join("")}`, children: [left, children[next]] };
  }
  return children.length <= 2 ? children : [left, children[children.length - 1]];
}

/**
 * A clean tree with at most two children under each node. A chain of phrases with one child each becomes one
 * node, such as `S+VP`, so the grammar has no unary cycles. {@linkcode unbinarize} undoes it.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { binarize, formatTree, parseTrees } from "@gramkit/gramkit";
 *
 * const [tree] = parseTrees("(ROOT (S (NP (A a) (B b) (C c))))");
 * assertEquals(formatTree(binarize(tree)), "(ROOT (S+NP (@NP (A a) (B b)) (C c)))");
 * ```
 *
 * @param tree A tree from {@linkcode cleanTree}.
 * @param siblings How many of the following children each added node is named after.
 */
export function binarize(tree: Tree, siblings = 0): Tree {
  return foldTree<Tree, Tree>(tree, subtreesOf, (node, children) => {
    const name = node === tree && node.label === ROOT ? ROOT : escaped(node.label);
    const [only] = children;
    if (isTagged(node)) return { label: name, children: node.children };
    if (children.length === 1 && !isTagged(only) && node !== tree) {
      return { label: `${name}+${only.label}`, children: only.children };
    }
    return { label: name, children: branchLeft(name, children, siblings) };
  });
}

/** The trees that a binarised node stands for, given those of its children. */
export function restoreNode(label: string, children: Tree["children"]): Tree["children"] {
  if (label.startsWith("@")) return children;
  const chain = label.match(/(?:\\.|[^+\\])+/gs) ?? [""];
  return chain.reduceRight(
    (below, name) => [{ label: name.replace(/\\(.)/gs, "$1"), children: below }],
    children,
  );
}

/** The tree that {@linkcode binarize} was given. */
export function unbinarize(tree: Tree): Tree {
  return foldTree<Tree, Tree["children"]>(
    tree,
    subtreesOf,
    (node, restored) => restoreNode(node.label, isTagged(node) ? node.children : restored.flat()),
  )[0] as Tree;
}
