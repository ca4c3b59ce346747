// The jobs of a user of LS-GKM: peaks of ChIP-seq, a large set with a planted motif, explanations, variants and scans.
// Usage: deno task bench:dna [--data DIR] [peaks] [planted]
import { parseArgs } from "@std/cli";
import * as G from "../mod.ts";
import { reverseComplement } from "../src/methods/sequences/importance.ts";
import { dataFolder, measureCommand, printMachine, printRow, withFolder } from "./support.ts";

const MOTIF = "TGACTCAGCA", LENGTH = 300, MUTATED_SHARE = 0.1;
const LS_GKM = ["--method", "svm", "--set", "kernel=gapped-kmer"];

const flags = parseArgs(Deno.args, { string: ["data"] });

function randomBases(random: G.Random, length: number): string {
  return Array.from({ length }, () => "ACGT"[random.integer(4)]).join("");
}

/** Sequences with the motif anywhere on either strand, each with the place where it starts. */
function plantedIn(
  random: G.Random,
  count: number,
  mutatedShare: number,
): [sequence: string, start: number][] {
  return Array.from({ length: count }, () => {
    const site = Array.from(MOTIF, (base) => random.uniform() < mutatedShare ? randomBases(random, 1) : base)
      .join("");
    const start = random.integer(LENGTH - site.length), rest = randomBases(random, LENGTH - site.length);
    return [
      rest.slice(0, start) + (random.integer(2) ? site : reverseComplement(site)) + rest.slice(start),
      start,
    ];
  });
}

function writeFasta(path: string, sequences: readonly string[]): string {
  Deno.writeTextFileSync(
    path,
    sequences.map((sequence, i) => `>s${i}\n${sequence.replace(/.{60}(?!$)/g, "$&\n")}\n`).join(""),
  );
  return path;
}

function printFit(
  name: string,
  model: string,
  train: string[],
  test: string[],
  threads: number,
  more: string[],
): void {
  const { seconds, megabytes } = measureCommand(
    "train",
    ...train,
    "-o",
    model,
    "--threads",
    threads,
    ...more,
  );
  const { auroc } = JSON.parse(measureCommand("eval", model, ...test, "--json").output);
  printRow([name, threads, seconds.toFixed(1), megabytes.toFixed(0), auroc.toFixed(4)].map(String));
}

function peaks(folder: string): string[] {
  const [train, test] = ["train", "test"].map((part) =>
    ["bound", "background"].map((name) => `${dataFolder(flags.data)}/bio/nfe2/${name}.${part}.fa`)
  );
  const model = `${folder}/peaks.model`, random = new G.Random(0);
  printFit("NFE2, LS-GKM's `-t 2`", model, train, test, 1, LS_GKM);
  printFit("NFE2, LS-GKM's `-t 4`", model, train, test, 1, [...LS_GKM, "--set", "halfLife=50"]);
  printFit("NFE2, no options", model, train, test, 2, []);
  const sequences = test.flatMap((path) => G.readFasta(path).map(({ sequence }) => sequence));
  const [own, opposite] = [sequences, sequences.map(reverseComplement)].map((all) =>
    G.scoreSequences(G.loadModel(model), all)
  );
  const references = Array.from({ length: 100_000 }, () => randomBases(random, LENGTH));
  const pairs = [
    references,
    references.map((all) => all.slice(0, 150) + reverseComplement(all[150]) + all.slice(151)),
  ]
    .map((all, i) => writeFasta(`${folder}/${i}.fa`, all));
  const rate = (count: number, ...args: string[]): string =>
    (count / measureCommand(...args, "--threads", 1).seconds).toFixed(0);
  return [
    `The strands' scores differ by at most ${
      Math.max(...own.map((score, i) => Math.abs(score - opposite[i])))
    }`,
    `Pairs of variants a second: ${rate(references.length, "variants", model, ...pairs)}`,
    `Substitutions a second: ${
      rate(3 * sequences.join("").length, "variants", model, writeFasta(`${folder}/test.fa`, sequences))
    }`,
    `Bases scanned a second: ${
      rate(6e6, "scan", model, writeFasta(`${folder}/long.fa`, [references.slice(0, 20_000).join("")]))
    }`,
  ];
}

/** How well a model finds whole copies of the motif in new sequences. */
function recovery(model: G.Model, random: G.Random): string {
  const sites = plantedIn(random, 200, 0),
    isInside = (at: number, start: number): boolean => at >= start && at < start + MOTIF.length;
  const { rows } = G.explainSequences(model, sites.map(([sequence]) => sequence));
  const counts = rows.map(({ importance }, row) =>
    [...importance.keys()].sort((a, b) => importance[b] - importance[a]).findIndex((at) =>
      !isInside(at, sites[row][1])
    )
  );
  const changes = sites.slice(0, 50).flatMap(([sequence, start]) =>
    G.scoreSubstitutions(model, sequence).map((
      { position, change },
    ) => [Number(isInside(position, start)), -change])
  );
  const share = (least: number): string => `${counts.filter((count) => count >= least).length / 2}%`;
  return `the top base is in the motif in ${share(1)}, the top ten in ${
    share(MOTIF.length)
  }; substitutions rank with AUROC ${
    G.auroc(changes.map(([truth]) => truth > 0), changes.map(([, loss]) => loss)).toFixed(4)
  }`;
}

function planted(folder: string): string[] {
  const random = new G.Random(1), model = `${folder}/planted.model`;
  const filesOf = (part: string, count: number): string[] => [
    writeFasta(
      `${folder}/bound.${part}.fa`,
      plantedIn(random, count / 2, MUTATED_SHARE).map(([sequence]) => sequence),
    ),
    writeFasta(
      `${folder}/background.${part}.fa`,
      Array.from({ length: count / 2 }, () => randomBases(random, LENGTH)),
    ),
  ];
  const test = filesOf("test", 2000), small = filesOf("small", 1000), large = filesOf("large", 20_000);
  return ([["1,000, no options", small, []], ["20,000, LS-GKM's `-t 2`", large, LS_GKM], [
    "20,000, no options",
    large,
    [],
  ]] as const)
    .map(([name, train, more]) => {
      printFit(`Planted ${name}`, model, train, test, 2, [...more]);
      return `Planted ${name}: ${recovery(G.loadModel(model), random)}`;
    });
}

printMachine();
printRow(["Job", "Threads", "Train (s)", "Peak (MB)", "Test AUROC"], true);
const jobs = [peaks, planted].filter(({ name }) => flags._.length === 0 || flags._.includes(name));
console.log(`\n${jobs.flatMap((job) => withFolder(job)).join("\n")}`);
