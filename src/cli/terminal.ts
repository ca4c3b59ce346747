import type { WorkerExecutor } from "../cluster/remote_executor.ts";
import type { Progress } from "../core/progress.ts";
import type { TextOptions } from "../io/bytes/text.ts";
import type { TableParser } from "../io/tables/columns.ts";
import { withFlags } from "./flag_wording.ts";

/** The bar appears only after this many milliseconds, and is redrawn no more often. */
const REDRAW_INTERVAL = 100;
const BAR_WIDTH = 24;
/** Less of the work than this says nothing of the time left. */
const LEAST_PACED = 0.02;

/** Where a command writes. */
export interface Streams {
  /** Writes results. */
  out(text: string): void;
  /** Writes progress and warnings. */
  err(text: string): void;
  /** The width of the terminal behind `err`, if there is one. Progress is drawn only then. */
  readonly terminalWidth?: number;
}

/** Users' text with its control characters spelt out, so that it cannot move the cursor or break a line. */
function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => character === "\n" ? "\\n" : `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

/** A score without the noise of its last digits, a tab, and some text. */
export function scoredLine(score: number, text: string): string {
  return `${Number(score.toPrecision(12))}\t${printable(text)}`;
}

/** Results on one stream; warnings and a progress bar on the other. */
export class Terminal {
  /** The workers of the command, which are closed when it ends. */
  executor?: WorkerExecutor;
  /** The Parquet files of the command by their paths, which are unpacked before it starts. */
  readonly unpacked = new Map<string, TableParser>();
  /** The seconds that the command may take. */
  timeLimit = Infinity;
  readonly #streams: Streams;
  #diverted?: Streams["out"];
  readonly #startedAt = performance.now();
  /** When the work that reports its share began. Reading does not. */
  #pacedFrom = 0;
  #drawnAt = performance.now();
  #barShown = false;

  constructor(streams: Streams) {
    this.#streams = streams;
  }

  clearBar(): void {
    if (this.#barShown) this.#streams.err("\r\x1b[K");
    this.#barShown = false;
  }

  /** The seconds since the command began. */
  get elapsed(): number {
    return (performance.now() - this.#startedAt) / 1000;
  }

  /** It assumes that the rest goes at the pace so far. */
  #timeLeft(fraction: number): string {
    const { elapsed } = this,
      paced = fraction >= LEAST_PACED ? (elapsed - this.#pacedFrom) * (1 - fraction) / fraction : Infinity;
    const seconds = Math.ceil(Math.min(paced, Math.max(0, this.timeLimit - elapsed)));
    if (seconds === Infinity) return `, ${Math.floor(elapsed)} s so far`;
    return `, about ${seconds < 100 ? `${seconds} s` : `${Math.round(seconds / 60)} min`} left`;
  }

  readonly showProgress = ({ stage, fraction }: Progress): void => {
    const width = this.#streams.terminalWidth;
    if (fraction === 0) this.#pacedFrom = this.elapsed;
    if (width === undefined || performance.now() - this.#drawnAt < REDRAW_INTERVAL) return;
    const bar = "#".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    const line = `[${bar}] ${String(Math.floor(fraction * 100)).padStart(3)}% ${stage}${
      this.#timeLeft(fraction)
    }`;
    this.#streams.err(`\r${line.slice(0, width - 1)}\x1b[K`);
    this.#drawnAt = performance.now();
    this.#barShown = true;
  };

  /** Writes a line to the error stream. */
  tell(line: string): void {
    this.clearBar();
    // A misplaced URL is quoted like any other argument.
    this.#streams.err(`${printable(withFlags(line).replace(/(rediss?:\/\/).*@/is, "$1***@"))}\n`);
  }

  readonly note = (note: string): void => this.tell(`note: ${note}`);
  /** How the command reads its text files. */
  readonly reading: Pick<TextOptions, "onNote" | "encoding"> = { onNote: this.note };
  readonly warn = (warning: string): void => this.tell(`warning: ${warning}`);

  /** Writes lines meant for people. */
  print(lines: readonly string[]): void {
    this.printData(lines.map(printable));
  }

  /** Writes lines meant for programs, as they are. */
  printData(lines: readonly string[]): void {
    if (!this.#diverted) this.clearBar();
    if (lines.length === 0) return;
    const text = `${lines.join("\n")}\n`;
    if (this.#diverted) this.#diverted(text);
    else this.#streams.out(text);
  }

  /** Gives `out` the results that `work` prints. */
  divert(out: Streams["out"], work: () => void): void {
    this.#diverted = out;
    try {
      work();
    } finally {
      this.#diverted = undefined;
    }
  }

  printJson(value: unknown): void {
    this.printData([JSON.stringify(value, null, 2)]);
  }
}

/** Rows of cells as lines with aligned columns. */
export function aligned(rows: readonly (readonly string[])[], indent = ""): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, i) => widths[i] = Math.max(widths[i] ?? 0, i < row.length - 1 ? cell.length : 0));
  }
  return rows.map((row) => indent + row.map((cell, i) => cell.padEnd(widths[i])).join("  ").trimEnd());
}
