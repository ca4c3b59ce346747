// Every parser, on seeded damage to a valid file: a result or a clear error, and the same result however it is saved.
import { assert, assertEquals } from "@std/assert";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as G from "../mod.ts";
import { readText } from "../src/io/bytes/text.ts";
import { parseTemplates } from "../src/online/features/templates.ts";
import { blobs, ROOT, withFolder } from "./support/common.ts";

const { rows, labels } = blobs(0, 6, 3, 2);
const FORMATS = {
  csv: [G.parseCsv, 'size;town;label\n1,5;"Zürich\nOst";yes\n;Oslo;no\n'],
  arff: [G.parseArff, "@relation é\n@attribute a real\n@attribute 'b c' {x,'é z'}\n@data\n1,x\n{1 'é z'}\n"],
  libsvm: [G.parseLibsvm, "1 1:0.5 3:2 # é\n-1 qid:2 2:1e3\n"],
  "libsvm model": [
    (text) => G.parseLibsvmModel(text).scores(G.SparseMatrix.from(rows)),
    G.formatLibsvmModel(G.fitSvc(rows.map((row) => row.map(Math.round)), labels, { C: 0.5 })),
  ],
  fasta: [G.parseFasta, ">a é\nACGT\nAC\n;c\n>b y\nGG*\n"],
  columns: [G.parseColumns, "café N B\nb V O\n\nc N B\n"],
  conllu: [G.parseConllu, "# a\n1\tcafé\t_\tN\t_\t_\t2\tx\t_\t_\n2\tb\t_\tV\t_\t_\t0\troot\t_\t_\n\n"],
  crfsuite: [G.parseCrfsuite, "A\tw=é\tx:0.5\nB\tw\\:b\n\n"],
  brackets: [G.parseTrees, "(S (NP (N café))\n (VP (V b)))\n( (X y))\n"],
  templates: [parseTemplates, "# é\nU01:%x[-1,0]/%x[0,1]\nB\n"],
  arpa: [
    (text) => G.parseArpa(text).score("é é"),
    "\\data\\\nngram 1=3\nngram 2=1\n\n\\1-grams:\n-99 <s> -1\n-0.5 é -0.1\n-0.25 </s>\n\n\\2-grams:\n-0.2 <s> é\n\\end\\\n",
  ],
  rules: [G.parseRules, "[X] ||| é [X,1] ||| [X,1] b ||| f=1 g=-2\n[X] ||| c ||| d ||| 0.5\n"],
  weights: [G.parseFeatureWeights, "Gluée -0.5\na=1 b=2 # c\n"],
  forest: [(text) => G.parseForest(text).weights, 'S -> NP "é" : -0.5\nNP -> "it" : length=1\n'],
  "cdec forest": [
    (text) => G.parseForest(text).weights,
    '{"rules":[1,"[X] ||| a ||| é"],"features":["f"],"edges":[{"tail":[],"feats":[0,1.5],"rule":1}],"node":{"in_edges":[0],"cat":"X"}}\n',
  ],
  "n-best": [G.parseNBest, "0 ||| é b ||| f=1 g=2 ||| -3\n1 ||| c ||| f=0 ||| 1\n"],
  "tree-to-string": [
    (text) => G.parseTreeToString(text).map(({ references, graph }) => [references, graph.edgeCount]),
    '0\tx\n1\ncafé\n1\t1\n0\t NN [0-1]\t1 |||\n\t"b" ||| 7 NN("x") -> "b" ||| p=-1\n',
  ],
  lattice: [G.parseLattice, "((('é',0.5,1),('b',0.5,2),),(('c',1,1),),)"],
};
const PIECES = [...",;\"'\n\t :#.-e019x()[]{}\\|%=>@", "99999999999", "1e999", "NaN", "__proto__", " ||| "];

/** Ours begin with "Cannot", which those of a crash do not. */
function assertOutcome(work, context) {
  try {
    work();
    return 1;
  } catch (error) {
    assert(
      /^Cannot (?!read propert|set propert|destructure|convert)/.test(error.message) &&
        !/Cannot read propert/.test(error.message),
      `${context}: ${error.stack}`,
    );
    return 0;
  }
}

for (const [name, [parse, valid]] of Object.entries(FORMATS)) {
  Deno.test(`damaged ${name} text gives a result or a clear error`, () => {
    const random = new G.Random(1), rounds = 600;
    let accepted = 0;
    for (let round = 0; round < rounds; round++) {
      const letters = [...valid];
      for (let edits = 1 + random.integer(3); edits > 0; edits--) {
        const at = random.integer(letters.length),
          copy = letters.slice(random.integer(letters.length)).slice(0, 12);
        letters.splice(
          at,
          round % 20 ? random.integer(3) : Infinity,
          ...[[], copy, [PIECES[random.integer(PIECES.length)]]][Math.min(2, random.integer(5))],
        );
      }
      accepted += assertOutcome(() => parse(letters.join("")), JSON.stringify(letters.join("")));
    }
    assert(accepted > 0 && accepted < rounds, `${accepted}`);
  });
}

Deno.test("a damaged Joshua configuration gives a system or a clear error", () =>
  withFolder((folder) => {
    const valid = "tm = thrax -owner pt -maxspan 5 -path rules\nfeature_function = OOVPenalty\ntm_pt_0 -1\n",
      random = new G.Random(3);
    Deno.writeTextFileSync(`${folder}/rules`, "[X] ||| a ||| A ||| 3");
    const outcomes = Array.from({ length: 300 }, () => {
      const text = [...valid].toSpliced(
        random.integer(valid.length),
        random.integer(6),
        PIECES[random.integer(PIECES.length)],
      ).join("");
      Deno.writeTextFileSync(`${folder}/config`, text);
      return assertOutcome(() => G.readJoshuaConfig(`${folder}/config`), text);
    });
    assertEquals(new Set(outcomes), new Set([0, 1]));
  }));

Deno.test("every format reads the same however it was saved", () =>
  withFolder((folder) => {
    for (const [name, [parse, valid]] of Object.entries(FORMATS)) {
      const forms = [
        gzipSync(valid),
        `\ufeff${valid}`,
        Buffer.from(`\ufeff${valid}`, "utf16le"),
        Buffer.from(valid, "latin1"),
        valid.replaceAll("\n", "\r\n"),
        valid.replaceAll("\n", "\r"),
        valid.trimEnd(),
        valid.normalize("NFD"),
        `${valid.replace(/(?<!Zürich)\n/g, " \n")}\n\n`,
      ];
      forms.forEach((form, index) => {
        Deno.writeFileSync(`${folder}/file`, Buffer.from(form));
        assertEquals(parse(readText(`${folder}/file`, {})[0]), parse(valid), `${name} ${index}`);
      });
    }
  }));

Deno.test("a damaged model file of any kind is refused by name", () => {
  const random = new G.Random(2);
  for (const { name: version } of Deno.readDirSync(`${ROOT}/tests/fixtures`)) {
    for (
      const { name } of [...Deno.readDirSync(`${ROOT}/tests/fixtures/${version}`)].filter(({ name }) =>
        name.endsWith(".model")
      )
    ) {
      const bytes = Deno.readFileSync(`${ROOT}/tests/fixtures/${version}/${name}`);
      for (let round = 0; round < 10; round++) {
        const at = 12 + random.integer(bytes.length - 12),
          damaged = round % 2 ? bytes.subarray(0, at) : bytes.with(at, ~bytes[at]);
        assertEquals(assertOutcome(() => G.deserializeModel(damaged), `${name} ${at}`), 0);
      }
    }
  }
});
