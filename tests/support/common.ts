// Seeded data and slow, obvious reference computations that share no code with the library's.
import { assert } from "@std/assert";
import { Random } from "../../mod.ts";

export function randomRows(random, rows, columns, draw = () => random.normal()) {
  return Array.from({ length: rows }, () => Array.from({ length: columns }, draw));
}

/** Overlapping clusters, with the classes dealt out in turn. */
export function blobs(seed, count, classes = 2, columns = 3, separation = 1.5) {
  const random = new Random(seed), labels = Array.from({ length: count }, (_, i) => i % classes);
  const rows = labels.map((label) =>
    Array.from(
      { length: columns },
      (_, j) => random.normal() + separation * Math.cos(2 * Math.PI * label / classes + j),
    )
  );
  return { rows, labels };
}

export function wave(seed, count) {
  const random = new Random(seed), rows = randomRows(random, count, 2);
  return { rows, targets: rows.map(([x, y]) => Math.sin(2 * x) + y / 2 + 0.2 * random.normal()) };
}

export function total(values) {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}

export function inner(x, y) {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

function flatValues(value, into = []) {
  if (typeof value === "number") into.push(value);
  else for (const item of value.data ?? value) Array.isArray(item) ? flatValues(item, into) : into.push(item);
  return into;
}

export function assertClose(actual, expected, tolerance, context = "") {
  const a = flatValues(actual), b = flatValues(expected);
  assert(a.length === b.length, `${context}: ${a.length} values, expected ${b.length}`);
  a.forEach((value, i) => {
    const close = Math.abs(value - b[i]) <= tolerance * Math.max(1, Math.abs(b[i]));
    if (!close) assert(false, `${context}: entry ${i} is ${value}, expected ${b[i]}`);
  });
}

/** A kernel by its textbook formula. */
export function naiveKernel(kernel, x, y) {
  const distance = (power) => {
    let sum = 0;
    for (let i = 0; i < x.length; i++) {
      sum += power === 1 ? Math.abs(x[i] - y[i]) : (x[i] - y[i]) * (x[i] - y[i]);
    }
    return sum;
  };
  switch (kernel.type) {
    case "linear":
      return inner(x, y);
    case "polynomial":
      return (kernel.gamma * inner(x, y) + kernel.coef0) ** kernel.degree;
    case "sigmoid":
      return Math.tanh(kernel.gamma * inner(x, y) + kernel.coef0);
    case "gaussian":
      return Math.exp(-kernel.gamma * distance(2));
    case "laplacian":
      return Math.exp(-kernel.gamma * distance(1));
    case "matern": {
      const r = kernel.gamma * Math.sqrt(distance(2));
      return (1 + r) * Math.exp(-r);
    }
    case "custom":
      return kernel.evaluate(new Float64Array(x), new Float64Array(y));
    case "sum":
      return inner(kernel.weights, kernel.kernels.map((part) => naiveKernel(part, x, y)));
    case "product":
      return kernel.kernels.reduce((product, part) => product * naiveKernel(part, x, y), 1);
    case "normalized":
      return naiveKernel(kernel.kernel, x, y) /
          Math.sqrt(naiveKernel(kernel.kernel, x, x) * naiveKernel(kernel.kernel, y, y)) || 0;
    case "restricted":
      return naiveKernel(kernel.kernel, kernel.columns.map((j) => x[j]), kernel.columns.map((j) => y[j]));
  }
}

export function naiveGram(kernel, rows, others = rows) {
  return rows.map((x) => others.map((y) => naiveKernel(kernel, x, y)));
}

/** The coefficient of every training row in one output of a model. */
export function coefficientsOf({ expansion }, output = 0) {
  const all = Array(expansion.trainingRows).fill(0), { indices, values } = expansion.coefficients.row(output);
  indices.forEach((position, i) => all[expansion.basisRows[position]] = values[i]);
  return all;
}

export function withFolder(work) {
  const folder = Deno.makeTempDirSync({ prefix: "gramkit" });
  const remove = () => Deno.removeSync(folder, { recursive: true });
  let result;
  try {
    return result = work(folder), result instanceof Promise ? result.finally(remove) : result;
  } finally {
    if (!(result instanceof Promise)) remove();
  }
}

/** Writes files by name into a temporary folder. `work` gets a function from a name to its path. */
export function withFiles(files, work) {
  withFolder((folder) => {
    for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(`${folder}/${name}`, text);
    work((name) => `${folder}/${name}`);
  });
}

export const ROOT = `${import.meta.dirname}/../..`;

/** Runs a module in a new process, with the library as `gramkit`, and returns what it printed. */
export function runScript(source, { before = "", permissions = [], env = {} } = {}) {
  return withFolder((folder) => {
    const library = JSON.stringify(new URL("../../mod.ts", import.meta.url).href);
    Deno.writeTextFileSync(`${folder}/main.js`, `${before}\nimport * as gramkit from ${library};\n${source}`);
    const args = ["run", "--quiet", "--no-config", "--no-prompt", ...permissions, `${folder}/main.js`];
    const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), { args, env }).outputSync();
    assert(success && stderr.length === 0, new TextDecoder().decode(stderr));
    return new TextDecoder().decode(stdout).trim();
  });
}

/** Runs one of the examples, and returns the numbers that follow `word` in what it printed. */
export function runExample(name, word, ...args) {
  const command = new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--allow-read", `${ROOT}/examples/${name}.ts`, ...args],
  });
  const { success, stdout, stderr } = command.outputSync();
  assert(success, new TextDecoder().decode(stderr));
  return [...new TextDecoder().decode(stdout).matchAll(new RegExp(`${word} ([\\d.]+)`, "g"))].map((
    [, value],
  ) => Number(value));
}

/** The paths of all files below a folder, from the root. */
export function filesUnder(folder) {
  return [...Deno.readDirSync(`${ROOT}/${folder}`)].flatMap(({ name, isDirectory }) =>
    isDirectory ? filesUnder(`${folder}/${name}`) : [`${folder}/${name}`]
  );
}
