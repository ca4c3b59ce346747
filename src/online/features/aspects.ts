// What a template can see of a cell. Model files depend on these staying as they are.

const CLASSES: readonly (readonly [RegExp, string])[] = [
  [/[\p{Lu}\p{Lt}]/u, "X"],
  [/\p{Ll}/u, "x"],
  [/\p{N}|[〇零一二三四五六七八九十百千万萬亿億两兩]/u, "9"],
  [/\p{Script=Han}/u, "H"],
  [/\p{Script=Hiragana}/u, "h"],
  [/\p{Script=Katakana}|ー/u, "k"],
  [/\p{L}/u, "a"],
  [/\p{M}/u, ""],
];
const classes = new Map<string, string>();

export function classOf(character: string): string {
  let found = classes.get(character);
  if (found === undefined) {
    classes.set(character, found = CLASSES.find(([pattern]) => pattern.test(character))?.[1] ?? character);
  }
  return found;
}

/** The classes of the characters, without repeats: "McCoy-22" is "XxXx-9". */
function shapeOf(text: string): string {
  let shape = "", last = "";
  for (const character of text) {
    const next = classOf(character);
    if (next !== last && next !== "") shape += last = next;
  }
  return shape;
}

const ASTRAL = /[\ud800-\udfff]/;

function lowerSlice(text: string, start: number, end?: number): string {
  const lower = text.toLowerCase();
  return ASTRAL.test(lower) ? [...lower].slice(start, end).join("") : lower.slice(start, end);
}

export const ASPECT_NAMES: readonly string[] = [
  "x",
  "lower",
  "shape",
  "prefix3",
  "suffix3",
  "length",
  "Case",
];

/** The aspect with this name. A name with a capital picks that key from a cell such as `Case=Nom|Number=Sing`. */
export function aspectNamed(name: string): ((cell: string) => string) | undefined {
  const [, affix, size] = /^(prefix|suffix)([1-9])$/.exec(name) ?? [];
  if (affix) {
    return affix === "prefix" ? (cell) => lowerSlice(cell, 0, +size) : (cell) => lowerSlice(cell, -size);
  }
  if (/^[A-Z]/.test(name)) return (cell) => cell.split("|").find((pair) => pair.startsWith(`${name}=`)) ?? "";
  if (name === "x") return (cell) => cell;
  if (name === "lower") return (cell) => cell.toLowerCase();
  if (name === "length") return (cell) => String(Math.min(12, [...cell].length));
  return name === "shape" ? shapeOf : undefined;
}
