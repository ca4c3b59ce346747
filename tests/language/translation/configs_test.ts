// The expected values are worked out from the definitions of the features in cdec and Joshua.
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose, ROOT, withFolder } from "../../support/common.ts";

const WORD = -1 / Math.LN10;
const FILES = {
  rules: "[X] ||| un ||| a ||| 1 0\n[X] ||| chat ||| cat ||| 2 0\n[X] ||| [X,1] noir ||| black [X,1] ||| 4 0",
  glue:
    "[GOAL] ||| <s> ||| <s> ||| 0\n[GOAL] ||| [GOAL,1] [X,2] ||| [GOAL,1] [X,2] ||| -1\n[GOAL] ||| [GOAL,1] </s> ||| [GOAL,1] </s> ||| 0",
  lm: String.raw`\data\
ngram 1=6
ngram 2=1
\1-grams:
-9 <unk>
-99 <s>
-1 </s>
-2 a
-3 black
-4 cat
\2-grams:
-0.5 black cat
\end${"\\"}`,
};

/** Gives `work` a reader of configurations, which returns the system and the notes, in a folder with some files. */
function withFiles(read, files, work) {
  withFolder((folder) => {
    for (const [name, text] of Object.entries({ ...FILES, ...files })) {
      Deno.writeTextFileSync(`${folder}/${name}`, text);
    }
    work((lines) => {
      const notes = [];
      Deno.writeTextFileSync(`${folder}/config`, lines.join("\n"));
      return [read(`${folder}/config`, { onNote: (note) => notes.push(note) }), notes.join("\n")];
    }, folder);
  });
}

function assertBest(system, input, words, features, score) {
  const [{ translations: [best] }] = G.translate([input], system), names = Object.keys(features).sort();
  assertEquals([best.words.join(" "), Object.keys(best.features).sort()], [words, names]);
  assertClose(names.map((name) => best.features[name]), names.map((name) => features[name]), 1e-12);
  if (score !== undefined) assertClose(best.score, score, 1e-12);
}

const WEIGHTS = ["lm_0 2", "tm_pt_0 3", "tm_pt_1 7", "tm_glue_0 -1", "WordPenalty -1"];
const PENALTIES = ["feature-function = WordPenalty", "feature_function = OOVPenalty"];
const TABLES = ["tm = thrax pt 5 rules", "tm = hiero glue -1 glue"];
const OLD_WEIGHTS = [
  "phrasemodel pt 0 3",
  "phrasemodel pt 1 7",
  "phrasemodel glue 0 -1",
  "wordpenalty -1",
  "oovpenalty -100",
];

Deno.test("one system scores the same in the configuration of every version of Joshua", () => {
  const versions = [
    [
      "feature-function = StateMinimizingLanguageModel -lm_order 1 -lm_file lm",
      "tm = thrax -path rules -maxspan 5 -owner pt",
      "tm = thrax -owner glue -maxspan -1 -path glue",
      ...PENALTIES,
      ...WEIGHTS,
      "OOVPenalty 1",
    ],
    ["lm = kenlm 2 false false 100 lm", ...TABLES, ...PENALTIES, ...WEIGHTS, "OOVPenalty 1"],
    ["lm = berkeleylm 5 false false 100 lm", ...TABLES, ...PENALTIES, "weights-file = weights", "lm_0 2"],
    ["lm = kenlm 2 false false 100 lm", ...TABLES, "lm 0 2", ...OLD_WEIGHTS],
    [
      "lm_file=lm",
      "order=2",
      "tm_file=rules",
      "tm_format=hiero",
      "glue_file=glue",
      "span_limit=5",
      "lm 2",
      ...OLD_WEIGHTS,
    ],
  ];
  const weights = ["// tuned", "lm_0 50", ...WEIGHTS.slice(1), "OOVPenalty -100"].join("\n");
  withFiles(G.readJoshuaConfig, { weights }, (read) => {
    for (const lines of versions) {
      const [{ translations: [{ words, score }], warnings }] = G.translate(
        ["un chat noir zut"],
        read(lines)[0],
      );
      assertEquals([words.join(" "), warnings], ["a black cat zut", []]);
      assertClose(score, 2 * (-2 - 3 - 0.5 - 9 - 1) + 3 * -7 - 3 - 6 * WORD - 100, 1e-12);
    }
    assertStringIncludes(read(versions[2])[1], "counts 1, as in Joshua 5");
    assertStringIncludes(read([...versions[0], "OOVPenalty -2"])[1], "as in Joshua 6, and is rewarded");
    assertStringIncludes(
      read([...versions[1], "pop-limit = 3", "wieghts-file = x"])[1],
      "not used: pop-limit, wieghts-file",
    );
  });
});

Deno.test("Joshua's feature functions, its ways with unknown words and its lattices", () => {
  const files = {
    classes: "N 0.25\nX 0.5",
    oldGlue: "[S] ||| [X,1] ||| [X,1] ||| 0\n[S] ||| [S,1] [X,2] ||| [S,1] [X,2] ||| 0.5",
  };
  withFiles(G.readJoshuaConfig, files, (read) => {
    const system = (...lines) => read([...TABLES, PENALTIES[1], "OOVPenalty 1", "tm_pt_0 0.1", ...lines])[0];
    const cat = { tm_pt_0: -2, tm_glue_0: 1 };
    assertBest(system("lowercase = true", "feature-function = PhrasePenalty"), "Chat NOIR", "black cat", {
      tm_pt_0: -6,
      tm_glue_0: 1,
      PhrasePenalty: 2,
    });
    assertBest(system("feature-function = WordPenalty -value -1"), "chat", "cat", {
      ...cat,
      WordPenalty: -3,
    });
    for (const list of ["N 0.25 X 0.5", "classes"]) {
      assertBest(system(`oov-list = ${list}`, "mark-oovs = true"), "zut", "zut_OOV", {
        tm_glue_0: 1,
        OOVPenalty: -Math.LN2,
      });
    }
    assertBest(
      system("feature-function = LanguageModel -lm_order 1 -lm_file lm -oov_feature"),
      "chat noir zut",
      "black cat zut",
      {
        lm_0: -3 - 4 - 9 - 1,
        lm_0_oov: 1,
        OOVPenalty: -100,
        tm_pt_0: -6,
        tm_glue_0: 2,
      },
    );
    const lattice = G.parseLattice("((('un',-1,1),('chat',2,1),),(('<eps>',0.5,1),),)");
    const paths = ["lattice-decoding = true", "feature-function = SourcePath", "SourcePath 1"];
    assertBest(system(...paths), lattice, "cat", { ...cat, SourcePath: 2.5 }, 2.3);
    assertBest(system(paths[0], "latticecost 1"), lattice, "a", {
      tm_pt_0: -1,
      tm_glue_0: 1,
      SourcePath: -0.5,
    }, 0.4);
    // With no marks in its glue, no model and no penalty, a copy costs 100 in the first column.
    const [oldest] = read([
      "tm_file=rules",
      "glue_file=oldGlue",
      "glue_owner=pt",
      "phrasemodel pt 0 1",
      "wordpenalty 0",
    ]);
    assertBest(oldest, "un zut", "a zut", { tm_pt_0: -101.5, WordPenalty: 2 * WORD });
  });
});

Deno.test("a path is taken from the configuration's folder, or else from the working directory", () => {
  withFiles(G.readJoshuaConfig, {}, (_, folder) => {
    Deno.mkdirSync(`${folder}/model`);
    Deno.writeTextFileSync(
      `${folder}/model/config`,
      "tm = thrax pt 5 model/own\ntm = thrax glue -1 glue\ntm_pt_0 1",
    );
    Deno.writeTextFileSync(`${folder}/model/own`, "[X] ||| a ||| A ||| -1");
    Deno.writeTextFileSync(`${folder}/model/glue`, FILES.glue);
    Deno.writeTextFileSync(`${folder}/glue`, "not rules");
    Deno.writeTextFileSync(`${folder}/input`, "a");
    const args = [
      "run",
      "-A",
      "--no-check",
      `${ROOT}/src/cli/main.ts`,
      "decode",
      "input",
      "--config",
      "model/config",
    ];
    const { stdout, stderr } = new Deno.Command(Deno.execPath(), { args, cwd: folder }).outputSync();
    assertEquals(new TextDecoder().decode(stdout), "A\n");
    assertStringIncludes(
      new TextDecoder().decode(stderr),
      '"model/glue" is read, and not the "glue" of the working',
    );
  });
});

Deno.test("a cdec.ini gives cdec's features", () => {
  const files = {
    weights: "PhraseModel_0 -0.1\nPassThrough -9\nEnglish_OOV -1\nPassThrough_3 1",
    start: "[T] ||| [X,1] ||| [1] ! ||| Top=1",
  };
  withFiles(G.readCdecConfig, files, (read) => {
    const base = ["formalism=SCFG", "grammar = rules # all", "weights=weights"];
    const [whole] = read([
      ...base,
      "add_pass_through_rules=true",
      ...["WordPenalty", "SourceWordPenalty", "ArityPenalty 1", "KLanguageModel -n English lm"].map((name) =>
        `feature_function=${name}`
      ),
    ]);
    assertBest(whole, "chat noir zut", "black cat zut", {
      English: -3 - 0.5 - 9 - 1,
      English_OOV: 1,
      PhraseModel_0: 6,
      Glue: 1,
      PassThrough: 1,
      PassThrough_3: 1,
      WordPenalty: 3 * WORD,
      SourceWordPenalty: 3 * WORD,
      Arity_0: 2,
      Arity_1: 2,
    }, -0.6 - 9 - 1 + 1);
    const count = (input, ...lines) =>
      G.translate([input], read([...base, ...lines])[0])[0].translations.length;
    assertEquals(
      [
        count("chat noir"),
        count("zut"),
        count("chat noir", "scfg_max_span_limit=1"),
        count("chat", "scfg_no_hiero_glue_grammar=true"),
      ],
      [1, 0, 0, 0],
    );
    assertBest(
      read([...base, "goal=T", "scfg_extra_glue_grammar=start", "scfg_no_hiero_glue_grammar=1"])[0],
      "un",
      "a !",
      { PhraseModel_0: 1, Top: 1 },
    );
  });
});

Deno.test("a line of a configuration that is not supported, or is wrong, is named", () => {
  const cases = [
    [G.readJoshuaConfig, [...TABLES, "lm = kenlm 2 false false 100 lm"], [
      ["lm = kenlm 2 false false 100 lm", "one language model"],
      ["lm = kenlm lm", "TYPE ORDER"],
      ["feature-function = LanguageModel -lm_file lm -class_map map", "classes"],
      ["feature-function = Distortion", "not supported"],
      ["tm = moses pt 0 rules", "thrax or hiero"],
      ["tm = thrax pt 5 .", "packed"],
      ["tm = thrax pt five rules", "whole number"],
      ["tm = thrax pt 5 lm", "line 1: found"],
      ["search = stack", "phrase-based"],
      ["parse = true", "parsing"],
      ["weights-file = gone", 'no file "gone"'],
      ["oov-list = N 0.5 V", "probability"],
      ["arityphrasepenalty pt 0 0 1", "not supported"],
      ["phrasemodel pt 1", "name weight"],
    ]],
    [G.readCdecConfig, ["formalism=scfg", "grammar=rules", "feature_function=KLanguageModel lm"], [
      ["formalism=t2s", "scfg"],
      ["feature_function=RuleShape", "not supported"],
      ["feature_function=KLanguageModel -n Other lm", "one language model"],
      ["weights2=more", "one pass"],
      ["aligner=true", "not supported"],
      ["scfg_max_span_limit=0", "whole number"],
      ["grammar=gone", 'no file "gone"'],
      ["Glue 1", "key=value"],
    ]],
  ];
  for (const [reader, base, lines] of cases) {
    withFiles(reader, {}, (read) => {
      for (const [line, reason] of lines) {
        assertStringIncludes(
          assertThrows(() => read([...base, line]), G.ParseError, 'config", line 4').message,
          reason,
        );
      }
    });
  }
});

Deno.test("an arc has costs or a dictionary, and each path adds up its own, through rules and empty arcs", () => {
  const lattice = G.parseLattice(
    "( ( ( 'a' , 0.5, 2, 1 ), ('b', {'LatticeCost_0': 4, \"Tone\": 8,}, 1), ('*EPS*', {'Tone':16}) ), (('c',{'Tone':32},1,),),(('*EPS*',0,64,1),))",
  );
  assertEquals(lattice.arcs[0][1], { word: "b", cost: 4, to: 1, features: { Tone: 8 } });
  const translator = new G.Translator(
    G.parseRules("[X] ||| a c ||| A\n[X] ||| b c ||| B ||| Tone=128\n[X] ||| c ||| C"),
    {
      passThrough: "none",
      wordPenalty: false,
    },
  );
  const listed = (weights) => G.translate([lattice], { translator, weights, k: 9 })[0];
  const { translations, warnings } = listed({
    LatticeCost_0: 1,
    LatticeCost_1: 1,
    Tone: 1,
    SourceWordPenalty: 0,
  });
  assertEquals([warnings, translations.map(({ words, score, features }) => [words[0], score, features])], [
    [],
    [
      ["B", 236, { LatticeCost_0: 4, LatticeCost_1: 64, Tone: 168, SourceWordPenalty: -2 * Math.LOG10E }],
      ["C", 112, { LatticeCost_1: 64, Tone: 48, SourceWordPenalty: -Math.LOG10E }],
      ["A", 98.5, { LatticeCost_0: 0.5, LatticeCost_1: 66, Tone: 32, SourceWordPenalty: -2 * Math.LOG10E }],
    ],
  ]);
  assertEquals(listed({ LatticeCost: 1 }).translations.map(({ score }) => score), [4, 0.5, 0]);
  for (
    const arc of ["'a'", "'a',{'f' 1},1", "'a',{'f':1 'g':2}", "'a',{'f':nan}", "'a',{},1,1", "'a',0,1.5"]
  ) {
    assertThrows(() => G.parseLattice(`(((${arc}),),)`), Error, "lattice");
  }
});

Deno.test("translate, tune and parseForest report a weight that matches no feature", () => {
  const translator = new G.Translator(G.parseRules("[X] ||| a ||| A ||| Fluent=1 Rare=0"), {
    wordPenalty: false,
  });
  const warningsOf = (weights) => G.translate(["a"], { translator, weights })[0].warnings;
  assertEquals([warningsOf(undefined), warningsOf({ Fluent: 1, Rare: 1, Glue: 1, PassThrough: 1 })], [
    [],
    [],
  ]);
  assertStringIncludes(warningsOf({ Fluant: 1 })[0], 'did you mean "Fluent"?');
  assertStringIncludes(
    warningsOf({ "WordPenalty": 1, "LanguageModel": 0, "Glue\xa0": 1 })[0],
    '"WordPenalty", "LanguageModel", "Glue\\u00a0"',
  );
  const { warnings } =
    G.tune([{ input: "a", references: [""] }], { translator, weights: { Fluant: 1 } }).report;
  assert(
    warnings[0].includes('"Fluant"') && warnings[1].includes("no reference for example 1"),
    `${warnings}`,
  );
  const notes = [];
  G.parseForest('S -> "a" : f=1', { featureWeights: { f: 1, g: 1 }, onNote: (note) => notes.push(note) });
  assertEquals(notes, ['The weight "g" matches no feature, and counts for nothing']);
});
