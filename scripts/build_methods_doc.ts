// Writes docs/options.md, and the last section of docs/methods.md, from the method table. With --check it only
// verifies that they are current.
import { listMethods, type MethodInfo, type OptionInfo } from "../mod.ts";
import { writeGenerated } from "./generated_file.ts";

/** These mean the same for every method of rows that takes them, and are listed once. */
const SHARED = ["id", "weight", "splitBy", "time", "metric", "positive", "threshold"];
const isShared = ({ name }: OptionInfo): boolean => SHARED.includes(name);
const takesRows = ({ options }: MethodInfo): boolean => options.some(({ name }) => name === "standardize");
const shared = listMethods()[0].options.filter(isShared);
const methods = listMethods().map((own) =>
  takesRows(own) ? { ...own, options: own.options.filter((option) => !isShared(option)) } : own
);

function row(cells: readonly string[]): string {
  return `| ${
    cells.map((cell) =>
      cell.replace(/[|*_]/g, "\\$&").replace(/`[^`]*`/g, (code) => code.replaceAll("\\", ""))
    ).join(" | ")
  } |`;
}

function optionRow({ name, expected, default: value, help }: OptionInfo): string {
  const shown = name.endsWith("Bytes") ? `${Number(value) / 2 ** 20}MB` : value;
  return row([`\`${name}\``, expected, value === null ? "" : `${shown}`, help]);
}

/** A method's options, by reference to the earlier method that covers most of them. */
function section(method: MethodInfo, index: number): string {
  const own = method.options.map(optionRow);
  const [base] = methods.slice(0, index).filter(({ options }) =>
    options.map(optionRow).every((line) => own.includes(line))
  )
    .sort((a, b) => b.options.length - a.options.length);
  const rows = own.filter((line) => !base?.options.map(optionRow).includes(line));
  const reference = base
    ? [`It takes the options of [\`${base.name}\`](#${base.name})${rows.length > 0 ? ", and:" : "."}`]
    : [];
  const table = rows.length > 0
    ? [["| Option | Takes | Default | Meaning |", "| --- | --- | --- | --- |", ...rows].join("\n")]
    : [];
  return [`## ${method.name}`, `${method.citation}.`, ...reference, ...table].join("\n\n");
}

const GENERATED = "<!-- Generated from src/methods/table by `deno task build:docs`. -->";
const LAST_SECTION = "## All methods";

const options = `# Options

${GENERATED}

Choose a [method](methods.md#all-methods) with \`--method NAME\` or \`fitMethod(NAME, ...)\`, and an option with \`--set OPTION=VALUE\` or in the options object.
Programs can also pass \`onProgress\` and kernel objects; \`sampleWeights\` to the support vector and MKL methods; and \`warmStart\` to the single-kernel machines.
The methods that tag and parse are the option \`method\` of \`fitTagger\`, \`fitParser\` and [their relatives](structured-learning.md). On sentences, \`auto\` is \`passive-aggressive\`.
The methods for [grammars](grammars.md), [language models](language-models.md) and [translation](translation.md) have commands of their own.

## Every method of rows

They also take \`drop\`, a list of columns to leave out. The one-class methods take only that, \`id\` and \`weight\`. See [Decisions and validation](decisions.md).

| Option | Takes | Default | Meaning |
| --- | --- | --- | --- |
${shared.map(optionRow).join("\n")}

${methods.map(section).join("\n\n")}
`;

const table = `${LAST_SECTION}

${GENERATED}

| Method | Tasks | What it does |
| --- | --- | --- |
${
  methods.map(({ name, task, summary }) =>
    row([`[\`${name}\`](options.md#${name})`, task.replaceAll("|", ", "), summary])
  ).join("\n")
}
`;

const page = new URL("../docs/methods.md", import.meta.url);
writeGenerated(page, Deno.readTextFileSync(page).split(LAST_SECTION)[0] + table, "build:docs");
writeGenerated(new URL("../docs/options.md", import.meta.url), options, "build:docs");
