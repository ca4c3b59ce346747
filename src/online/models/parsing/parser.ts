import type { Word } from "../../../core/data/word.ts";
import { describeValue } from "../../../core/errors.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { DependencyTrees, MAX_WORDS, ruleOut } from "../../structures/dependency_trees.ts";
import { StructuredModel, summaryOf } from "../linear_model.ts";
import { checkList, type Sequence } from "../sequences.ts";
import type { Tagger } from "../tagger.ts";
import { type ArcParts, ArcScorer, type CandidateParts, Candidates } from "./arc_scorer.ts";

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

/** A fitted dependency parser. It finds the best tree with one root, and then labels that tree's arcs. */
export class DependencyParser extends StructuredModel {
  /** The text of its arc templates. */
  readonly templates: string;
  /** Whether its arcs never cross. */
  readonly projective: boolean;
  /** The tagger that chooses the relations. */
  readonly relations: Tagger<string>;
  /** @internal */
  readonly parts: ParserParts;
  readonly #arcs: ArcScorer;
  readonly #candidates?: Candidates;

  /** @internal Models come from `fitParser` and from `loadModel`. */
  constructor(parts: ParserParts) {
    super(summaryOf(parts.arcs.linear));
    this.templates = parts.arcs.templates;
    this.projective = parts.projective;
    this.relations = parts.relations;
    this.parts = parts;
    this.#arcs = new ArcScorer(parts.arcs);
    this.#candidates = parts.candidates && new Candidates(parts.candidates);
  }

  #scored(cells: readonly string[][]): [DependencyTrees, Float64Array] {
    const trees = new DependencyTrees(cells.length, { projective: this.projective });
    return [trees, this.#arcs.scores(cells, this.#candidates?.among(trees, cells))];
  }

  /** The best relations for a tree, where each is used only on the kind of arc that it was seen on. */
  #label(cells: readonly string[][], heads: readonly number[]): string[] {
    const { labels } = this.relations;
    const [graph, scores] = this.relations.partScores(treeSequence(cells, heads));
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

  /** Copies of the sentences, with `head` and `relation` filled in. Those that were there are not read. */
  predict<W extends Word>(
    sentences: readonly (readonly W[])[],
  ): (W & { head: number; relation: string })[][] {
    checkList(sentences, "sentences");
    return Array.from(sentences, (words, index) => {
      const cells = cellsOf(words, `sentence ${index}`);
      const [trees, scores] = this.#scored(cells);
      const heads = trees.headsOf(trees.best(scores));
      const relations = this.#label(cells, heads);
      return words.map((word, i) => ({ ...word, head: heads[i], relation: relations[i] }));
    });
  }

  /**
   * The score of each arc, with a row per word and a column per head. Column 0 is the root, and a head that is not a
   * candidate has -Infinity.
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
