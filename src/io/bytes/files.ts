import { describeValue } from "../../core/errors.ts";
import { builtinModule } from "../../core/runtime.ts";

interface FileSystem {
  readFileSync(path: string | number): Uint8Array;
  readSync(file: number, into: Uint8Array, at: number, length: number, position: number | null): number;
  writeFileSync(file: number, bytes: Uint8Array): void;
  openSync(path: string, flags: string, mode?: number): number;
  fsyncSync(file: number): void;
  closeSync(file: number): void;
  renameSync(from: string, to: string): void;
  rmSync(path: string, options: { force: boolean }): void;
  realpathSync(path: string): string;
  statSync(
    path: string,
    options: { throwIfNoEntry: false },
  ): { mode: number; size: number; isFile(): boolean } | undefined;
}

/** A device cannot be replaced by renaming, but this one is a common way to discard a result. */
const NOWHERE = "/dev/null";

const CHUNK = 2 ** 20;
/** The chunks of a streamed pipe that can be read again. */
const STREAMED_HEAD = 16;

const REASONS: Record<string, string> = {
  ENOENT: "no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  EACCES: "permission denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
};

function withFiles<T>(action: string, work: (fs: FileSystem) => T): T {
  const fs = builtinModule<FileSystem>("node:fs");
  if (!fs) {
    throw new TypeError(
      `Cannot ${action}: this runtime has no files; use the functions that take bytes or text`,
    );
  }
  try {
    return work(fs);
  } catch (cause) {
    const { code, message } = cause as { code?: string; message: string };
    throw new Error(`Cannot ${action}: ${REASONS[code ?? ""] ?? message}`, { cause });
  }
}

/** The contents of a file, or of standard input for `-`. */
export function readBytes(path: string): Uint8Array {
  return withFiles(`read "${path}"`, (fs) => fs.readFileSync(path === "-" ? 0 : path));
}

/** Bytes that can be gone through several times. Every chunk but the last is a mebibyte. */
export interface ByteSource extends Iterable<Uint8Array> {
  /** The length and the last byte of an ordinary file. */
  readonly end?: { readonly size: number; readonly last: number };
}

/** Bytes that are already in memory. */
export function inChunks(bytes: Uint8Array): ByteSource {
  const count = Math.floor(bytes.length / CHUNK) + 1;
  const chunks = Array.from(
    { length: count },
    (_, index) => bytes.subarray(index * CHUNK, (index + 1) * CHUNK),
  );
  return { end: { size: bytes.length, last: bytes.at(-1) ?? 0 }, [Symbol.iterator]: () => chunks.values() };
}

/**
 * A file, or standard input for `-`. A pipe can be read only once, so its chunks are kept. If it is streamed, only
 * the first are, from which its format is recognised.
 */
export function openBytes(path: string, isStreamed = false): ByteSource {
  if (typeof path === "string" && /\n[^]*\n/.test(path)) {
    throw new TypeError(
      `Cannot read ${
        describeValue(path)
      }: expected a path; for text, use the function that starts with parse`,
    );
  }
  const using = <T>(work: (fs: FileSystem) => T): T => withFiles(`read "${path}"`, work);
  const chunkAt = (file: number, position: number | null): Uint8Array =>
    using((fs) => {
      const chunk = new Uint8Array(CHUNK);
      let filled = 0;
      for (let count = 1; count > 0 && filled < CHUNK; filled += count) {
        count = fs.readSync(
          file,
          chunk,
          filled,
          CHUNK - filled,
          position === null ? null : position + filled,
        );
      }
      return chunk.subarray(0, filled);
    });
  const status = path === "-" ? undefined : using((fs) => fs.statSync(path, { throwIfNoEntry: false }));
  const open = (): number => path === "-" ? 0 : using((fs) => fs.openSync(path, "r"));
  const close = (file: number): void => using((fs) => path === "-" ? undefined : fs.closeSync(file));
  function* from(start: number): Generator<Uint8Array> {
    const file = open();
    try {
      for (let at = start, length = CHUNK; length === CHUNK; at += length) {
        const chunk = chunkAt(file, at);
        length = chunk.length;
        yield chunk;
      }
    } finally {
      close(file);
    }
  }
  if (status?.isFile()) {
    const { size } = status;
    const [[last]] = from(Math.max(0, size - 1));
    return { end: { size, last }, [Symbol.iterator]: () => from(0) };
  }
  const kept: Uint8Array[] = [], pipe = open();
  let read = 0;
  return {
    *[Symbol.iterator](): Generator<Uint8Array> {
      for (let index = 0, length = CHUNK; length === CHUNK; index++) {
        if (index >= kept.length && index < read) {
          throw new RangeError(`Cannot read "${path}" twice: save it to a file first`);
        }
        const chunk = kept[index] ?? chunkAt(pipe, null);
        length = chunk.length;
        if (index === read) {
          if (++read <= STREAMED_HEAD || !isStreamed) kept.push(chunk);
          if (length < CHUNK) close(pipe);
        }
        yield chunk;
      }
    },
  };
}

/** A step in replacing `target`. Deno's own refusal would name a file that the user has never heard of. */
function permitted<T>(target: string, step: () => T): T {
  try {
    return step();
  } catch (cause) {
    const { name, message } = cause as Error;
    if (name !== "NotCapable") throw cause;
    const folder = builtinModule<{ dirname(path: string): string }>("node:path")!.dirname(target);
    throw new Error(
      "it is saved safely by renaming a temporary file beside it, so Deno needs permission to read and write " +
        `its folder; add --allow-${/^Requires read/.test(message) ? "read" : "write"}=${folder}`,
      { cause },
    );
  }
}

/** Runs `work` on a new file beside `path`, and removes that file unless `work` has renamed it. */
function withTemporary(path: string, work: (fs: FileSystem, file: number, commit: () => void) => void): void {
  withFiles(`write "${path}"`, (fs) => {
    const existing = permitted(path, () => fs.statSync(path, { throwIfNoEntry: false }));
    if (existing && !existing.isFile()) throw new Error("it is not an ordinary file");
    // A link keeps pointing at the file, and the file keeps its permissions.
    const target = existing ? fs.realpathSync(path) : path;
    const temporary = `${target}.${crypto.randomUUID().slice(0, 8)}.tmp`;
    const file = permitted(target, () => {
      // The rename will need permission to read it.
      fs.statSync(temporary, { throwIfNoEntry: false });
      return fs.openSync(temporary, "wx", existing && existing.mode & 0o777);
    });
    let complete = false;
    try {
      try {
        work(fs, file, () => complete = true);
      } finally {
        fs.closeSync(file);
      }
      if (complete) fs.renameSync(temporary, target);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  });
}

let beforeSaving: (() => void) | undefined;

/** For the owner of the process, who alone may put off its signals while a temporary file exists. */
export function onSaving(listener: () => void): void {
  beforeSaving = listener;
}

/** Replaces a file in one step, so that an interruption leaves the old contents or the new, and never a part. */
export function writeAtomically(path: string, bytes: Uint8Array): void {
  if (path === NOWHERE) return;
  beforeSaving?.();
  withTemporary(path, (fs, file, commit) => {
    fs.writeFileSync(file, bytes);
    fs.fsyncSync(file);
    commit();
  });
}

/** Throws now what writing to `path` would throw after the work is done, or if it would replace an input. */
export function checkWritable(path: string, inputs: readonly string[]): void {
  if (path === NOWHERE) return;
  withTemporary(path, (fs) => {
    const resolve = (file: string): string | undefined =>
      fs.statSync(file, { throwIfNoEntry: false }) && fs.realpathSync(file);
    if (resolve(path) && inputs.some((input) => resolve(input) === resolve(path))) {
      throw new Error("it is also an input of this command");
    }
  });
}
