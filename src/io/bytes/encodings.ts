// The names of encodings.
import type { Domain } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";

/** What Python, R, iconv and Windows call encodings for which `TextDecoder` has other names. */
const ALIASES: Readonly<Record<string, string>> = {
  utf8sig: "utf-8",
  utf8bom: "utf-8",
  cp65001: "utf-8",
  utf16: "utf-16le",
  utf16le: "utf-16le",
  utf16be: "utf-16be",
  cp874: "windows-874",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
  eucjp: "euc-jp",
  euckr: "euc-kr",
  euccn: "gbk",
  shiftjis: "shift_jis",
  macroman: "macintosh",
  maccyrillic: "x-mac-cyrillic",
};

function standardName(name: string): string | undefined {
  const bare = name.toLowerCase().replace(/[-_ ]/g, "");
  for (
    const label of [Object.hasOwn(ALIASES, bare) ? ALIASES[bare] : name, name.replaceAll("_", "-"), bare]
  ) {
    try {
      return new TextDecoder(label).encoding;
    } catch {
      continue;
    }
  }
}

export const ENCODING: Domain = {
  expected: "the name of an encoding, such as utf-8, utf-16le, windows-1252, windows-1251, gbk or shift_jis",
  accepts: (name) => typeof name === "string" && standardName(name) !== undefined,
  parse: (text) => text,
};

/** The name that `TextDecoder` reports for an encoding. */
export function encodingNamed(name: string): string {
  if (ENCODING.accepts(name)) return standardName(name)!;
  throw new OptionError(`Cannot set encoding: found ${describeValue(name)}, expected ${ENCODING.expected}`);
}

/** Whether some bytes are sound in an encoding. Unless they are whole, they may end within a character. */
export function decodesAs(encoding: string, bytes: Uint8Array, isWhole = false): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: !isWhole });
    return true;
  } catch {
    return false;
  }
}
