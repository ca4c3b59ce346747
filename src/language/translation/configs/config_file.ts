// What the configurations of cdec and Joshua share: "key = value" lines that name other files.
import { splitAtBlanks } from "../../../core/data/sentence.ts";
import { describeValue, ParseError } from "../../../core/errors.ts";
import { parseDecimal } from "../../../core/labels.ts";
import { builtinModule } from "../../../core/runtime.ts";
import { cutList } from "../../../core/wording.ts";
import { wordLinesOf } from "../../../io/bytes/spaces.ts";
import { openText, type TextOptions } from "../../../io/bytes/text.ts";
import { readFeatureWeights } from "../../../io/forests/feature_weights.ts";
import { parseArpaUpTo } from "../../ngram/arpa.ts";
import type { NgramModel } from "../../ngram/model.ts";
import type { SynchronousGrammar } from "../grammars/grammar.ts";
import { readRules, type RuleFileOptions } from "../grammars/rule_files.ts";
import type { Features } from "../rule_features.ts";
import type { TranslationSystem } from "../system.ts";

/** Parts that take the place of a configuration's own, whose files are then not read. */
export type Replacements = Pick<TranslationSystem, "languageModel" | "weights">;

interface FileSystem {
  statSync(path: string): { isDirectory(): boolean; isFile(): boolean };
  realpathSync(path: string): string;
}

/** The true path of an ordinary file or a folder, if there is one that may be looked at. */
function entryAt(path: string): { real: string; isFolder: boolean } | undefined {
  try {
    const fs = builtinModule<FileSystem>("node:fs")!, status = fs.statSync(path);
    if (status.isFile() || status.isDirectory()) {
      return { real: fs.realpathSync(path), isFolder: status.isDirectory() };
    }
  } catch {
    // The other place may have it, and the caller names both.
  }
}

/**
 * The path of a file that another one names. The decoders take it from the working directory, which is usually the
 * folder of the naming file, so that is tried first.
 */
export function locate(name: string, naming: string, { onNote }: TextOptions): string {
  const beside = /^([/\\]|\w:)/.test(name)
    ? name
    : naming.slice(0, naming.search(/[/\\][^/\\]*$/) + 1) + name;
  const near = entryAt(beside), far = entryAt(name), found = near ?? far;
  if (!found) {
    const places = beside === name ? "" : `, nor ${JSON.stringify(beside)}`;
    throw new RangeError(`there is no file ${JSON.stringify(name)} to read${places}`);
  }
  if (found.isFolder) {
    throw new RangeError(
      `${JSON.stringify(name)} is a folder; a packed grammar cannot be read, only its text`,
    );
  }
  if (near && far && near.real !== far.real) {
    onNote?.(
      `${JSON.stringify(beside)} is read, and not the ${JSON.stringify(name)} of the working directory`,
    );
  }
  const path = near ? beside : name;
  return path === "-" ? found.real : path;
}

/** A line that is not blank or a comment. */
export interface ConfigLine {
  readonly text: string;
  readonly number: number;
  /** What is before `=`, without case, dashes and underscores, which Joshua ignores. Nothing if there is no `=`. */
  readonly key?: string;
  /** What is after it, whole and in its words. */
  readonly value: string;
  readonly fields: readonly string[];
}

/** The lines of a configuration. It keeps track of those that were asked for. */
export class ConfigFile {
  readonly source: string;
  readonly lines: ConfigLine[] = [];
  readonly #path: string;
  readonly #reading: TextOptions;
  readonly #used = new Set<ConfigLine>();

  constructor(path: string, options: TextOptions) {
    const [whole, named] = openText(path, options);
    this.source = named.source;
    this.#path = path;
    this.#reading = { onNote: options.onNote, encoding: options.encoding };
    for (const { text: padded, number } of wordLinesOf(whole, named)) {
      const text = padded.replace(/(^|[ \t])#.*/s, "").trim(), equals = text.indexOf("=");
      const key = equals < 0 ? undefined : text.slice(0, equals).toLowerCase().replace(/[-_\s]/g, "");
      const value = text.slice(equals + 1).trim();
      if (text !== "") this.lines.push({ text, number, key, value, fields: splitAtBlanks(value) });
    }
  }

  /** The lines with any of some keys, in order. */
  all(...keys: string[]): ConfigLine[] {
    const found = this.lines.filter(({ key }) => key !== undefined && keys.includes(key));
    for (const line of found) this.#used.add(line);
    return found;
  }

  last(key: string): ConfigLine | undefined {
    return this.all(key).at(-1);
  }

  fail(line: ConfigLine, expected: string): never {
    throw new ParseError(this.source, line.number, `found ${describeValue(line.text)}, expected ${expected}`);
  }

  /** Throws for a line that is right for its decoder, and that would change the result. */
  refuse(line: ConfigLine, reason: string): never {
    throw new ParseError(this.source, line.number, `${describeValue(line.text)} is not supported: ${reason}`);
  }

  note(line: ConfigLine | undefined, remark: string): void {
    this.#reading.onNote?.(`${line ? `In line ${line.number} of` : "In"} ${this.source}, ${remark}`);
  }

  /** Names the settings that nothing has asked for. */
  noteUnused(): void {
    const keys = this.lines.filter((line) => line.key !== undefined && !this.#used.has(line))
      .map(({ text }) => text.slice(0, text.indexOf("=")).trim());
    if (keys.length > 0) {
      this.note(undefined, `these settings are not used: ${cutList([...new Set(keys)], 30)}`);
    }
  }

  /** The word after a flag of a line, if it has the flag. */
  argument(line: ConfigLine, flag: string): string | undefined {
    const at = line.fields.indexOf(flag);
    return at < 0 ? undefined : line.fields[at + 1] ?? this.fail(line, `a value after ${flag}`);
  }

  number(line: ConfigLine, text: string | undefined): number {
    const value = parseDecimal(text);
    return Number.isFinite(value)
      ? value
      : this.fail(line, `a finite number in place of ${describeValue(text ?? "")}`);
  }

  wholeNumber(
    line: ConfigLine,
    text: string | undefined,
    least: number,
    most = Number.MAX_SAFE_INTEGER,
  ): number {
    const value = parseDecimal(text);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    const range = `from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ""}`;
    return this.fail(line, `a whole number ${range} in place of ${describeValue(text ?? "")}`);
  }

  /** Reads a file that a line names. Its errors name the line too. */
  open<Result>(line: ConfigLine, name: string, read: (path: string, options: TextOptions) => Result): Result {
    try {
      return read(locate(name, this.#path, this.#reading), this.#reading);
    } catch (error) {
      throw new ParseError(this.source, line.number, (error as Error).message.replace(/^Cannot/, "cannot"));
    }
  }

  rules(line: ConfigLine, name: string, dialect: RuleFileOptions = {}): SynchronousGrammar {
    return this.open(line, name, (path, options) => readRules(path, { ...options, ...dialect }));
  }

  weights(line: ConfigLine): Features {
    return this.open(line, line.value, readFeatureWeights);
  }

  /** An ARPA model, up to an order if the line gives one. */
  languageModel(line: ConfigLine, name: string, order?: string): NgramModel {
    const most = order === undefined ? Infinity : this.wholeNumber(line, order, 1);
    return this.open(line, name, (path, options) => parseArpaUpTo(most, ...openText(path, options)));
  }
}
