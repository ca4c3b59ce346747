import { assertEquals, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { gramkit } from "../support/cli.ts";
import { withFiles } from "../support/common.ts";

/** The mark of a token, from its place in its chunk and whether a chunk of the same type touches that end. */
const placed = (marks) => ({ isFirst, isLast }) => marks[isFirst ? (isLast ? 3 : 0) : isLast ? 2 : 1];
const SCHEMES = {
  IOB1: ({ isFirst, follows }) => isFirst && follows ? "B" : "I",
  IOB2: placed("BIIB"),
  IOE1: ({ isLast, precedes }) => isLast && precedes ? "E" : "I",
  IOE2: placed("IIEE"),
  IOBES: placed("BIES"),
  BILOU: placed("BILU"),
  BMES: placed("BMES"),
  BMEWO: placed("BMEW"),
};
const SPELLINGS = [
  (mark, type) => `${mark}-${type}`,
  (mark, type) => `${mark}_${type}`,
  (mark, type) => `${type}-${mark}`,
  (mark, type) => `${type}_${mark}`,
  (mark, type) => `${mark.toLowerCase()}.${type}`,
];

/** A sentence is a list of runs, each with a type unless it is outside. */
function tagsOf(runs, markOf, spell) {
  return runs.flatMap(({ type, length }, at) =>
    Array.from({ length }, (_, i) => {
      const [follows, precedes] = [runs[at - 1]?.type === type, runs[at + 1]?.type === type];
      return type
        ? spell(markOf({ isFirst: i === 0, isLast: i === length - 1, follows, precedes }), type)
        : "O";
    })
  );
}

function randomRuns(random) {
  const runs = [];
  for (let start = 0; start < 6; start += runs.at(-1).length) {
    const type = [undefined, "PER", "WORK_OF-ART", "E"][random.integer(4)];
    runs.push({ type, start, length: Math.min(6 - start, 1 + random.integer(3)) });
  }
  return runs;
}

Deno.test("every scheme and spelling gives the scores of the chunks that it encodes", () => {
  const random = new G.Random(1);
  const truth = Array.from({ length: 60 }, () => randomRuns(random));
  const found = truth.map((runs, index) => index % 2 ? runs : randomRuns(random));
  const [known, guessed] = [truth, found].map((sentences) =>
    new Set(
      sentences.flatMap((runs, index) =>
        runs.filter(({ type }) => type).map((run) => index + JSON.stringify(run))
      ),
    )
  );
  const right = known.intersection(guessed).size;
  for (const [name, markOf] of Object.entries(SCHEMES)) {
    for (const spell of SPELLINGS) {
      const { precision, recall, byType } = G.chunkScores(
        ...[truth, found].map((sentences) => sentences.map((runs) => tagsOf(runs, markOf, spell))),
      );
      assertEquals(
        [precision, recall, Object.keys(byType)],
        [right / guessed.size, right / known.size, ["E", "PER", "WORK_OF-ART"]],
        `${name} ${spell("B", "PER")}`,
      );
    }
  }
});

Deno.test("cv counts the chunks of a file, or says why not, and leaves other tags alone", () => {
  const cases = [
    ["B-PER M-PER E-PER O S-LOC", 2],
    ["PER_B PER_I O LOC_B LOC_B", 3],
    ["BPER IPER O BLOC", 2],
    ["B M E S", 2],
    ["B-PER I-PER _ B-LOC", 2],
    ["PER PER O O O LOC", 2, "each run of one tag counts as a chunk"],
    ["B-PER I-PER O MISC", undefined, '"MISC" is neither O nor a tag like "B-PER"'],
    ["(NP* *) * (VP*)", undefined, 'brackets such as "(NP*" are not read'],
    ["B-ORG|B-LOC I-ORG O", undefined, "is in several at once"],
    ["DET NOUN VERB"],
    ["N N V O D"],
    ["S M L"],
  ];
  for (const [tags, chunks, note = ""] of cases) {
    const text = `${tags.split(" ").map((tag, i) => `w${i} ${tag}\n`).join("")}\n`.repeat(2);
    withFiles({ "a.conll": text }, (at) => {
      const { out, err } = gramkit("cv", at("a.conll"), "--json"),
        { f1, byType } = JSON.parse(out);
      const support = byType && Object.values(byType).reduce((sum, own) => sum + own.support, 0) / 2;
      assertEquals([f1, support, err === ""], [chunks && 1, chunks, note === ""], `${tags}: ${err}`);
      assertStringIncludes(err, note);
    });
  }
});
