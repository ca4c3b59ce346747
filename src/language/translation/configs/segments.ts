// The markup around a sentence, in which cdec's extractor names the rules for it: <seg id="0" grammar="FILE"> ... </seg>.
import type { TextOptions } from "../../../io/bytes/text.ts";
import type { SynchronousGrammar } from "../grammars/grammar.ts";
import { readRules } from "../grammars/rule_files.ts";
import { locate } from "./config_file.ts";

const OPENING = /^[ \t]*<seg(\s[^>]*)?>/i, CLOSING = /<\/seg>(?=[ \t]*($|\|\|\|))/i;
const GRAMMAR = /\sgrammar\d*\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))/g;

/** Takes the markup off the lines of one file. A grammar that several name is read once. */
export function segmentReader(
  path: string,
  options: TextOptions,
): (line: string) => [text: string, grammars: SynchronousGrammar[]] {
  const known = new Map<string, SynchronousGrammar>();
  return (line) => {
    const [tag, attributes = ""] = OPENING.exec(line) ?? [];
    if (tag === undefined) return [line, []];
    const grammars = Array.from(attributes.matchAll(GRAMMAR), ([, double, single, plain]) => {
      const name = double ?? single ?? plain;
      if (!known.has(name)) {
        known.set(name, readRules(locate(name, path, options), { ...options, mayBeEmpty: true }));
      }
      return known.get(name)!;
    });
    return [line.slice(tag.length).replace(CLOSING, ""), grammars];
  };
}
