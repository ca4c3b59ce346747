// Sequences that are spelt otherwise than those of training, or are of another kind.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import * as G from "../../../mod.ts";
import { gramkit, succeed } from "../../support/cli.ts";
import { withFiles } from "../../support/common.ts";
import { plantedSites, randomStrings } from "../../support/sequences.ts";

const { rows: DNA, labels } = plantedSites(1, 30), NEW = plantedSites(2, 10).rows;
const PROTEINS = randomStrings(new G.Random(3), 30, 25, "ARNDCQEGHILKMFPSTWYV");
const asRna = (rows) => rows.map((row) => row.replaceAll("T", "U"));
const lower = (rows) => rows.map((row) => row.toLowerCase());
const fastaOf = (rows) => rows.map((row, i) => `>s${i} c${labels[i]}\n${row}\n`).join("");

Deno.test("T or U, in either case, give a model the scores of its own spelling", () => {
  const spellings = [(rows) => rows, asRna, lower, (rows) => lower(asRna(rows))];
  const mixed = NEW.map((row) => row.slice(0, 12).toLowerCase() + asRna([row.slice(12)]));
  for (const kernel of ["spectrum", "weighted-degree"]) {
    for (const own of spellings) {
      const model = G.fitSvc(own(DNA), labels, { kernel }), expected = model.scores(own(NEW));
      for (const rows of [mixed, ...spellings.map((spell) => spell(NEW))]) {
        assertEquals(model.scores(rows), expected);
      }
    }
  }
});

Deno.test("other strings keep their case, and in proteins U is not T", () => {
  const kernel = G.spectrumKernel(1);
  for (const [rows, other] of [[["to be", "or not"], "TOBE"], [PROTEINS, "UUU"]]) {
    const model = G.fitSvc(rows, labels.slice(0, rows.length), { kernel });
    assertEquals(model.scores([other]), model.scores(["###"]));
  }
});

Deno.test("a model that is trained on both DNA and RNA cannot tell them apart", () => {
  const mixed = DNA.map((row, i) => labels[i] ? asRna([row])[0] : row);
  const [clean, model] = [DNA, mixed].map((rows) => G.fitMethod("svm", rows, labels));
  assertEquals(G.deserializeModel(G.serializeModel(model)).scores(asRna(NEW)), clean.scores(NEW));
  assert(model.notes.some((note) => note.includes("both DNA and RNA")));
});

Deno.test("the commands warn of new letters, and of the wrong kind of sequence", () => {
  const files = {
    "dna.fa": fastaOf(DNA),
    "rna.fa": fastaOf(lower(asRna(DNA))),
    "proteins.fa": fastaOf(PROTEINS),
    "unsure.fa": fastaOf(DNA.with(3, `NR${DNA[3].slice(2)}`)),
  };
  withFiles(files, (at) => {
    const predict = (model, name) => gramkit("predict", at(model), at(name), "--scores");
    for (const name of ["dna", "proteins"]) {
      succeed("train", at(`${name}.fa`), "-o", at(name), "--method", "svm");
    }
    G.saveModel(G.fitSvc(lower(DNA), labels), at("bare"));
    for (const model of ["dna", "bare"]) {
      assertEquals(predict(model, "rna.fa"), { ...predict(model, "dna.fa"), err: "" });
      assertStringIncludes(
        predict(model, "proteins.fa").err,
        "30 of 30 sequences have the letters of proteins",
      );
      assertStringIncludes(
        predict(model, "unsure.fa").err,
        "1 of 30 sequences has letters that the model's own sequences lack: N, R",
      );
    }
    assertStringIncludes(
      predict("proteins", "dna.fa").err,
      "30 of 30 sequences have only the letters of DNA",
    );
    assertEquals(predict("proteins", "proteins.fa").err, "");
  });
});

Deno.test("each column of sequences is checked against its own letters, and named", () => {
  const table = (sites, chains) => sites.map((site, i) => ({ site, chain: chains[i], size: i % 5 }));
  const model = G.fitMethod("uniform-mkl", table(DNA, PROTEINS), labels);
  const notesOn = (rows) => {
    const notes = [];
    model.features(rows, (note) => notes.push(note));
    return notes.map((note) => note.split(",")[0]);
  };
  assertEquals(model.scores(table(lower(asRna(NEW)), lower(PROTEINS))), model.scores(table(NEW, PROTEINS)));
  assertEquals(notesOn(table(asRna(NEW), PROTEINS)), []);
  assertEquals(notesOn(table(PROTEINS, DNA)), [
    '30 of 30 sequences in column "site" have the letters of proteins',
    '30 of 30 sequences in column "chain" have only the letters of DNA or RNA',
  ]);
});
