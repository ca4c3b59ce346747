/** A labelled tree whose leaves are words, as in `(NP (DT the) (NN dog))`. */
export interface Tree {
  /** The category. */
  readonly label: string;
  /** Subtrees and words, from left to right. */
  readonly children: readonly (Tree | string)[];
}

/** Subtrees may be shared, so a small structure can unfold to an enormous tree. */
const MAX_UNFOLDED = 10_000_000;

/** Throws once a walk has met more nodes than any result could hold. */
export function checkUnfolded(nodes: number): void {
  if (nodes > MAX_UNFOLDED) {
    throw new RangeError(`Cannot unfold the tree: it has more than the limit of ${MAX_UNFOLDED} nodes`);
  }
}

/** Computes a value for each node from those of its children, left to right, at any depth. */
export function foldTree<Node, Value>(
  root: Node,
  childrenOf: (node: Node) => readonly Node[],
  combine: (node: Node, values: Value[]) => Value,
): Value {
  const path = [{ node: root, children: childrenOf(root), values: [] as Value[] }];
  for (let nodes = 1;;) {
    const { node, children, values } = path[path.length - 1];
    if (values.length < children.length) {
      const child = children[values.length];
      checkUnfolded(++nodes);
      path.push({ node: child, children: childrenOf(child), values: [] });
      continue;
    }
    const value = combine(node, values);
    path.pop();
    if (path.length === 0) return value;
    path[path.length - 1].values.push(value);
  }
}

export function subtreesOf({ children }: Tree): Tree[] {
  return children.filter((child) => typeof child !== "string");
}

/** Whether a tree is a part-of-speech tag over one word. */
export function isTagged({ children }: Tree): boolean {
  return children.length === 1 && typeof children[0] === "string";
}

/** `foldTree` over subtrees and words alike. */
export function foldWithWords<Value>(
  tree: Tree,
  ofWord: (word: string) => Value,
  ofTree: (tree: Tree, values: Value[]) => Value,
): Value {
  return foldTree<Tree | string, Value>(
    tree,
    (node) => typeof node === "string" ? [] : node.children,
    (node, values) => typeof node === "string" ? ofWord(node) : ofTree(node, values),
  );
}

/** The words of a tree, from left to right. */
export function treeWords(tree: Tree): string[] {
  const words: string[] = [];
  foldWithWords<unknown>(tree, (word) => words.push(word), () => {});
  return words;
}

/**
 * The nodes of a forest with each parent before its children, or a node that is on a cycle or has no such parent.
 * A root has the parent −1.
 */
export function parentsFirst(parents: ArrayLike<number>): Int32Array | number {
  const count = parents.length;
  const order = new Int32Array(count);
  const visits = new Int32Array(count);
  for (let start = 0, placed = 0; start < count; start++) {
    const first = placed;
    for (let node = start; node !== -1; node = parents[node]) {
      if (visits[node] === start + 1) return node;
      if (visits[node] > 0) break;
      if (!(Number.isInteger(parents[node]) && parents[node] >= -1 && parents[node] < count)) return node;
      visits[node] = start + 1;
      order[placed++] = node;
    }
    if (placed - first > 1) order.subarray(first, placed).reverse();
  }
  return order;
}
