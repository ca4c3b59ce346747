// The library's messages say `the option labelFile` or `the option text set to ["age"]`. Users of the command need flags.
import { FLAGS } from "./flags.ts";

/** The options whose flag is not their own name with hyphens. */
const FLAG_OF: Readonly<Record<string, string>> = { types: "type", sequences: "sequence" };
const QUOTED = /"(?:[^"\\]|\\.)*"/.source;
const MENTION = new RegExp(
  `${QUOTED}|the option (\\w+)(?: set to (?:\\[(${QUOTED})\\]|(${QUOTED}|\\w+)|\\{(${QUOTED}):"(\\w+)"\\}))?`,
  "g",
);

/** A message in the words of the command line. What it quotes is users' text, and stays as it is. */
export function withFlags(message: string): string {
  return message.replace(
    MENTION,
    (whole, name?: string, item?: string, given?: string, key?: string, entry?: string) => {
      if (name === undefined) return whole;
      const value = key ? `${key.slice(0, -1)}=${entry}"` : item ?? given;
      const hyphenated = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
      const flag = Object.hasOwn(FLAG_OF, name) ? FLAG_OF[name] : hyphenated;
      if (Object.hasOwn(FLAGS, flag)) return value ? `--${flag} ${value}` : `--${flag}`;
      return value ? `--set ${name}=${value}` : whole;
    },
  );
}
