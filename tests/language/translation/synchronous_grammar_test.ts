import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { combineLinks } from "../../../src/language/translation/grammars/alignment.ts";
import { assertClose, total, withFolder } from "../../support/common.ts";
import { choose, toyBitext } from "../../support/translation.ts";

const X = { category: "X" };

function listed(graph) {
  return [...G.kBest(graph, new Float64Array(graph.edgeCount))].map((one) => {
    const { r = 0, Glue = 0, LatticeCost = 0, WordPenalty = 0 } = G.featureTotals(graph, one.edges());
    assertClose(WordPenalty, -one.yield().length / Math.LN10, 1e-12);
    return `${one.yield().join(" ")}|${r}|${Glue}|${LatticeCost}`;
  }).sort();
}

/** Top-down matching of every rule at every split. */
function naiveTranslations(rules, words, maxSpan) {
  const cover = (source, start, end) => {
    if (source.length === 0 || start === end) return source.length === 0 && start === end ? [[]] : [];
    if (typeof source[0] === "string") {
      return source[0] === words[start] ? cover(source.slice(1), start + 1, end) : [];
    }
    return Array.from({ length: Math.max(0, end - start - source.length + 1) }, (_, i) => start + i + 1)
      .flatMap((middle) =>
        cover(source.slice(1), middle, end).flatMap((rest) =>
          build(source[0].category, start, middle).map((one) => [one, ...rest])
        )
      );
  };
  const build = (category, start, end) =>
    rules.filter((rule) => rule.category === category && end - start <= maxSpan).flatMap((
      { source, target, features },
    ) =>
      cover(source, start, end).map((gaps) => ({
        words: target.flatMap((part) => typeof part === "string" ? [part] : gaps[part].words),
        r: features.r + total(gaps.map(({ r }) => r)),
      }))
    );
  const glued = (end) => [
    ...build("X", 0, end).map((one) => ({ ...one, glue: 0 })),
    ...Array.from({ length: end - 1 }, (_, i) => i + 1).flatMap((middle) =>
      glued(middle).flatMap((a) =>
        build("X", middle, end).map((b) => ({
          words: [...a.words, ...b.words],
          r: a.r + b.r,
          glue: a.glue + 1,
        }))
      )
    ),
  ];
  return glued(words.length).map(({ words, r, glue }) => `${words.join(" ")}|${r}|${glue}|`);
}

function randomRules(random) {
  const rules = Array.from({ length: 9 }, (_, index) => {
    const source = Array.from(
      { length: 1 + random.integer(index < 4 ? 1 : 4) },
      () => choose(random, index < 4 ? ["a", "b"] : ["a", "b", X, X, { category: "Y" }]),
    );
    const parts = [
      ...source.filter((part) => part.category).keys(),
      ...Array.from({ length: random.integer(3) }, () => choose(random, ["p", "q"])),
    ];
    const isUnary = source.length === 1 && source[0].category;
    const rule = {
      category: isUnary ? "X" : choose(random, ["X", "X", "Y"]),
      source: isUnary ? [{ category: "Y" }] : source,
    };
    return {
      ...rule,
      target: [...random.permutation(parts.length)].map((i) => parts[i]),
      features: { r: 10 ** index },
    };
  });
  return rules;
}

Deno.test("the forest of a sentence has the derivations of top-down matching, and that of a lattice those of its paths", () => {
  let derivations = 0;
  for (let seed = 0; seed < 150; seed++) {
    const random = new G.Random(seed);
    const rules = randomRules(random);
    const words = Array.from({ length: 2 + seed % 3 }, () => choose(random, ["a", "b"]));
    const grammar = G.parseRules(rules.map(G.formatRule).join("\n"));
    const options = { passThrough: "none", maxSpan: 2 + seed % 4 };
    assertEquals(rules.map((_, rule) => grammar.rule(rule)), rules);
    const expected = naiveTranslations(rules, words, options.maxSpan).map((line) => `${line}0`).sort();
    assertEquals(listed(new G.Translator(grammar, options).forest(words)), expected);
    derivations += expected.length;
    const arcs = words.map((
      word,
      at,
    ) => [{ word, to: at + 1 }, ...at === 0 ? [{ word: "b", to: 2, cost: -3 }] : []]);
    const paths = [[words, 0], [["b", ...words.slice(2)], -3]].flatMap(([path, cost]) =>
      naiveTranslations(rules, path, 9).map((line) => line + cost)
    );
    assertEquals(listed(new G.Translator(grammar, { passThrough: "none" }).forest({ arcs })), paths.sort());
  }
  assert(derivations > 2000, `${derivations}`);
});

Deno.test("unknown words are copied, and an empty or an underivable sentence is no error", () => {
  const grammar = G.parseRules("[X] ||| a ||| A\n[X] ||| b c ||| BC");
  const count = (options, text) => listed(new G.Translator(grammar, options).forest(text)).length;
  assertEquals(["unknown", "all", "none"].map((passThrough) => count({ passThrough }, "a b c")), [2, 4, 1]);
  assertEquals([count({}, ""), count({ passThrough: "none" }, "a z"), count({ glue: false }, "a")], [
    1,
    0,
    0,
  ]);
  assertThrows(() => count({}, "a ".repeat(1001)), RangeError, "limit");
  assertThrows(
    () => new G.Translator(G.parseRules("[X] ||| [Y] ||| [1]\n[Y] ||| [X] ||| z [1]")),
    RangeError,
    "cycle",
  );
});

Deno.test("rule files: both dialects, every way of writing gaps and values, and faults with their line", () => {
  const text =
    "# a comment\n[X] ||| [A,2] [ [B,1] ||| [B,1] ] [2] ||| 1 b=2;c=3 4 x=y=5 ||| 1-1\r\n\n[X]|||[A] z|||[1]";
  assertEquals(G.parseRules(text).rule(0), {
    category: "X",
    source: [{ category: "A" }, "[", { category: "B" }],
    target: [1, "]", 0],
    features: { "PhraseModel_0": 1, "b": 2, "c": 3, "PhraseModel_3": 4, "x=y": 5 },
  });
  assertEquals(G.parseRules("[X] ||| a ||| b ||| 1 n=2", { dialect: "joshua" }).rule(0).features, {
    tm_pt_0: -1,
    n: 2,
  });
  for (
    const line of [
      "X ||| a ||| b",
      "[X] ||| a",
      "[X] |||  ||| b",
      "[X] ||| [X,1] a ||| b",
      "[X] ||| [X,1] ||| [1] [1]",
      "[X] ||| a ||| [1]",
      "[X] ||| a ||| b ||| NaN",
    ]
  ) {
    assertThrows(() => G.parseRules(`[X] ||| a ||| b\n${line}`), G.ParseError, "line 2");
  }
  assertThrows(
    () => G.formatRule({ category: "X", source: ["[X]"], target: [], features: {} }),
    RangeError,
    "gap",
  );
});

Deno.test("cdec numbers a bare value by its place among all, Joshua among the bare, and a repeated name keeps its last", () => {
  const featuresOf = (values, dialect) =>
    G.parseRules(`[X] ||| a ||| b ||| ${values}`, { dialect }).rule(0).features;
  assertEquals(featuresOf("n=5 1 n=6 2"), { n: 6, PhraseModel_1: 1, PhraseModel_3: 2 });
  assertEquals(featuresOf("n=5 1 n=6 2", "joshua"), { n: 6, tm_pt_0: -1, tm_pt_1: -2 });
  assertEquals(featuresOf("1;2; 3;n=4"), { PhraseModel_0: 1, PhraseModel_1: 2, PhraseModel_2: 3, n: 4 });
  assertEquals(featuresOf("lex:;=1 lex:=:;=2"), { "lex:;": 1, "lex:=:;": 2 });
});

Deno.test("a no-break space is a letter in rules, models, lists and forests, with a note, and never joins two values", () => {
  for (const space of "\xa0\u202f\u3000\u2028") {
    const notes = [], options = { onNote: (note) => notes.push(note) }, word = `10${space}000`;
    const grammar = G.parseRules(`[X] ||| a ||| b\n[X] ||| ${word} ||| ${space} ||| lex:${word}=1`, options);
    assertEquals(grammar.rule(1), {
      category: "X",
      source: [word],
      target: [space],
      features: { [`lex:${word}`]: 1 },
    });
    const model = G.fitNgram([[word, space]], { order: 2 });
    assertEquals(G.parseArpa(G.formatArpa(model), options).score([word, space]), model.score([word, space]));
    assertEquals(G.parseNBest(`0 ||| ${word} ||| f=1`, options).get(0)[0].words, [word]);
    const code = space.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    assertEquals(notes.map((note) => note.includes(`U+${code}`)), [true, true, true]);
    assert(notes[0].startsWith("Line 2"));
    const { graph } = G.parseForest(`{"edges":[{"rule":"[X] ||| a ||| ${space} b"}],"node":{}}`);
    assertEquals(graph.labelOf(0).yield, [space, "b"]);
    for (const values of [`a=1${space}b=2`, `1${space}b=2`, `1${space}2`]) {
      assertThrows(
        () => G.parseRules(`[X] ||| a ||| b ||| ${values}`),
        G.ParseError,
        `\\u${code.toLowerCase()}`,
      );
    }
    assertEquals(G.parseFeatureWeights(`lex:${word} 2\nGlue${space}3`), { [`lex:${word}`]: 2, Glue: 3 });
  }
});

Deno.test("weights may have Moses' labels and Joshua's comments", () => {
  assertEquals(G.parseFeatureWeights("// tuned\nLM0= 0.5\ntm= 1 2 // two\nlex:= 3"), {
    "LM0": 0.5,
    "tm_0": 1,
    "tm_1": 2,
    "lex:=": 3,
  });
});

Deno.test("lattices, n-best lists, tree-to-string forests and Joshua configurations are read, and their faults named", () => {
  assertEquals(
    G.parseLattice(String.raw`((('it\'s', -1.5, 1), ("a,b",0,2)), (('(',0),),)`).arcs.flat().map((
      { word, to },
    ) => word + to),
    ["it's1", "a,b2", "(2"],
  );
  for (
    const text of [
      "((('a',0,2),),)",
      "((('a',x,1),),)",
      "((('a',0,1),)",
      "((('a',0,0),),)",
      "((('a',0,1),),) x",
    ]
  ) assertThrows(() => G.parseLattice(text), Error, "lattice");

  const hypothesis = { words: ["a", "b"], features: { "lm": -1.25, "lex:a": 2 }, score: -3 };
  assertEquals(G.parseNBest(G.formatHypothesis(4, hypothesis)), new Map([[4, [hypothesis]]]));
  assertEquals(G.parseNBest("0|||  ||| d: 1 2 F=3").get(0), [{
    words: [],
    features: { d_0: 1, d_1: 2, F: 3 },
    score: undefined,
  }]);
  for (const line of ["x ||| a ||| f= 1", "0 ||| a", "0 ||| a ||| f= nan", "0 ||| a ||| f= 1 ||| z"]) {
    assertThrows(() => G.parseNBest(`\n${line}`), G.ParseError, "line 2");
  }

  const forest =
    '7\tx y\n1\nref\n2\t3\n4\t A [0-1]\t2 |||\n\t""" ||| 1 A -> q ||| f=1 lm1=9\n\t"\\"" "4" ||| 1 ||| f=2\n9\t B [0-2]\t1 |||\n\t4 "z" ||| 2 B -> x0 ||| \n';
  const [{ graph }, second] = G.parseTreeToString(`${forest}\n${forest}`);
  const found = [...G.kBest(graph, G.edgeScores(graph, { f: 1 }))];
  assertEquals([
    found.map((one) => one.yield().join(" ")),
    found[0].children[0].label,
    graph.features.names,
    second.id,
  ], [['" 4 z', '" z'], "A -> q", ["f"], "7"]);
  for (
    const [from, to, message] of [["2\t3", "2\t4", "header says 4"], ['4 "z"', '9 "z"', "earlier node"], [
      "f=2",
      "f=x",
      "line 7",
    ], ["2\t3", "3\t3", "cut short"]]
  ) {
    assertThrows(() => G.parseTreeToString(forest.replace(from, to)), G.ParseError, message);
  }

  withFolder((folder) => {
    const config =
      "tm = thrax -owner pt -maxspan 5 -path rules\ntm = thrax -owner glue -maxspan -1 -path glue # note\nfeature_function = OOVPenalty\ntop-n = 3\ntm_pt_0 2\nOOVPenalty 1";
    const read = (
      text,
    ) => (Deno.writeTextFileSync(`${folder}/config`, text), G.readJoshuaConfig(`${folder}/config`));
    Deno.writeTextFileSync(`${folder}/rules`, "[X] ||| a ||| A ||| 3");
    Deno.writeTextFileSync(
      `${folder}/glue`,
      "[GOAL] ||| <s> ||| <s>\n[GOAL] ||| [GOAL,1] [X,2] ||| [GOAL,1] [X,2] ||| -1\n[GOAL] ||| [GOAL,1] </s> ||| [GOAL,1] </s>",
    );
    assertEquals(G.translate(["a ["], read(config))[0].translations, [{
      words: ["A", "-lsb-"],
      score: -106,
      features: { tm_glue_0: 2, tm_pt_0: -3, OOVPenalty: -100 },
    }]);
    for (
      const line of [
        "feature-function = Distortion",
        "tm = packed -owner pt -maxspan 5 -path rules",
        "lm_0 x",
      ]
    ) assertThrows(() => read(`${config}\n${line}`), G.ParseError, "line 7");
  });
});

/** Chiang's definition, by trying all boxes and all sets of smaller ones. A rule counts once for each place of its source words. */
function naiveRules(source, target, links, { maxSpan, maxSymbols }) {
  const spans = (words) =>
    [...words.keys()].flatMap((a) =>
      [...words.keys()].filter((b) => b >= a && b - a < maxSpan).map((b) => [a, b])
    );
  const within = ([a, b], at) => a <= at && at <= b;
  const boxes = spans(source).flatMap((s) => spans(target).map((t) => [s, t])).filter((box) =>
    links.every((link) => within(box[0], link[0]) === within(box[1], link[1])) &&
    [0, 1].every((side) => box[side].every((at) => links.some((link) => link[side] === at)))
  );
  const occurrences = boxes.flatMap((box) => {
    const inner = boxes.filter(([s]) => s.every((at) => within(box[0], at)));
    const choices = [
      [],
      ...inner.map((one) => [one]),
      ...inner.flatMap((a) => inner.filter((b) => b[0][0] > a[0][1] + 1).map((b) => [a, b])),
    ];
    return choices.filter((gaps) =>
      links.some(([i]) => within(box[0], i) && !gaps.some(([s]) => within(s, i)))
    ).map((gaps) =>
      [source, target].map((words, side) =>
        words.flatMap((word, at) => {
          const gap = gaps.findIndex((one) => within(one[side], at));
          return !within(box[side], at)
            ? []
            : gap < 0
            ? [side === 0 ? `${word}@${at}` : word]
            : gaps[gap][side][0] === at
            ? [`[X,${gap + 1}]`]
            : [];
        })
      )
    ).filter(([side]) => side.length <= maxSymbols).map((sides) =>
      JSON.stringify(sides.map((side) => side.join(" ")))
    );
  });
  return [...new Set(occurrences)].map((text) => JSON.parse(text).map((side) => side.replace(/@\d+/g, "")));
}

Deno.test("extraction finds the rules of the definition, with their relative frequencies, and a filter changes no forest", () => {
  for (let seed = 0; seed < 25; seed++) {
    const random = new G.Random(seed), shape = { maxSpan: 3 + seed % 4, maxSymbols: 3 + seed % 3 };
    const [sources, targets] = ["abc", "pqr"].map((letters) =>
      Array.from({ length: 6 }, () => Array.from({ length: 6 }, () => choose(random, letters)))
    );
    const alignments = sources.map(() =>
      [0, 1, 2, 3, 4, 5, random.integer(6)].filter(() => random.uniform() < 0.8).map((
        i,
      ) => [i, (i + choose(random, [0, 0, 0, 1])) % 6])
    );
    const all = sources.flatMap((source, i) => naiveRules(source, targets[i], alignments[i], shape));
    const options = { alignments, ...shape, ruleLimit: 1000 };
    const rules = [...G.extractRules(sources, targets, options)];
    assertEquals(rules.length, new Set(all.map((rule) => rule.join("|"))).size);
    for (const rule of rules) {
      const [, s, t] = G.formatRule(rule).split(" ||| ");
      const count = (test) => all.filter(test).length;
      const both = count(([a, b]) => a === s && b === t);
      assertClose([10 ** rule.features.TargetGivenSource, 10 ** rule.features.SourceGivenTarget], [
        both / count(([a]) => a === s),
        both / count(([, b]) => b === t),
      ], 1e-12);
    }
    const sentence = sources[0].slice(1, 5);
    const filtered = [...G.extractRules(sources, targets, { ...options, filter: [sentence] })];
    const [whole, part] = [rules, filtered].map((some) =>
      new G.Translator(G.SynchronousGrammar.from(some)).forest(sentence)
    );
    assert(filtered.length < rules.length);
    assertClose(
      ...[whole, part].map((graph) =>
        G.inside(graph, G.edgeScores(graph, G.STARTING_WEIGHTS), "log")[graph.goal]
      ),
      1e-12,
    );
  }
});

Deno.test("lexical weights, sparse features, the count threshold and the rule limit", () => {
  const sources = ["a b", "a b", "a"];
  const targets = ["p ; q", "r q", "p"];
  const alignments = [[[0, 0], [1, 0], [1, 2]], [[0, 0], [1, 1]], [[0, 0]]];
  const extract = (options) => [...G.extractRules(sources, targets, { alignments, ...options })];
  const { features } = extract({ lexicalFeatures: 2 }).find(({ target }) => target.length === 3);
  // p given a is 2/3 and given b 1/3; ";" is the only unlinked word; q given b is 2/3.
  assertClose([10 ** features.LexTargetGivenSource, 10 ** features.LexSourceGivenTarget], [
    1 / 2 * 1 * 2 / 3,
    2 / 3 * (1 / 3 + 1) / 2,
  ], 1e-12);
  assertEquals(Object.keys(features).filter((name) => name.startsWith("lex:")), [
    "lex:p",
    "lex:a:p",
    "lex:b:p",
    "lex:UNK",
    "lex:NULL:UNK",
    "lex:q",
    "lex:b:q",
  ]);
  assertEquals([{}, { minCount: 2 }, { ruleLimit: 1 }].map((options) => extract(options).length), [7, 5, 5]);
  assertThrows(() => extract({ alignments: [[[2, 0]], [], []] }), RangeError, "2-0 is outside");
  assertThrows(() => G.extractRules(["a"], []), RangeError, "1 sources and 0 targets");
});

Deno.test("the aligner recovers planted links, and learns to use the diagonal where words repeat", () => {
  const [sources, targets] = toyBitext(0, 300);
  const right = (links, truth) => links.filter((one) => one.join(" ") === truth).length;
  assertEquals(right(G.alignWords(sources, targets, { tension: 1 }), "0,0 1,2 2,1 3,3 4,4 5,6 6,5"), 300);
  const copies = sources.map((line) => line.toUpperCase());
  const diagonal = "0,0 1,1 2,2 3,3 4,4 5,5 6,6";
  assertEquals(right(G.alignWords(sources, copies), diagonal), 300);
  assert(right(G.alignWords(sources, copies, { tension: 0 }), diagonal) < 200);
  assertEquals(G.alignWords(["", "a"], ["x", ""]), [[], []]);
  const sourceOf = Int32Array.of(0, 0, -1, 3, 0);
  const targetOf = Int32Array.of(0, -1, -1, 2);
  assertEquals(
    ["intersection", "union", "grow-diag-final-and"].map((way) =>
      combineLinks(sourceOf, targetOf, way).map((link) => link.join("")).join(" ")
    ),
    ["00", "00 01 04 32 33", "00 01 33"],
  );
});
