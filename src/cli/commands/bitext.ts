// The commands that read parallel text: align and extract, and bleu.
import { flatMapped } from "../../core/collections/iterables.ts";
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { ParseError } from "../../core/errors.ts";
import { bleuScores } from "../../evaluation/bleu.ts";
import { pairedBootstrap } from "../../evaluation/bootstrap.ts";
import { batchesOf, sourceOf, writeLines } from "../../io/bytes/text.ts";
import { ALIGNMENT_OPTIONS, alignWords } from "../../language/translation/grammars/alignment.ts";
import { type Link, linksProblem } from "../../language/translation/grammars/bitext.ts";
import { EXTRACTION_OPTIONS, extractRules } from "../../language/translation/grammars/extraction.ts";
import { formatRule, isWritable } from "../../language/translation/grammars/rule_files.ts";
import type { Command } from "../command.ts";
import type { Flags } from "../flags.ts";
import { printList } from "../output/lists.ts";
import { setOptions } from "../settings.ts";
import { aligned, type Terminal } from "../terminal.ts";
import { parseLinks, readTogether, readWordLines, referencesIn } from "../text_files.ts";

/** From a file for each of the sources, the targets and any links, or from one with `|||` between them. */
function readBitext(
  paths: readonly string[],
  terminal: Terminal,
): [sources: string[], targets: string[], alignments?: Link[][]] {
  let columns = readTogether(paths, terminal, readWordLines);
  if (paths.length === 1) {
    const rows = columns[0].map((line) => line.split("|||")), width = rows[0].length === 3 ? 3 : 2;
    const wrong = rows.findIndex((row) => row.length !== width && row.join() !== "");
    if (wrong >= 0) {
      throw new ParseError(
        sourceOf(paths[0]),
        wrong + 1,
        `expected "source ||| target${width > 2 ? " ||| links" : ""}", or a second file with the targets`,
      );
    }
    columns = rows[0].concat("").slice(0, width).map((_, column) => rows.map((row) => row[column] ?? ""));
  }
  const [sources, targets, links] = columns, source = sourceOf(paths.at(-1)!);
  return [
    sources,
    targets,
    links?.map((text, index) => {
      const own = parseLinks(text, source, index + 1);
      const problem = linksProblem(
        own,
        splitAtBlanks(sources[index]).length,
        splitAtBlanks(targets[index]).length,
      );
      if (problem) throw new ParseError(source, index + 1, problem);
      return own;
    }),
  ];
}

function emit(lines: Iterable<string>, { output }: Flags, terminal: Terminal): void {
  if (output === undefined) { for (const batch of batchesOf(lines)) terminal.printData(batch); }
  else if (!writeLines(output, lines)) {
    terminal.warn(`${sourceOf(output)} is too large to read back; use --filter or --set minCount=2`);
  }
}

export const ALIGN: Command = {
  name: "align",
  operands: ["SOURCE", "[TARGET]"],
  summary: "Link the words of parallel text",
  details: "A link is a source and a target position, from 0. A single file has ||| between the two sides.",
  flags: ["set", "encoding"],
  flagHelp: {
    output: "Where to save the links; standard output by default",
    set: "An option from `gramkit methods model-1`; may be repeated",
  },
  examples: ["align train.ja train.en -o train.links"],
  run(paths, flags, terminal): void {
    const options = { ...setOptions(ALIGNMENT_OPTIONS, flags), onProgress: terminal.showProgress };

    const [sources, targets] = readBitext(paths, terminal);
    const alignments = alignWords(sources, targets, options);
    if (flags.json) terminal.printData([JSON.stringify(alignments)]);
    else printList(alignments.map((links) => links.map((link) => link.join("-")).join(" ")), flags, terminal);
  },
};

export const EXTRACT: Command = {
  name: "extract",
  operands: ["SOURCE", "[TARGET]", "[LINKS]"],
  summary: "Write the Hiero rules of parallel text",
  details: "Without links it aligns the words first. A single file has ||| between the parts.",
  flags: ["output", "filter", "set", "encoding"],
  flagHelp: {
    output: "Where to save the rules; standard output by default",
    set: "An option from `gramkit methods hiero`; may be repeated",
  },
  examples: [
    "extract train.ja train.en -o rules.gz --filter tune.ja --filter test.ja",
    "extract corpus.fr corpus.en corpus.align -o rules.gz --set minCount=2",
  ],
  run(paths, flags, terminal): void {
    const options = { ...setOptions(EXTRACTION_OPTIONS, flags), onProgress: terminal.showProgress };

    const [sources, targets, alignments] = readBitext(paths, terminal);
    const filter = flags.filter?.flatMap((path) => readWordLines(path, terminal)).map((line) =>
      line.split("|||")[0]
    );
    let written = 0, skipped = 0;
    const lines = flatMapped(extractRules(sources, targets, { ...options, alignments, filter }), (rule) => {
      if ([...rule.source, ...rule.target].some((part) => typeof part === "string" && !isWritable(part))) {
        skipped++;
        return [];
      }
      written++;
      return [flags.json && flags.output === undefined ? JSON.stringify(rule) : formatRule(rule)];
    });
    emit(lines, flags, terminal);
    if (skipped > 0) {
      terminal.warn(`${skipped} rules are left out, since a word of theirs looks like a gap or holds |||`);
    }
    if (written === 0) terminal.warn("There are no rules; check the links and the filter");
    if (flags.output === undefined) return;
    if (flags.json) terminal.printJson({ sentences: sources.length, rules: written });
    else terminal.print([`Saved ${written} rules from ${sources.length} pairs to ${flags.output}`]);
  },
};

const percent = (share: number): string => (100 * share).toFixed(2);

export const BLEU: Command = {
  name: "bleu",
  operands: ["TRANSLATIONS", "REFERENCE..."],
  summary: "Score translations by BLEU",
  details: "The translations and each file of references have a tokenised sentence on each line.",
  flags: ["baseline", "num-refs", "seed", "encoding"],
  examples: ["bleu test.out test.en", "bleu tuned.out ref.0 ref.1 --baseline untuned.out"],
  run(paths, { baseline, "num-refs": count, seed, json }, terminal): void {
    const [translations, ...others] = readTogether(
      [...paths, ...baseline === undefined ? [] : [baseline]],
      terminal,
    );
    const rival = baseline === undefined ? undefined : others.pop();
    const files = others.map((lines, i) => referencesIn(lines, paths[i + 1], count, terminal));
    // Lists of words, since a list of one-word lines would be taken for a mistake.
    const references = translations.map((_, index) =>
      files.flatMap((rows) => rows[index]).map(splitAtBlanks)
    );
    const scores = bleuScores(references, translations);
    scores.warnings?.forEach(terminal.warn);
    const comparison = rival && pairedBootstrap(references, translations, rival, { seed });
    if (json) return terminal.printJson({ ...scores, ...comparison });
    terminal.print(aligned([
      ["BLEU", percent(scores.bleu)],
      ["Precisions", scores.precisions.map(percent).join(" / ")],
      [
        "Brevity penalty",
        `${scores.brevityPenalty.toFixed(4)} (${scores.length} words against ${scores.referenceLength})`,
      ],
      ...comparison
        ? [[
          "Over the baseline",
          `${percent(comparison.difference)} (95% from ${
            comparison.interval.map(percent).join(" to ")
          }), p = ${comparison.pValue.toFixed(3)}`,
        ]]
        : [],
    ]));
  },
};
