import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { parseFlags } from "../../src/cli/flags.ts";
import { gramkit, succeed, WINE, write } from "../support/cli.ts";
import { ROOT, withFolder } from "../support/common.ts";

const DATA = `${ROOT}/examples/data`;

function assertSays(args, text) {
  assertStringIncludes(gramkit(...args).err, text, args.join(" "));
}

Deno.test("a wrong command or flag is answered with the right one, and never with one that is unrelated", () => {
  for (
    const [line, advice] of [
      ["fit", '"train"'],
      ["evaluate", '"eval"'],
      ["translate", '"decode"'],
      ["lm eval", '"score"'],
      ["lm", "expected one of train, score"],
      ["xylophone", "gramkit --help lists"],
      ["train --out m", '"--output"'],
      ["train -output m", '"--output"'],
      ["train -label=y", '"--label"'],
      ["train --target y", '"--label"'],
      ["train --C 10", "--set C=VALUE"],
      ["train --test t.csv", "gramkit eval"],
      ["train -x", "gramkit train --help lists"],
      ["cv -o m", "cv saves no model"],
      ["predict --proba", '"--probabilities"'],
      ["predict --model m", "give it without a flag"],
      ["predict --id", "--ids"],
      ["predict -k 3", "it is for other commands"],
      ["eval --weight w", "it is for train"],
      ["decode --threads 2", '"--workers"'],
      ["bleu --reference r", "give it without a flag"],
    ]
  ) {
    const { status, err } = gramkit(...line.split(" "));
    assertEquals(status, 2, line);
    assertStringIncludes(err, advice, line);
  }
});

Deno.test("--dev and --validation are one flag, and the help shows one of them", () => {
  const args = ["--dev", "a", "--validation", "b"];
  assertEquals(parseFlags(args, ["dev"]), [[], { dev: ["a", "b"] }]);
  assertEquals(
    parseFlags([...args, "--dev-reference", "c"], ["validation", "validation-reference"])[1],
    { validation: ["a", "b"], "validation-reference": ["c"] },
  );
  assert(!succeed("train", "--help").includes("--validation"));
  assert(!succeed("tune", "--help").includes("--dev"));
});

Deno.test("a model takes the --id and --drop that it was trained with, and does not rank those columns", () =>
  withFolder((folder) => {
    const rows = Array.from({ length: 40 }, (_, i) => [`n${i}`, i % 7, i, i % 3, i < 20 ? "a" : "b"]);
    const data = write(folder, "d.csv", [["name", "noise", "x", "z", "y"], ...rows]), model = `${folder}/m`;
    const roles = ["--id", "name", "--drop", "noise"];
    const summary = succeed(
      "train",
      data,
      "-o",
      model,
      "--folds",
      "0",
      "--set",
      "learner=per-column",
      ...roles,
    );
    assertStringIncludes(summary, "Columns that matter");
    assert(!/% +(name|noise|the other [23])/.test(summary + succeed("inspect", model)), summary);
    for (const command of ["eval", "predict", "explain"]) {
      assertEquals(succeed(command, model, data, ...roles), succeed(command, model, data));
      for (const used of ["noise,x", "3"]) {
        assertSays([command, model, data, "--drop", used], 'Cannot drop "x"');
      }
    }
    assertSays(
      ["report", model, data, "-o", `${folder}/r`, "--id", "name", "--drop", "x"],
      'Cannot drop "x"',
    );
    assertSays(["predict", model, data, "--probabilities", "--scores"], "--scores is left out");
    assertSays(["predict", data, model], "the model comes first");
    assertSays(["predict", model, data, `${folder}/out.csv`], "-o names a file");
    assertSays(["train", data, WINE, "-o", model], "a test set is for gramkit eval");
  }));

Deno.test("the commands for sequences all take --ids, and eval asks for the file of each class", () =>
  withFolder((folder) => {
    const [bound, other] = [["bound", "ACGTGACTCA"], ["other", "TTTTCCCCGG"]].map(([name, letters]) =>
      write(
        folder,
        `${name}.fa`,
        ["A", "C", "G", "T"].map((last) => [`>${name}${last} peak\n${letters}${last}`]),
      )
    );
    const model = `${folder}/m`;
    succeed("train", bound, other, "-o", model, "--method", "svm");
    for (const command of ["explain", "variants", "scan"]) {
      assertEquals(succeed(command, model, bound, "--ids"), succeed(command, model, bound));
    }
    assertSays(["eval", model, bound], "give them all");
  }));

Deno.test("a file or a flag for another kind of model is answered with the way to use it", () =>
  withFolder((folder) => {
    const parser = `${folder}/parser`, arpa = `${folder}/en.arpa`, text = `${DATA}/toy.en`;
    assertSays(["train", `${DATA}/toy.trees`, "-o", parser], "use gramkit grammar train");
    succeed("train", `${DATA}/toy.conllu`, "-o", parser, "--set", "epochs=1");
    assertSays(["predict", parser, text], "--task pipeline");
    assertSays(["predict", parser, `${DATA}/toy.conllu`, "--margins"], "Cannot use --margins on sentences");
    succeed("lm", "train", text, "-o", arpa);
    assertEquals(succeed("inspect", arpa, "--json").order, 3);
    succeed("lm", "score", arpa, text, "--threads", "1");
    succeed("lm", "fill", arpa, "the _", "--threads", "1");
  }));
