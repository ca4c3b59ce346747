// From aligned text to scored rules.
import { groupPositions } from "../../../core/arrays.ts";
import type { PairTable } from "../../../core/collections/pair_table.ts";
import { type Sentence, sentencesOf } from "../../../core/data/sentence.ts";
import { integers, objects } from "../../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { alignWords } from "./alignment.ts";
import { type Link, LinkCounts, linksProblem, numberedBitext, type NumberedText } from "./bitext.ts";
import type { SynchronousRule } from "./grammar.ts";
import { GAP, RuleCounts, type RuleShape } from "./rule_counts.ts";

const CATEGORY = { category: "X" };

/** Options of {@linkcode extractRules}. After a stop, the rules come from the sentences so far. */
export interface ExtractionOptions extends RunOptions {
  /** The links of each pair of sentences. By default those of `alignWords`. */
  alignments?: readonly (readonly Link[])[];
  /** Keep only the rules that could apply to these source sentences. Their values stay the same. */
  filter?: readonly Sentence[];
  /** The most words that a rule covers on either side. Default: 15. */
  maxSpan?: number;
  /** The most gaps in a rule. Default: 2. */
  maxGaps?: number;
  /** The most words and gaps on a source side. Default: 5. */
  maxSymbols?: number;
  /** Rules with gaps that occur less often are left out. Default: 1. */
  minCount?: number;
  /** The most rules with one source side; the commonest are kept. Default: 10. */
  ruleLimit?: number;
  /** Add sparse features of the target words and of the linked pairs, in which words rarer than this are `UNK`. */
  lexicalFeatures?: number;
}

export const EXTRACTION_OPTIONS: SchemaOf<ExtractionOptions> = {
  alignments: { ...objects("the links of each pair"), help: "The links." },
  filter: { ...objects("a list of sentences"), help: "Keep only the rules that could apply to these." },
  maxSpan: { ...integers(1, 30), default: 15, help: "The most words that a rule covers on either side." },
  maxGaps: { ...integers(0, 4), default: 2, help: "The most gaps in a rule." },
  maxSymbols: { ...integers(1, 30), default: 5, help: "The most words and gaps on a source side." },
  minCount: { ...integers(1), default: 1, help: "Rules with gaps that occur less often are left out." },
  ruleLimit: { ...integers(1), default: 10, help: "The most rules with one source side." },
  lexicalFeatures: {
    ...integers(1),
    help: "Add sparse features of words and links, for words that occur this often.",
  },
  ...RUN_OPTIONS,
};

type Settings = ExtractionOptions & RuleShape & { minCount: number; ruleLimit: number };

/** Marks the source sides that match somewhere in some sentences, with gaps of any length. */
function matchedSources(
  trie: PairTable,
  { words }: NumberedText,
  sentences: readonly (readonly string[])[],
): Uint8Array {
  const ids = new Map(words.map((word, id) => [word, id]));
  const isMatched = new Uint8Array(trie.size);
  for (const sentence of sentences) {
    // The nodes that end just before the position, and those whose gap can end at any position from here on.
    let exact: number[] = [];
    const loose = new Set<number>();
    for (const word of sentence) {
      const live = [-1, ...exact, ...loose], id = ids.get(word);
      exact = id === undefined ? [] : live.map((node) => trie.find(node, id)).filter((node) => node >= 0);
      for (const node of live) if (trie.find(node, GAP) >= 0) loose.add(trie.find(node, GAP));
      for (const node of exact) isMatched[node] = 1;
    }
    for (const node of loose) isMatched[node] = 1;
  }
  return isMatched;
}

/** What each word is called in a sparse feature. */
function featureWords({ words, sentences }: NumberedText, leastCount: number): string[] {
  const counts = new Int32Array(words.length);
  for (const sentence of sentences) for (const word of sentence) counts[word]++;
  return words.map((word, id) =>
    counts[id] < leastCount ? "UNK" : word.replace(/[%:;=|]/g, encodeURIComponent)
  );
}

function* scoredRules(
  counts: RuleCounts,
  sides: readonly NumberedText[],
  lexicon: LinkCounts,
  settings: Settings,
): Generator<SynchronousRule> {
  const { minCount, ruleLimit, lexicalFeatures, filter } = settings;
  const { rules, ruleCounts: { values: totals } } = counts;
  const isWanted = filter && matchedSources(counts.sources, sides[0], sentencesOf(filter));
  const names = lexicalFeatures === undefined
    ? undefined
    : sides.map((side) => featureWords(side, lexicalFeatures));
  const { starts, members } = groupPositions(rules.firsts.subarray(0, rules.size), counts.sources.size);
  for (let node = 0; node < counts.sources.size; node++) {
    if (isWanted?.[node] === 0 || starts[node] === starts[node + 1]) continue;
    const source = counts.sources.pathTo(node), sourceCount = counts.sourceCounts.values[node];
    const often = members.subarray(starts[node], starts[node + 1]).filter((rule) =>
      totals[rule] >= minCount || !source.includes(GAP)
    );
    const scored = Array.from(often, (rule) => {
      const target = counts.targets.pathTo(rules.seconds[rule]);
      const links = counts.linksOf(rule);
      const [backward, forward] = ([0, 1] as const).map((side) =>
        lexicon.logWeight(side, [source, target], links)
      );
      return { rule, target, links, backward, forward };
    }).sort((a, b) => totals[b.rule] - totals[a.rule] || b.forward + b.backward - a.forward - a.backward);
    for (const { rule, target, links, backward, forward } of scored.slice(0, ruleLimit)) {
      const features: Record<string, number> = {
        TargetGivenSource: Math.log10(totals[rule] / sourceCount),
        SourceGivenTarget: Math.log10(totals[rule] / counts.targetCounts.values[rules.seconds[rule]]),
        LexTargetGivenSource: forward,
        LexSourceGivenTarget: backward,
        RuleCount: 1,
        IsSingletonF: Number(sourceCount === 1),
        IsSingletonFE: Number(totals[rule] === 1),
      };
      target.forEach((word, j) => {
        if (!names || word < 0) return;
        const linked = links.filter((link) => link[1] === j).map(([i]) => `${names[0][source[i]]}:`);
        for (const from of ["", ...linked.length > 0 ? linked : ["NULL:"]]) {
          features[`lex:${from}${names[1][word]}`] = (features[`lex:${from}${names[1][word]}`] ?? 0) + 1;
        }
      });
      yield {
        ...CATEGORY,
        source: source.map((word) => word === GAP ? CATEGORY : sides[0].words[word]),
        target: target.map((word) => word < 0 ? ~word : sides[1].words[word]),
        features,
        links,
      };
    }
  }
}

/**
 * The Hiero rules of parallel text. They are counted at once, and scored as they are asked for.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { extractRules, SynchronousGrammar } from "@gramkit/gramkit";
 *
 * const rules = extractRules(["chat noir"], ["black cat"], { alignments: [[[0, 1], [1, 0]]] });
 * assertEquals(SynchronousGrammar.from(rules).ruleCount, 5);
 * ```
 *
 * @param sources Tokenised sentences.
 * @param targets Their translations.
 * @param options Nothing is required.
 * @returns The rules, with those of one source side together.
 */
export function extractRules(
  sources: readonly Sentence[],
  targets: readonly Sentence[],
  options: ExtractionOptions = {},
): Generator<SynchronousRule> {
  const settings = resolveOptions<Settings>(EXTRACTION_OPTIONS, options);
  const run = Run.start(settings);
  const sides = numberedBitext(sources, targets), share = settings.alignments ? 0 : 0.3;
  const given = settings.alignments ?? alignWords(sources, targets, run.part(0, share).options);
  if (given.length !== sources.length) {
    throw new RangeError(
      `Cannot use the alignments: found ${given.length}, expected one for each of ${sources.length} pairs`,
    );
  }
  const alignments = Array.from(given, (links, index) => {
    const problem = linksProblem(links, sides[0].sentences[index].length, sides[1].sentences[index].length);
    if (problem) throw new RangeError(`Cannot use alignment ${index}: ${problem}`);
    return links.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]).filter(([i, j], k, all) =>
      all[k - 1]?.[0] !== i || all[k - 1][1] !== j
    );
  });
  const counts = new RuleCounts(settings);
  const counting = run.part(share, 1, "extracting");
  for (const [index, links] of alignments.entries()) {
    counts.addSentence(sides[0].sentences[index], sides[1].sentences[index], links);
    if (counting.shouldStop(index / alignments.length)) break;
  }
  return scoredRules(counts, sides, new LinkCounts(sides, alignments), settings);
}
