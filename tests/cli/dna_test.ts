// The commands of a user of LS-GKM.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { gramkit, succeed } from "../support/cli.ts";
import { assertClose, withFiles } from "../support/common.ts";
import { plantedPeaks } from "../support/sequences.ts";

const { rows } = plantedPeaks(1, 80, 50),
  [PEAKS, RANDOM] = [1, 0].map((label) => rows.filter((_, i) => i % 2 === label));
const fastaOf = (sequences, header = (i) => `s${i}`) =>
  sequences.map((row, i) => `>${header(i)}\n${row.replace(/.{20}/g, "$&\n")}\n`).join("");
const SVM = ["--method", "svm", "--set", "kernel=gapped-kmer", "--set", "degree=7"];
const FILES = {
  "peaks.train.fa": fastaOf(PEAKS),
  "random.train.fa": fastaOf(RANDOM),
  "peaks_test.txt": fastaOf(PEAKS.slice(0, 3), (i) => `=p${i} a note`),
  "random_test.txt": fastaOf(RANDOM.slice(0, 3)),
  "genome.fa": fastaOf([RANDOM[0] + PEAKS[0] + "N".repeat(50), "ACGTACGTAC"], (i) => `chr${i + 1}`),
  "broken.fa": `${fastaOf(PEAKS.slice(0, 1))}>x\nAC1GT\n`,
  "empty.fa": "",
};

function withModel(work) {
  withFiles(
    FILES,
    (at) =>
      work(
        at,
        succeed("train", at("peaks.train.fa"), at("random.train.fa"), "-o", at("m"), ...SVM, "--json"),
      ),
  );
}

Deno.test("each FASTA file is a class, of which the first is positive, in training and in tests", () => {
  withModel((at, { classes, positive }) => {
    assertEquals([classes, positive], [["peaks", "random"], "peaks"]);
    assertEquals(succeed("eval", at("m"), at("random_test.txt"), at("peaks_test.txt"), "--json").accuracy, 1);
    assertEquals(succeed("predict", at("m"), at("peaks_test.txt"), "--ids").split("\n").slice(0, 2), [
      "id,prediction",
      "'=p0,peaks",
    ]);
    assertEquals(
      succeed("predict", at("m"), at("peaks_test.txt"), at("random_test.txt")),
      "peaks\n".repeat(3) + "random\n".repeat(3),
    );
    assertStringIncludes(
      gramkit("train", at("peaks.train.fa"), at("empty.fa"), "-o", at("n")).err,
      "it has no sequences",
    );
    assertStringIncludes(
      gramkit("train", at("peaks.train.fa"), at("peaks.train.fa"), "-o", at("n")).err,
      "the same name",
    );
  });
});

Deno.test("FASTA files of the same labelled records are still views", () => {
  const header = (i) => `s${i} c${i % 2}`;
  withFiles({ "left.fa": fastaOf(PEAKS, header), "right.fa": fastaOf(RANDOM) }, (at) => {
    const { classes, columns } = succeed(
      "train",
      at("left.fa"),
      at("right.fa"),
      "-o",
      at("m"),
      "--method",
      "svm",
      "--json",
    );
    assertEquals([classes, columns.length], [["c0", "c1"], 2]);
  });
});

Deno.test("explain, variants and scan agree with the margins of predict", () => {
  withModel((at) => {
    const [peaks, random] = ["peaks_test.txt", "random_test.txt"].map((name) =>
      succeed("predict", at("m"), at(name), "--margins", "--json").margins
    );
    assert(peaks[0] > 0);
    const pairs = succeed("variants", at("m"), at("peaks_test.txt"), at("random_test.txt"), "--json");
    assertClose(pairs.map(({ change }) => change), peaks.map((score, i) => random[i] - score), 1e-12);
    const lines = succeed("variants", at("m"), at("random_test.txt")).trim().split("\n");
    assertEquals([lines.length, lines[0], lines[1].slice(0, 6)], [
      1 + 450,
      "id,position,from,to,change",
      `s0,1,${RANDOM[0][0]}`,
    ]);
    const cells = succeed("explain", at("m"), at("random_test.txt"), "--rows").split("\n").slice(1, 51).map((
      line,
    ) => line.split(","));
    assertClose(cells.reduce((total, own) => total + Number(own[3]), Number(cells[0][4])), random[0], 1e-9);
    assertStringIncludes(succeed("explain", at("m"), at("peaks.train.fa"), "--length", "10"), "TGACTCAGCA");
    const { out, err } = gramkit("scan", at("m"), at("genome.fa"), "--step", "50");
    assertEquals(out.split("\n").slice(0, 2), [`chr1\t0\t50\t${random[0]}`, `chr1\t50\t100\t${peaks[0]}`]);
    assertStringIncludes(out, "chr2\t0\t10\t");
    assertStringIncludes(err, "without a known base have no score: 1");
    const weights = succeed("kmers", at("m")).trim().split("\n");
    assertEquals([weights.length, weights.every((line) => /^[ACGT]{7}\t-?\d[\d.e-]*$/.test(line))], [
      4 ** 7 / 2,
      true,
    ]);
  });
});

Deno.test("files that do not pair, and stray characters, are named", () => {
  withModel((at) => {
    assertStringIncludes(
      gramkit("variants", at("m"), at("peaks.train.fa"), at("random_test.txt")).err,
      'random_test.txt" ends after 3 records',
    );
    assertStringIncludes(gramkit("scan", at("m"), at("broken.fa")).err, "line 6");
  });
});

Deno.test("a table of ids and sequences gives a model that explains, varies and scans", () => {
  const table = `name,bases,kind\n${
    rows.map((row, i) => `r${i},${row},${"abc"[i % 2 && 1 + (i % 4 >> 1)]}\n`).join("")
  }`;
  withFiles({ ...FILES, "t.csv": table }, (at) => {
    succeed("train", at("t.csv"), "-o", at("m"), "--id", "name", ...SVM);
    assertEquals(succeed("explain", at("m"), at("t.csv"), "--json").rows[1].id, "r1");
    assertEquals(
      succeed("variants", at("m"), at("random_test.txt"), "--positive", "b", "--json").length,
      450,
    );
    assertStringIncludes(gramkit("scan", at("m"), at("genome.fa")).err, "name one with --positive");
    assertStringIncludes(gramkit("scan", at("m"), at("empty.fa"), "--positive", "b").err, "has no sequences");
  });
});
