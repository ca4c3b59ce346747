// The grammar files of cdec and Joshua: "[X] ||| source ||| target ||| values ||| links", with the last two optional.
import { splitAtBlanks } from "../../../core/data/sentence.ts";
import { describeValue, OptionError, ParseError } from "../../../core/errors.ts";
import { parseDecimal } from "../../../core/labels.ts";
import { withVisibleSpaces, wordLinesOf } from "../../../io/bytes/spaces.ts";
import { openText, type TextOptions, type TextSource } from "../../../io/bytes/text.ts";
import { GrammarBuilder, ruleProblem, type SynchronousGrammar, type SynchronousRule } from "./grammar.ts";

/** Options of {@linkcode parseRules} and {@linkcode readRules}. */
export interface RuleFileOptions extends TextOptions {
  /**
   * How unnamed values are read. In cdec's files, the default, they are `PhraseModel_0` and so on, by their
   * place among all the values. In Joshua's they are costs, and are negated to give `tm_OWNER_0` and so on.
   */
  dialect?: "cdec" | "joshua";
  /** The owner in Joshua's feature names. Default: `"pt"`. */
  owner?: string;
  /** @internal The rules that were extracted for one sentence may be none. */
  mayBeEmpty?: boolean;
}

/** `[X]`, `[X,1]` or `[1]`. */
const GAP = /^\[(?:([^\][,]+|,)(?:,(\d+))?)\]$/;

/** A number and then a no-break or other space, where two values have run together. */
const JOINED_VALUES = /(?:^|=)[-+]?\.?\d[\d.e+-]*\s/i;

/** Semicolons separate values too, unless one is part of a name. */
function valuesIn(field: string): string[] {
  const tokens = splitAtBlanks(field);
  const isValue = (part: string): boolean =>
    part[0] !== "=" && Number.isFinite(parseDecimal(part.slice(part.lastIndexOf("=") + 1)));
  return !field.includes(";") ? tokens : tokens.flatMap((token) => {
    const parts = token.split(";").filter(Boolean);
    return parts.every(isValue) ? parts : token;
  });
}

/** Reads a line, and throws a `SyntaxError` without a place. */
function ruleOf(line: string, nameOf: (position: number) => string, isJoshua: boolean): SynchronousRule {
  const fields = line.split("|||"), head = GAP.exec(fields[0].trim());
  if (fields.length < 3 || !head || head[2]) {
    throw new SyntaxError(
      `found ${describeValue(line)}, expected a rule such as "[X] ||| source ||| target ||| values"`,
    );
  }
  const indices: string[] = [], features: Record<string, number> = {};
  const source = splitAtBlanks(fields[1]).map((token) => {
    const gap = token[0] === "[" && GAP.exec(token);
    if (!gap) return token;
    indices.push(gap[2] ?? `${indices.length + 1}`);
    return { category: gap[1] };
  });
  const target = splitAtBlanks(fields[2]).map((token) => {
    const gap = token[0] === "[" && GAP.exec(token);
    return gap && /^\d+$/.test(gap[2] ?? gap[1]) ? indices.indexOf(gap[2] ?? gap[1]) : token;
  });
  let unnamed = 0;
  for (const [position, token] of valuesIn(fields[3] ?? "").entries()) {
    const equals = token.lastIndexOf("=");
    const value = parseDecimal(token.slice(equals + 1));
    // cdec counts the named values too, and Joshua does not.
    const name = equals < 0 ? nameOf(isJoshua ? unnamed++ : position) : token.slice(0, equals);
    if (!Number.isFinite(value) || name === "" || name === "__proto__" || JOINED_VALUES.test(name)) {
      throw new SyntaxError(
        `found the value ${withVisibleSpaces(describeValue(token))}, expected a finite number or name=number`,
      );
    }
    // In both, the last value of a name replaces any before it.
    features[name] = equals < 0 && isJoshua ? -value : value;
  }
  const rule = { category: head[1], source, target, features }, problem = ruleProblem(rule);
  if (problem) throw new SyntaxError(`in the rule ${describeValue(line)}, ${problem}`);
  return rule;
}

/**
 * A synchronous grammar from the text of a cdec or Joshua grammar file.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseRules } from "@gramkit/gramkit";
 *
 * const grammar = parseRules("[X] ||| [X,1] de [X,2] ||| [X,2] 's [X,1] ||| 0.5 Swap=1");
 * assertEquals(grammar.rule(0).features, { PhraseModel_0: 0.5, Swap: 1 });
 * ```
 */
export function parseRules(
  text: TextSource,
  { source = "the text", dialect = "cdec", owner = "pt", onNote, mayBeEmpty }: RuleFileOptions = {},
): SynchronousGrammar {
  if (dialect !== "cdec" && dialect !== "joshua") {
    throw new OptionError(`Cannot set dialect: found ${describeValue(dialect)}, expected cdec or joshua`);
  }
  const builder = new GrammarBuilder(), names: string[] = [];
  const nameOf = (position: number): string =>
    names[position] ??= dialect === "cdec" ? `PhraseModel_${position}` : `tm_${owner}_${position}`;
  for (const { text: line, number } of wordLinesOf(text, { source, onNote })) {
    if (line === "" || /^[ \t]*#/.test(line)) continue;
    try {
      builder.add(ruleOf(line, nameOf, dialect === "joshua"));
    } catch (error) {
      throw new ParseError(source, number, (error as Error).message);
    }
  }
  const grammar = builder.build();
  if (grammar.ruleCount === 0 && !mayBeEmpty) throw new ParseError(source, 1, "found no rules");
  return grammar;
}

/** {@linkcode parseRules} on a file. It may be gzipped. */
export function readRules(path: string, options: RuleFileOptions = {}): SynchronousGrammar {
  return parseRules(...openText(path, options));
}

/** Whether a grammar file can hold a word: it must not look like a gap, or have the separator. */
export function isWritable(word: string): boolean {
  return !word.includes("|||") && !(word[0] === "[" && GAP.test(word));
}

/** A rule as a line of a cdec grammar file, with values rounded to seven digits. */
export function formatRule({ category, source, target, features, links }: SynchronousRule): string {
  const gaps: string[] = [];
  const written = (word: string): string => {
    if (isWritable(word)) return word;
    throw new RangeError(
      `Cannot write the word ${describeValue(word)} in a rule: it would be read as a gap or a separator`,
    );
  };
  const sourceSide = source.map((part) =>
    typeof part === "string" ? written(part) : gaps[gaps.push(`[${part.category},${gaps.length + 1}]`) - 1]
  );
  return [
    `[${category}]`,
    sourceSide.join(" "),
    target.map((part) => typeof part === "string" ? written(part) : gaps[part]).join(" "),
    Object.entries(features).map(([name, value]) => `${name}=${Number(value.toPrecision(7))}`).join(" "),
    ...(links ? [links.map((link) => link.join("-")).join(" ")] : []),
  ].join(" ||| ");
}
