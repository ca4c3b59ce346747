// A pipeline on a real treebank, and its scorer and output against the official tools of Universal Dependencies.
import { assert, assertEquals } from "@std/assert";
import { dataFolder, runProgram } from "../../bench/support.ts";
import * as G from "../../mod.ts";
import { rawTextOf, surfaceOf } from "../../src/io/sentences/surface.ts";
import { assertClose, withFiles } from "../support/common.ts";

const TREES = `${dataFolder()}/trees/ud-2.5`, TOOLS = Deno.env.get("GRAMKIT_UD_TOOLS");
const NAMES = { tokens: "Tokens", sentences: "Sentences", words: "Words", upos: "UPOS", xpos: "XPOS" };
Object.assign(NAMES, { feats: "UFeats", lemmas: "Lemmas", uas: "UAS", las: "LAS" });

function tool(name, ...args) {
  assert(TOOLS, "set GRAMKIT_UD_TOOLS to an environment with conda-forge's udtools");
  return runProgram(`${TOOLS}/bin/${name}`, args);
}

function assertOfficial(truth, found) {
  withFiles({ truth: G.formatConllu(truth), found: G.formatConllu(found) }, (path) => {
    const table = tool("udeval", "--counts", "--no-enhanced", path("truth"), path("found")),
      scores = G.alignedScores(truth, found);
    for (const [name, heading] of Object.entries(NAMES)) {
      const [right, gold, system] = new RegExp(`^${heading} .*`, "m").exec(table)[0].match(/\d+/g).map(
        Number,
      );
      assertClose(scores[name], 2 * right / (gold + system), 1e-12, name);
    }
  });
}

/** The same text, cut at random into other sentences, tokens and words, with random trees. */
function garbled(sentences, random) {
  const all = sentences.flatMap((words) => surfaceOf(words)),
    tokens = [],
    chance = (share) => random.uniform() < share;
  for (const { form, words } of all) {
    const halves = form.length > 1 && !form.includes(" ") ? [form.slice(0, 1), form.slice(1)] : [form];
    const like = (forms) => forms.map((form) => ({ ...words[0], form }));
    if (chance(0.1)) tokens.push(...halves.map((form) => ({ form, words: like([form]) })));
    else if (chance(0.2)) tokens.push({ form, words: like(chance(0.5) ? halves : [form]) });
    else if (chance(0.15) && tokens.length > 0) {
      const last = tokens.pop();
      tokens.push({
        form: last.form + form,
        words: chance(0.5) ? [...last.words, ...words] : like([last.form + form]),
      });
    } else tokens.push({ form, words: chance(0.2) ? words.toReversed() : words });
  }
  const result = [[]];
  for (const { form, words } of tokens) {
    const own = result.at(-1),
      range = `${own.length + 1}-${own.length + words.length}\t${form}${"\t_".repeat(8)}`;
    words.forEach((word, i) =>
      own.push({
        ...word,
        head: own.length === 0 ? 0 : own.length - random.integer(Math.min(2, own.length)),
        before: words.length > 1 && i === 0 ? [range] : [],
        ...chance(0.1) && { feats: "Typo=Yes", lemma: undefined, relation: "obl:x" },
      })
    );
    if (chance(form === "." ? 0.9 : 0.02)) result.push([]);
  }
  return result.filter(({ length }) => length > 0);
}

Deno.test("the scores are the official scorer's, on wrong tokens, multiword tokens and sentences", () => {
  const random = new G.Random(0);
  for (const name of ["fr_sequoia", "tr_imst"]) {
    const truth = G.readConllu(`${TREES}/${name}.dev.conllu.gz`),
      [a, b] = [0, 1].map(() => garbled(truth, random));
    assert(G.alignedScores(truth, a).words < 0.8);
    assertOfficial(truth, a);
    assertOfficial(a, b);
  }
});

Deno.test("a pipeline of a third of Sequoia writes valid CoNLL-U, and parses raw text well", () => {
  const dev = G.readConllu(`${TREES}/fr_sequoia.dev.conllu.gz`);
  const pipeline = G.fitTextPipeline(
    G.readConllu(`${TREES}/fr_sequoia.train.conllu.gz`).filter((_, i) => i % 3 === 0),
  );
  const sentences = pipeline.annotate(rawTextOf(dev)),
    text = G.formatAnnotated(sentences),
    found = G.parseConllu(text);
  withFiles(
    { "out.conllu": text },
    (path) => tool("udvalidate", "--lang", "fr", "--level", "2", path("out.conllu")),
  );
  assertOfficial(dev, found);
  const { words, upos, lemmas, las } = G.alignedScores(dev, found);
  assert(words > 0.99 && upos > 0.95 && lemmas > 0.96 && las > 0.78, `${[words, upos, lemmas, las]}`);
  assertEquals(
    sentences.filter(({ certificate }) => certificate.certified).length / sentences.length > 0.98,
    true,
  );
});
