// One fit of bench/mkl.ts in a process of its own. It prints what it measured as JSON.
import {
  fitMethod,
  fitSvc,
  gramMatrix,
  normalizedKernel,
  Random,
  readDataset,
  readFasta,
  spectrumKernel,
  weightedDegreeKernel,
} from "../mod.ts";
import { pick, sum } from "../src/core/arrays.ts";
import { timed } from "./timing.ts";

const [folder, job, ...settings] = Deno.args;

function spambase([method, count, kernels]: string[]): () => object {
  const { data, labels } = readDataset(`${folder}/tabular/spambase.csv.gz`),
    rows = new Random(0).permutation(data.rows).slice(0, Number(count));
  return () => {
    const { report, kernelWeights } = fitMethod(method, data.selectRows(rows), pick(labels, rows), {
      kernels: `gaussians:${kernels}`,
      timeLimit: 60,
    });
    return { ...report, kept: kernelWeights.filter(({ weight }) => weight > 0).length };
  };
}

function sites([form, count, chunkSize]: string[]): () => object {
  const records = readFasta(`${folder}/bio/celegans-acceptor.fasta.gz`).slice(0, Number(count));
  const sequences = records.map(({ sequence }) => sequence),
    labels = records.map(({ description }) => description);
  if (job === "gram") {
    return () => ({ objective: sum(gramMatrix(spectrumKernel(Number(form)), sequences).data) });
  }
  const kernel = normalizedKernel(job === "spectrum" ? spectrumKernel(8) : weightedDegreeKernel(20));
  return () =>
    fitSvc(sequences, labels, {
      kernel,
      solver: form as "rows" | "linadd",
      chunkSize: chunkSize ? Number(chunkSize) : undefined,
    }).report;
}

const work = (job === "spambase" ? spambase : sites)(settings), [result, seconds] = timed(work);
console.log(JSON.stringify({ ...result, seconds }));
