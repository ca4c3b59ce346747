// Peaks of ChIP-seq, against the model that LS-GKM's repository publishes for them.
import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { dataFolder } from "../../bench/support.ts";
import * as G from "../../mod.ts";
import { assertClose } from "../support/common.ts";
import { opposite } from "../support/sequences.ts";

const [[rows, labels], [queries, truth]] = ["train", "test"].map((part) => {
  const files = ["bound", "background"].map((name) =>
    G.readFasta(`${dataFolder()}/bio/nfe2/${name}.${part}.fa`)
  );
  return [
    files.flat().map(({ sequence }) => sequence),
    files.flatMap((records, file) => records.map(() => 1 - file)),
  ];
});

Deno.test("words of 10 with 6 informative bases give LS-GKM's support vectors and offset", () => {
  const { expansion } = G.fitSvc(rows, labels, { kernel: "gapped-kmer", degree: 10, informative: 6 });
  assertAlmostEquals(expansion.storedRows, 958, 2);
  assertAlmostEquals(expansion.offsets[0], -0.379216, 1e-3);
});

Deno.test("auto reaches LS-GKM's AUROC, and scores both strands alike", () => {
  const model = G.fitAuto(rows, labels, { folds: 0 }), scores = G.scoreSequences(model, queries);
  assertEquals(model.selection.bothStrands, true);
  assert(G.auroc(truth.map(Boolean), scores) >= 0.992);
  assertClose(G.scoreSequences(model, queries.map(opposite)), scores, 1e-10);
});
