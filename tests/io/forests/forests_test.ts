import { assertEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as G from "../../../mod.ts";
import { withFolder } from "../../support/common.ts";

const listed = ({ graph, weights }) =>
  Array.from(G.kBest(graph, weights), (one) => [one.score, one.yield().join(" ")]);

const CDEC =
  `{"rules":[1,"[X] ||| a ||| \\"x\\" ]}",2,"[X] ||| b ||| y ||| P=1",3,"[S] ||| [X,1] [X,2] ||| [2] of [X,1]"],
  "features":["P","Q"],"is_sorted":true,
  "edges":[{"tail":null,"feats":[0,1.5],"rule":1}],"node":{"in_edges":[0],"cat":"X"},
  "edges":[{"tail":[],"spans":[0,1,-1,-1],"feats":[1,2,0,1],"rule":2},{"tail":[],"feats":["R",4],"rule":"[X] ||| c ||| "}],
  "node":{"in_edges":[1,2],"cat":null},
  "edges":[{"tail":[0,1],"feats":null,"rule":3}],"node":{"in_edges":[3],"cat":"S"}}`;

Deno.test("a cdec forest is read in order, with its repeated keys, nulls and reordered tails", () => {
  const forest = G.parseForest(CDEC, { featureWeights: { P: -1, Q: 0.25, R: -1 } });
  assertEquals(listed(forest), [[-2, 'y of "x" ]}'], [-5.5, 'of "x" ]}']]);
  assertEquals([forest.graph.nodeLabels, forest.graph.labelOf(1).label], [
    ["X", undefined, "S"],
    "[X] ||| b ||| y",
  ]);
  assertEquals(listed(G.parseForest(CDEC.replace(/"in_edges":\[[\d,]*\],/g, ""))).length, 2);
});

Deno.test("each fault of a cdec forest is named with its place, and every truncation is caught", () => {
  const cases = [
    ['"tail":[0,1]', '"tail":[0,7]', "line 6: at column 3, edge 3 has the dangling tail 7"],
    ["[0,1.5]", "[0,NaN]", 'line 3: at column 3, the value of "edges" is not JSON: a number is NaN'],
    ["[0,1.5]", "[0,1e999]", 'feature "P" is Infinity'],
    ["[0,1.5]", '[0,"1"]', "expected a number"],
    ["[0,1.5]", "[5,1.5]", "edge 0 has the feature 5"],
    ["[0,1.5]", "[0]", "odd length"],
    ['"rule":1', '"rule":9', "edge 0 has the rule 9"],
    ["[2] of", "[3] [2] of", "one of its 2 tails"],
    ["[2] of", "[2]\u00a0of", "edge 3 has a tail that its rule's target side lacks"],
    ['"in_edges":[3]', '"in_edges":[2]', "which another node has"],
    ['"in_edges":[1,2]', '"in_edges":[1]', "edge 2 enters no node"],
    [
      '"node":{"in_edges":[0]',
      '"node":{"in_edges":[]},"node":{"in_edges":[0]',
      "line 3: at column 52, node 0 is dangling",
    ],
    ['"cat":"S"}}', '"cat":"S"}}{}', "a file holds only one"],
    [CDEC, '{"nodes":[]}', 'found no "node"'],
  ];
  for (const [from, to, message] of cases) {
    assertThrows(() => G.parseForest(CDEC.replace(from, to)), G.ParseError, message);
  }
  for (let end = 0; end < CDEC.length; end++) {
    assertThrows(() => G.parseForest(CDEC.slice(0, end)), G.ParseError);
  }
});

Deno.test("a text forest has quoted words, comments, a goal, weights and features", () => {
  const text = `# A comment.
    goal top
    goal -> "a \\"b\\"" ":" : -1 n=2  # Another.
    goal -> : n=1
    top -> goal "#" goal : -0.5
    top -> "never" : -inf`;
  assertEquals(listed(G.parseForest(text, { featureWeights: { n: -1 } })), [
    [-2.5, "#"],
    [-4.5, 'a "b" : #'],
    [-4.5, '# a "b" :'],
    [-6.5, 'a "b" : # a "b" :'],
  ]);
  assertEquals(listed(G.parseForest("probabilities\nS -> : 0.5\nS -> : 0")), [[Math.log(0.5), ""]]);
});

Deno.test("each fault of a text forest or a weights file is named with its line", () => {
  const forests = [
    [
      "S -> NPP",
      'the node "NPP" is dangling, since no edge derives it; quote it if it is a word, or else did you mean "NP"?',
    ],
    ["goal T", 'the node "T" is dangling'],
    ["S -> NP : NaN", 'the weight is "NaN"'],
    ["S -> NP : inf", 'the weight is "inf"'],
    ["S -> NP : 1e999", 'the weight is "1e999"'],
    ["S -> NP : -1,5", 'the weight is "-1,5"'],
    ["S -> NP : -1 -2", "expected a feature"],
    ["S -> NP : a=1 a=2", "given twice"],
    ['S -> "open', "double quotes"],
    ["S -> “curly”", "the name of a node"],
    [`S -> "${"a".repeat(1e6)}"`, "longer than the limit"],
    ["S->NP", "with spaces between"],
    ["probabilities", "expected an edge"],
  ];
  for (const [line, message] of forests) {
    assertEquals(assertThrows(() => G.parseForest(`NP -> "it"\n\n${line}`), G.ParseError, message).line, 3);
  }
  assertThrows(() => G.parseForest("probabilities\nS -> : -1"), G.ParseError, "expected a probability");
  assertEquals(G.parseFeatureWeights("# c\na 1\n\nb\t-2e-1 # c\nc=3\nd = 4\ne=f 5\n"), {
    a: 1,
    b: -0.2,
    c: 3,
    d: 4,
    "e=f": 5,
  });
  for (const line of ["b", "b NaN", "b 1 2", "b 1,5", "a 2", "=1"]) {
    assertThrows(() => G.parseFeatureWeights(`a 1\n${line}`), G.ParseError, "line 2");
  }
});

Deno.test("trees may span lines, follow remarks and have no-break spaces in words, and faults name their line", () => {
  const text = "*x* a header (with a bracket\n( (S (N 1\u00a0000)\n  (V #)) )\n# note\n(N a)(N b)";
  assertEquals(G.parseTrees(text).map(G.formatTree), ["( (S (N 1\u00a0000) (V #)))", "(N a)", "(N b)"]);
  assertEquals(G.formatTree({ label: "A B", children: ["f(x) y"] }), "(A_B f-LRB-x-RRB-_y)");
  const cases = [
    ["(N a)\n(S (N a)\n(N b)", 'line 2: the tree that starts here lacks 1 ")"'],
    ["( (N a))\n( (S (N a))\n( (N b))", "line 2: the tree that starts here is not closed"],
    ["(N a)\n(N a))", 'line 2: found a ")" that closes nothing'],
    ["(N a)\nplain words", 'line 2: found "plain" outside any tree'],
  ];
  for (const [text, message] of cases) assertThrows(() => G.parseTrees(text), G.ParseError, message);
});

Deno.test("every reader takes gzip, byte-order marks, UTF-16, any line end and decomposed accents", () =>
  withFolder((folder) => {
    const samples = [
      ['S -> "café" A : -1\nA -> "b"\n', (path) => listed(G.readForest(path))],
      [CDEC.replace("of", "café"), (path) => listed(G.readForest(path))],
      ["café 1\nb 2\n", G.readFeatureWeights],
      ["(S (N café)\n (V b))\n(N c)\n", G.readTrees],
    ];
    for (const [text, read] of samples) {
      const variants = [
        text,
        gzipSync(text),
        `\ufeff${text}`,
        Buffer.from(`\ufeff${text}`, "utf16le"),
        text.replaceAll("\n", "\r\n"),
        text.replaceAll("\n", "\r"),
        text.normalize("NFD").trimEnd(),
        Buffer.from(text, "latin1"),
      ];
      const [clean, ...others] = variants.map((variant) => {
        Deno.writeFileSync(`${folder}/file`, Buffer.from(variant));
        return read(`${folder}/file`);
      });
      for (const other of others) assertEquals(other, clean);
    }
  }));
