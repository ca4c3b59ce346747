import { cutList } from "./wording.ts";

/** Thrown for an unknown option, or a value that an option does not accept. */
export class OptionError extends RangeError {
  /** Takes the message. */
  constructor(message: string) {
    super(message);
    this.name = "OptionError";
  }
}

/** Thrown for text that does not follow its file format. */
export class ParseError extends SyntaxError {
  /** The line of the fault, from 1. */
  readonly line: number;

  /** Takes the name of the text, the line, and what is wrong there. */
  constructor(source: string, line: number, problem: string) {
    super(`Cannot read ${source}, line ${line}: ${problem}`);
    this.name = "ParseError";
    this.line = line;
  }
}

/** A value as it appears in a message: strings are quoted and long ones cut. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 60 ? `${value.slice(0, 57)}...` : value);
  }
  if (typeof value === "function") return "a function";
  if (value instanceof Promise) return "a promise that was not awaited";
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "an array" : "an object";
  return String(value);
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(row[j + 1] + 1, next[j] + 1, row[j] + Number(a[i] !== b[j])));
    }
    row = next;
  }
  return row[b.length];
}

/** The end of a message about an unknown name: the nearest known one, or else some of the choices. */
export function suggest(name: string, known: readonly string[]): string {
  const typed = name.toLowerCase().slice(0, 100);
  let best: string | undefined;
  let least = Math.floor(typed.length / 3) + (typed.length > 2 ? 2 : 1);
  for (const candidate of known) {
    // "kpca" means "kernel-pca", although "pca" is fewer edits away.
    const isShortForm = candidate.replace(/([a-z])[a-z]*-/g, "$1") === typed;
    const distance = isShortForm ? 0 : editDistance(typed, candidate.toLowerCase().slice(0, 100));
    if (distance < least) [best, least] = [candidate, distance];
  }
  if (best !== undefined) return `did you mean "${best}"?`;
  return `expected one of ${cutList(known, 20)}`;
}

/** Stops `JSON.stringify` from writing something that looks like a saved model and cannot be loaded. */
export function refuseJson(): never {
  throw new TypeError("Cannot turn a model into JSON: use saveModel for a file or serializeModel for bytes");
}
