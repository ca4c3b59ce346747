// One timed fit and prediction in a fresh process, so that compiling and starting threads are counted.
// Arguments: FOLDER WIDTH C GAMMA CACHE_MB TOLERANCE THREADS dense|sparse
import { accuracy, fitSvc, Matrix, parseLibsvm, type SparseMatrix, withCompute } from "../mod.ts";

const [folder, ...rest] = Deno.args;
const [width, C, gamma, cacheMegabytes, tolerance, threads] = rest.map(Number);

function load(part: string): [Matrix | SparseMatrix, Float64Array] {
  const doubles = (name: string): Float64Array =>
    new Float64Array(Deno.readFileSync(`${folder}/${part}.${name}`).buffer);
  const labels = doubles("labels");
  if (rest.at(-1) === "sparse") {
    return [parseLibsvm(Deno.readTextFileSync(`${folder}/${part}.libsvm`)).data, labels];
  }
  return [new Matrix(labels.length, width, doubles("rows")), labels];
}

const [data, labels] = load("train");
const [testData, testLabels] = load("test");
withCompute({ threads }, () => {
  const start = performance.now();
  const model = fitSvc(data, labels, { C, gamma, tolerance, cacheBytes: cacheMegabytes * 2 ** 20 });
  const fitted = performance.now();
  const predictions = model.predict(testData);
  const predict = (performance.now() - fitted) / 1000;
  console.log(
    JSON.stringify({ fit: (fitted - start) / 1000, predict, accuracy: accuracy(testLabels, predictions) }),
  );
});
