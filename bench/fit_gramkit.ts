// One timed fit and prediction in a fresh process, so that compiling and starting threads are counted.
// Arguments: FOLDER WIDTH C GAMMA CACHE_MB TOLERANCE dense|sparse THREADS
import { accuracy, fitSvc, Matrix, SparseMatrix, withCompute } from "../mod.ts";
import { timed } from "./timing.ts";

const [folder, ...rest] = Deno.args, layout = rest[5];
const [width, C, gamma, cacheMegabytes, tolerance, , threads] = rest.map(Number);

function load(part: string): [Matrix | SparseMatrix, Float64Array] {
  const read = (name: string): ArrayBuffer => Deno.readFileSync(`${folder}/${part}.${name}`).buffer;
  const labels = new Float64Array(read("labels")), values = new Float64Array(read(layout));
  if (layout === "dense") return [new Matrix(labels.length, width, values), labels];
  return [
    new SparseMatrix(width, new Int32Array(read("starts")), new Int32Array(read("indices")), values),
    labels,
  ];
}

withCompute({ threads }, () => {
  const [data, labels] = load("train"),
    options = { C, gamma, tolerance, cacheBytes: cacheMegabytes * 2 ** 20 };
  const [model, fit] = timed(() => fitSvc(data, labels, options));
  const fitMegabytes = Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync("/proc/self/status"))![1]) / 1024;
  const [testData, testLabels] = load("test"), [predictions, predict] = timed(() => model.predict(testData));
  const { objective } = model.report;
  console.log(
    JSON.stringify({ fit, predict, accuracy: accuracy(testLabels, predictions), fitMegabytes, objective }),
  );
});
