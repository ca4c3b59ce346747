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

type Tree = [heads: number[], relations: string[], certificate: Certificate];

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
    const heads = trees.headsOf(parts);
    return [heads, this.#label(cells, heads), { certified: true, score, bound: score, iterations: 1 }];
  }

  #secondOrderTree(plain: readonly string[][]): Tree {
    if (plain.length === 0) return [[], [], { certified: true, score: 0, bound: 0, iterations: 0 }];
    const cells = withDerivedCells(plain);
    const logs = this.#candidates!.logProbabilities(cells);
    const isAllowed = this.#candidates!.among(new DependencyTrees(cells.length), logs);
    const [trees, scores] = this.#secondOrder!.scored(cells, isAllowed, logs), { graph } = trees;
    const { heads: found, ...certificate } = trees.search(scores), heads = Array.from(found);
    const joint = heads.map((head, i) => scores.subarray(graph.arcBetween(head, i + 1) * graph.labelCount));
    return [heads, this.#label(cells, heads, joint), certificate];
  }

  /**
   * The best relations for a tree, where each is used only on the kind of arc that it was seen on. `joint` has what
   * the search thought of each word's relations.
   */
  #label(
    cells: readonly string[][],
    heads: readonly number[],
    joint: readonly Float64Array[] = [],
  ): string[] {
    const { labels } = this.relations;
    const [graph, scores] = this.relations.partScores(treeSequence(cells, heads));
    joint.forEach((own, word) =>
      addScaled(
        scores.subarray(word * labels.length, (word + 1) * labels.length),
        1,
        own.subarray(0, labels.length),
      )
    );
    const [atRoot, within] = [this.parts.rootRelations, this.parts.innerRelations]
      .map((seen) =>
        Uint8Array.from(labels.map((label) => Number(seen.length === 0 || seen.includes(label))))
      );
    heads.forEach((head, word) => {
      ruleOut(
        scores.subarray(word * labels.length, (word + 1) * labels.length),
        head === 0 ? atRoot : within,
      );
    });
    return graph.labelsOf(graph.best(scores)).map((code) => labels[code]);
  }

  #parse<W extends Word>(words: readonly W[], name: string): DependencyParse<W> {
    const cells = cellsOf(words, name);
    const [heads, relations, certificate] = this.#arcs
      ? this.#firstOrderTree(cells)
      : this.#secondOrderTree(cells);
    return {
      words: words.map((word, i) => ({ ...word, head: heads[i], relation: relations[i] })),
      certificate,
    };
  }

  /** The tree of one sentence, with what is proved of it. */
  parse<W extends Word>(words: readonly W[]): DependencyParse<W> {
    return this.#parse(words, "the sentence");
  }

  /** Copies of the sentences, with `head` and `relation` filled in. Those that were there are not read. */
  predict<W extends Word>(
    sentences: readonly (readonly W[])[],
  ): (W & { head: number; relation: string })[][] {
    checkList(sentences, "sentences");
    return Array.from(sentences, (words, index) => this.#parse(words, `sentence ${index}`).words);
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
