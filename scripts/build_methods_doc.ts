// Writes docs/options.md from the method table. With --check it only verifies that the page is current.
import { listMethods, type MethodInfo, type OptionInfo } from "../mod.ts";
import { writeGenerated } from "./generated_file.ts";

/** Ranges that the meaning implies. `gramkit methods NAME` still shows them. */
const PLAIN_RANGE =
  /^(a (whole )?number( (above|from) \d)?|true or false|the name of a column|a label|a name|a size .*)$/;
/** The methods of a list that is longer than this are counted, and not named. */
const MOST_NAMED = 3;

type Use = OptionInfo & { readonly method: string };

const methods = listMethods();
const code = (names: readonly string[]): string => names.map((name) => `\`${name}\``).join(", ");
const escaped = (text: string): string =>
  text.replace(/[*_<]/g, "\\$&").replace(/`[^`]*`/g, (span) => span.replaceAll("\\", ""));
const namesOf = ({ options }: MethodInfo): string[] => options.map(({ name }) => name);
const without = (names: readonly string[], others: readonly string[]): string[] =>
  names.filter((name) => !others.includes(name));

/** A method's options, as changes to those of the earlier method that is most like it. */
function methodEntry(method: MethodInfo, index: number): string {
  const own = namesOf(method);
  const [changes] = methods.slice(0, index).map((base) => {
    const [added, dropped] = [without(own, namesOf(base)), without(namesOf(base), own)];
    const parts = [
      `as \`${base.name}\``,
      added.length > 0 && `with ${code(added)}`,
      dropped.length > 0 && `without ${code(dropped)}`,
    ];
    return { size: 2 + added.length + dropped.length, text: parts.filter(Boolean).join("; ") };
  }).concat({ size: own.length, text: code(own) }).sort((a, b) => a.size - b.size);
  return `- **\`${method.name}\`** (${method.task.replaceAll("|", ", ")}). ${
    escaped(method.summary)
  } Options: ${changes.text}.`;
}

/** Groups with the largest first. */
function grouped(uses: readonly Use[], keyOf: (use: Use) => unknown): Use[][] {
  return [...Map.groupBy(uses, keyOf).values()].sort((a, b) => b.length - a.length);
}

function methodList(uses: readonly Use[]): string {
  const names = uses.map(({ method }) => method);
  return names.length > MOST_NAMED ? `\`${names[0]}\` and ${names.length - 1} more` : code(names);
}

function defaultsOf(uses: readonly Use[]): string {
  const shown = grouped(uses, (use) => use.default).flatMap((own, rank) => {
    const [{ name, default: value }] = own,
      text = name.endsWith("Bytes") ? `${Number(value) / 2 ** 20}MB` : value;
    return value === null ? [] : [rank === 0 ? text : `${text} for ${methodList(own)}`];
  });
  return shown.length > 0 ? ` Default: ${shown.join("; ")}.` : "";
}

/** An option once, with each of its other meanings under it. */
function optionEntry(uses: readonly Use[]): string {
  const meaningOf = ({ help }: Use): string =>
    help.replace(/ (Classification|Regression|Parsing) only\.$/, "");
  const meanings = grouped(uses, meaningOf).map((own, rank) => {
    const ranges = [...new Set(own.map(({ expected }) => expected))];
    const range = ranges.length > 1 || PLAIN_RANGE.test(ranges[0]) ? "" : ` (${escaped(ranges[0])})`;
    const lead = rank === 0 ? `- \`${own[0].name}\`` : `  - For ${methodList(own)}`;
    return `${lead}${range}: ${escaped(meaningOf(own[0]))}${defaultsOf(own)}`;
  });
  return meanings.join("\n");
}

const uses = methods.flatMap(({ name: method, options }) => options.map((option) => ({ ...option, method })));
const options = [...Map.groupBy(uses, ({ name }) => name)].sort(([a], [b]) => a.localeCompare(b, "en"));

const page = `# Options

<!-- Generated from src/methods/table by \`deno task build:docs\`. -->

Choose a method with \`--method\` or \`fitMethod\`, and an option with \`--set OPTION=VALUE\` or in the options object. \`gramkit methods NAME\` prints one method's options in full, with their ranges and its citation. A program can also pass \`onProgress\`, kernel objects, \`sampleWeights\` and \`warmStart\`.

## Methods

${methods.map(methodEntry).join("\n")}

## Options

${options.map(([, own]) => optionEntry(own)).join("\n")}
`;

writeGenerated(new URL("../docs/options.md", import.meta.url), page, "build:docs");
