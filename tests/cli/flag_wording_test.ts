import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../mod.ts";
import { withFlags } from "../../src/cli/flag_wording.ts";
import { FLAGS } from "../../src/cli/flags.ts";
import { gramkit, write } from "../support/cli.ts";
import { filesUnder, ROOT, withFolder } from "../support/common.ts";

Deno.test("the same fault names an option to a program, and a flag to a user of the command", () =>
  withFolder((folder) => {
    const rows = Array.from({ length: 60 }, (_, i) => [i === 55 ? "12x" : i, "ab"[i % 2]]);
    const slip = write(folder, "slip.csv", [["the option text", "y"], ...rows]);
    const marks = write(folder, "marks.csv", [["x", "y"], ["1,234", "a"], ["2,500", "b"]], ";");
    const bare = write(folder, "bare.fasta", [[">a"], ["ACGT"], [">b"], ["AAGT"]]);
    for (
      const [path, option, flag] of [
        [slip, 'with the option text set to ["the option text"]', 'with --text "the option text"'],
        [marks, 'with the option decimal set to "," or "."', 'with --decimal "," or "."'],
        [bare, "given by the option labelFile", "given by --label-file"],
      ]
    ) {
      assertThrows(() => G.readDataset(path), Error, option);
      assertStringIncludes(gramkit("train", path, "-o", `${folder}/m`).err, flag);
    }
  }));

Deno.test("an option without a flag goes through --set, and quoted text is left alone", () => {
  assertEquals(withFlags("use the option probability set to true"), "use --set probability=true");
  assertEquals(withFlags("raise the option maxItems, or the option types"), "raise --max-items, or --type");
  for (
    const same of ['found "a \\" the option label"', "pass the option kernels", "the option constructor"]
  ) {
    assertEquals(withFlags(same), same);
  }
});

Deno.test("no message outside the command line names a flag", () => {
  const flag = new RegExp(`(?<!gramkit \\w+ )--(${Object.keys(FLAGS).join("|")})\\b(?!\\[)`);
  const lines = filesUnder("src").filter((file) => !file.startsWith("src/cli/")).flatMap((file) =>
    Deno.readTextFileSync(`${ROOT}/${file}`).replace(/\/\*[^]*?\*\/|^ *\/\/.*/gm, "").split("\n")
  );
  assertEquals(lines.filter((line) => flag.test(line)), []);
});
