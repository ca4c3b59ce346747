import { addScaled } from "../../../core/arrays.ts";
import type { Word } from "../../../core/data/word.ts";
import { describeValue } from "../../../core/errors.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { DependencyTrees, MAX_WORDS, ruleOut } from "../../structures/dependency_trees.ts";
import { scoreOf } from "../../structures/structure.ts";
import { type LinearParts, StructuredModel, summaryOf } from "../linear_model.ts";
import { checkList, type Sequence } from "../sequences.ts";
import type { Tagger } from "../tagger.ts";
import { type ArcParts, ArcScorer, type CandidateParts, Candidates } from "./arc_scorer.ts";
import { SecondOrderScorer, withDerivedCells } from "./second_order.ts";

/** The columns that a parser's templates read. */
export const WORD_FIELDS = ["form", "lemma", "upos", "xpos", "feats"] as const;

/**
 * What a {@linkcode DependencyParser} is made of.
 *
 * @internal
 */
export interface ParserParts {
  readonly arcs: ArcParts;
  readonly candidates?: CandidateParts;
  readonly projective: boolean;
  readonly relations: Tagger<string>;
  /** The relations seen on arcs from the root, and on the others. */
  readonly rootRelations: readonly string[];
  readonly innerRelations: readonly string[];
  /** The fields that the training words had. */
  readonly fields: readonly string[];
  /** Whether `arcs` also has labelled arcs, siblings and grandparents. Its labels are those of `relations`. */
  readonly isSecondOrder?: boolean;
}

/** What the search for a sentence's tree has proved. It speaks of the trees over the candidate heads. */
export interface Certificate {
  /** Whether no tree scores more than the one that was found. */
  readonly certified: boolean;
  /** That tree's score. */
  readonly score: number;
  /** No tree scores more than this. */
  readonly bound: number;
  /** The steps of the search, which is 1 for a first-order parser. */
  readonly iterations: number;
}

/** A parsed sentence. */
export interface DependencyParse<W extends Word = Word> {
  /** Copies of its words, with `head` and `relation` filled in. */
  readonly words: (W & { head: number; relation: string })[];
  /** Whether this is the model's best tree. */
  readonly certificate: Certificate;
}

/** The rows of cells of a sentence, after checking it. `name` is what to call it in errors. */
export function cellsOf(words: readonly Word[], name: string): string[][] {
  checkList(words, `words of ${name}`);
  if (words.length > MAX_WORDS) {
    throw new RangeError(`Cannot parse ${name}: it has ${words.length} words, and the limit is ${MAX_WORDS}`);
  }
  return Array.from(words, (word, i) =>
    WORD_FIELDS.map((field) => {
      // A missing lemma is the form, so that the templates on lemmas still see words.
      const cell = word?.[field] ?? (field === "form" ? undefined : field === "lemma" ? word.form : "_");
      if (typeof cell === "string") return cell;
      throw new TypeError(
        `Cannot use ${name}: the ${field} of word ${i + 1} is ${describeValue(cell)}, expected a string`,
      );
    }));
}

/** A tree as the input of the relation tagger. */
export function treeSequence(tokens: readonly string[][], heads: readonly number[]): Sequence {
  return { tokens, parents: heads.map((head) => head - 1) };
}

const BATCH_ARCS = 100_000;

interface Tree {
  readonly cells: readonly string[][];
  readonly heads: number[];
  readonly certificate: Certificate;
  /** What the search thought of each word's relations. */
  readonly joint?: Float64Array;
}

/** A fitted dependency parser. It finds the best tree with one root, and then labels that tree's arcs. */
export class DependencyParser extends StructuredModel {
  /** The text of its arc templates. */
  readonly templates: string;
  /** Whether its arcs never cross. */
  readonly projective: boolean;
  /** Whether it scores each arc alone, or also with its sibling and its grandparent. */
  readonly order: 1 | 2;
  /** The tagger that chooses the relations. */
  readonly relations: Tagger<string>;
  /** @internal */
  readonly parts: ParserParts;
  readonly #arcs?: ArcScorer;
  readonly #secondOrder?: SecondOrderScorer;
  readonly #candidates?: Candidates;
  /** Marks the relations of arcs from the root, and of the others. */
  readonly #allowed: readonly Uint8Array[];

  /** @internal Models come from `fitParser` and from `loadModel`. */
  constructor(parts: ParserParts) {
    super(summaryOf(parts.arcs.linear));
    this.templates = parts.arcs.templates;
    this.projective = parts.projective;
    this.relations = parts.relations;
    this.parts = parts;
    this.order = parts.isSecondOrder ? 2 : 1;
    if (parts.isSecondOrder) this.#secondOrder = new SecondOrderScorer(parts.arcs);
    else this.#arcs = new ArcScorer(parts.arcs);
    this.#allowed = [parts.rootRelations, parts.innerRelations].map((seen) =>
      Uint8Array.from(parts.relations.labels, (label) => Number(seen.length === 0 || seen.includes(label)))
    );
    this.#candidates = parts.candidates && new Candidates(parts.candidates);
  }

  /** @internal */
  override withRows(change: (linear: LinearParts) => LinearParts): DependencyParser {
    const { arcs, candidates, relations } = this.parts;
    return new DependencyParser({
      ...this.parts,
      arcs: { ...arcs, linear: change(arcs.linear) },
      candidates: candidates && { ...candidates, linear: change(candidates.linear) },
      relations: relations.withRows(change),
    });
  }

  #scored(cells: readonly string[][]): [DependencyTrees, Float64Array] {
    if (!this.#arcs) {
      throw new TypeError(
        "Cannot score arcs alone: the parser has order 2; use parse, or train with order 1",
      );
    }
    const trees = new DependencyTrees(cells.length, { projective: this.projective });
    return [
      trees,
      this.#arcs.scores(cells, this.#candidates?.among(trees, this.#candidates.logProbabilities(cells))),
    ];
  }

  #firstOrderTree(cells: readonly string[][]): Tree {
    const [trees, scores] = this.#scored(cells), parts = trees.best(scores), score = scoreOf(parts, scores);
    return {
      cells,
      heads: trees.headsOf(parts),
      certificate: { certified: true, score, bound: score, iterations: 1 },
    };
  }

  #secondOrderTrees(sentences: readonly string[][][]): Tree[] {
    const candidates = this.#candidates!, derived = sentences.map(withDerivedCells);
    const logs = derived.map((cells) => candidates.logProbabilities(cells));
    return derived.map((cells, index) => {
      const isAllowed = candidates.among(new DependencyTrees(cells.length), logs[index]);
      const [trees, scores] = this.#secondOrder!.scored(cells, isAllowed, logs[index]), { graph } = trees;
      const { heads, ...certificate } = trees.search(scores), { labelCount } = graph;
      const joint = new Float64Array(cells.length * labelCount);
      heads.forEach((head, word) => {
        const first = graph.arcBetween(head, word + 1) * labelCount;
        joint.set(scores.subarray(first, first + labelCount), word * labelCount);
      });
      return { cells, heads: Array.from(heads), certificate, joint };
    });
  }

  /** The best relations for a tree, where each is used only on the kind of arc that it was seen on. */
  #label({ cells, heads, joint }: Tree): string[] {
    const { labels } = this.relations,
      [graph, scores] = this.relations.briefScores(treeSequence(cells, heads));
    if (joint) addScaled(scores.subarray(0, joint.length), 1, joint);
    heads.forEach((head, word) => {
      ruleOut(scores.subarray(word * labels.length, (word + 1) * labels.length), this.#allowed[+(head > 0)]);
    });
    return graph.labelsOf(graph.best(scores)).map((code) => labels[code]);
  }

  /** @internal Each step is done for a batch of sentences, while its weights are in the cache. */
  parseAll<W extends Word>(
    sentences: readonly (readonly W[])[],
    nameOf: (index: number) => string = () => "the sentence",
  ): DependencyParse<W>[] {
    const parses: DependencyParse<W>[] = [];
    while (parses.length < sentences.length) {
      const batch: string[][][] = [];
      for (let at = parses.length, arcs = 0; at < sentences.length && arcs < BATCH_ARCS; at++) {
        batch.push(cellsOf(sentences[at], nameOf(at)));
        arcs += sentences[at].length ** 2;
      }
      for (
        const tree of this.#arcs
          ? batch.map((cells) => this.#firstOrderTree(cells))
          : this.#secondOrderTrees(batch)
      ) {
        const relations = this.#label(tree), { heads, certificate } = tree;
        const words = sentences[parses.length].map((word, i) => ({
          ...word,
          head: heads[i],
          relation: relations[i],
        }));
        parses.push({ words, certificate });
      }
    }
    return parses;
  }

  /** The tree of one sentence, with what is proved of it. */
  parse<W extends Word>(words: readonly W[]): DependencyParse<W> {
    return this.parseAll([words])[0];
  }

  /** Copies of the sentences, with `head` and `relation` filled in. Those that were there are not read. */
  predict<W extends Word>(
    sentences: readonly (readonly W[])[],
  ): (W & { head: number; relation: string })[][] {
    checkList(sentences, "sentences");
    return this.parseAll(sentences, (index) => `sentence ${index}`).map(({ words }) => words);
  }

  /**
   * The score of each arc, with a row per word and a column per head. Column 0 is the root, and a head that is not a
   * candidate has -Infinity. It needs a parser of order 1, as `marginals` does.
   */
  scores(words: readonly Word[]): Matrix {
    return new Matrix(words?.length, words?.length + 1, this.#scored(cellsOf(words, "the sentence"))[1]);
  }

  /** The probability of each arc, laid out as in `scores`. They are calibrated only for a CRF. */
  marginals(words: readonly Word[]): Matrix {
    const [trees, scores] = this.#scored(cellsOf(words, "the sentence"));
    const counts = new Float64Array(scores.length);
    trees.marginals(scores, counts);
    return new Matrix(words.length, words.length + 1, counts);
  }
}
