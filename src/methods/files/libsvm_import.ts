// LIBSVM's text models. After the header, each line is a support vector: its k − 1 coefficients, and its features. The
// vectors are grouped by class, and one of class i keeps its coefficient against class j in place j, or j − 1 if j > i.
import { runStarts, sum } from "../../core/arrays.ts";
import { BOOLEAN, FUNCTION } from "../../core/domains.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { encodeLabels, parseDecimal } from "../../core/labels.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { linesOf } from "../../io/bytes/lines.ts";
import { ENCODING } from "../../io/bytes/encodings.ts";
import { headOf, openText, type TextOptions, type TextSource } from "../../io/bytes/text.ts";
import { LibsvmRows } from "../../io/tables/libsvm.ts";
import { checkKernel, type Kernel } from "../../kernels/functions/kernel.ts";
import { freeExpansion, type KernelExpansion } from "../../kernels/models/expansion.ts";
import { KernelClassifier, KernelRegressor, NoveltyDetector } from "../../kernels/models/machine_models.ts";
import { classPairs } from "../../kernels/solvers/programs.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { usualMethodOf } from "../kinds/rows/table.ts";
import { Pipeline } from "../pipeline/pipeline.ts";

/** Options of {@linkcode parseLibsvmModel}. */
export interface LibsvmModelOptions extends TextOptions {
  /** Use the file's probabilities, and predict by them, as `svm-predict -b 1` does. Default: false. */
  probability?: boolean;
}

export const IMPORT_OPTIONS: SchemaOf<LibsvmModelOptions> = {
  probability: { ...BOOLEAN, help: "Use the file's probabilities, and predict by them." },
  source: {
    expected: "a string",
    accepts: (name) => typeof name === "string",
    help: "The name in messages.",
  },
  encoding: { ...ENCODING, parse: undefined, help: "The encoding of the file." },
  onNote: { ...FUNCTION, help: "Receives remarks." },
};

const KEYS =
  /^(svm_type|kernel_type|degree|gamma|coef0|nr_class|total_sv|rho|label|prob[AB]|prob_density_marks|nr_sv)$/;
const REPORT = { objective: 0, gap: 1, iterations: 0, converged: true, warnings: [] };
const NOTE = "The model is from a LIBSVM file, which does not record how good its fit is";

class Header {
  readonly #fields = new Map<string, { values: string[]; line: number }>();
  readonly #source: string;

  constructor(source: string) {
    this.#source = source;
  }

  add([key, ...values]: readonly string[], line: number): void {
    this.#fields.set(key, { values, line });
    if (!KEYS.test(key)) this.fail(key, `found ${describeValue(key)}, expected the header of a LIBSVM model`);
  }

  has(key: string): boolean {
    return this.#fields.has(key);
  }

  fail(key: string, problem: string): never {
    throw new ParseError(this.#source, this.#fields.get(key)?.line ?? 1, problem);
  }

  words(key: string, count = 1): string[] {
    const { values } = this.#fields.get(key) ?? this.fail(key, `the header lacks ${key}`);
    return values.length === count
      ? values
      : this.fail(key, `${key} has ${values.length} values, expected ${count}`);
  }

  /** With a `least` value, they must be whole. */
  numbers(key: string, count = 1, least = -Infinity): number[] {
    return this.words(key, count).map((word) => {
      const value = parseDecimal(word), isWhole = least > -Infinity;
      if (Number.isFinite(value) && value >= least && (!isWhole || Number.isInteger(value))) return value;
      return this.fail(
        key,
        `${key} has ${describeValue(word)}, expected a ${
          isWhole ? `whole number from ${least}` : "finite number"
        }`,
      );
    });
  }
}

function kernelOf(header: Header): Kernel {
  const [type] = header.words("kernel_type");
  const fields = {
    linear: [],
    polynomial: ["degree", "gamma", "coef0"],
    rbf: ["gamma"],
    sigmoid: ["gamma", "coef0"],
  };
  if (!Object.hasOwn(fields, type)) {
    header.fail(
      "kernel_type",
      `the kernel is ${describeValue(type)}, expected ${Object.keys(fields).join(", ")}`,
    );
  }
  const values = fields[type as keyof typeof fields].map((key) => [key, header.numbers(key)[0]]);
  try {
    return checkKernel({ type: type === "rbf" ? "gaussian" : type, ...Object.fromEntries(values) });
  } catch (error) {
    return header.fail("kernel_type", (error as Error).message);
  }
}

/** `expand` takes each machine's terms and offset. LIBSVM's machines favour the earlier class in the file's order. */
function classifierOf(
  header: Header,
  coefficients: readonly (readonly number[])[],
  probability: boolean,
  expand: (terms: [vector: number, value: number][][], offsets: number[]) => KernelExpansion,
): KernelClassifier<string> {
  const [count] = header.numbers("nr_class", 1, 1);
  const pairCount = count * (count - 1) / 2;
  const rho = header.numbers("rho", pairCount);
  const sizes = header.numbers("nr_sv", count, 0), starts = runStarts(sizes);
  const { classes, codes } = encodeLabels(header.numbers("label", count).map(String), count);
  if (classes.length < count) header.fail("label", "a label appears twice");
  if (sum(sizes) !== coefficients.length) header.fail("nr_sv", "nr_sv does not add up to total_sv");
  const ranks = Int32Array.from(classes, (_, code) => codes.indexOf(code));
  const [slopes, intercepts] = probability
    ? ["probA", "probB"].map((key) => header.numbers(key, pairCount))
    : [];
  const machines = classPairs(count).map(([a, b]) => {
    const i = Math.min(ranks[a], ranks[b]), j = Math.max(ranks[a], ranks[b]), sign = ranks[b] === i ? 1 : -1;
    const terms = [[i, j - 1], [j, i]].flatMap(([own, place]) =>
      Array.from(
        { length: sizes[own] },
        (_, k): [number, number] => [starts[own] + k, sign * coefficients[starts[own] + k][place]],
      )
    );
    return { terms, sign, pair: i * (2 * count - i - 1) / 2 + j - i - 1 };
  });
  return new KernelClassifier({
    expansion: expand(
      machines.map(({ terms }) => terms),
      machines.map(({ sign, pair }) => -sign * rho[pair]),
    ),
    classes,
    report: REPORT,
    tieRanks: ranks,
    calibration: slopes &&
      machines.map(({ sign, pair }) => ({ slope: -slopes[pair], intercept: -sign * intercepts[pair] })),
  });
}

/**
 * The model in the text that LIBSVM's `svm-train` writes. It gives the labels of `svm-predict`, on tied votes too.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseLibsvmModel } from "@gramkit/gramkit";
 *
 * const header = "svm_type c_svc\nkernel_type linear\nnr_class 2\ntotal_sv 2\nrho 0\nlabel 1 -1\nnr_sv 1 1";
 * assertEquals(parseLibsvmModel(`${header}\nSV\n0.5 1:1\n-0.5 1:-1\n`).predict([[3], [-2]]), ["1", "-1"]);
 * ```
 */
export function parseLibsvmModel(text: TextSource, options: LibsvmModelOptions = {}): Pipeline<string> {
  const { source = "the text", probability = false, onNote } = resolveOptions<LibsvmModelOptions>(
    IMPORT_OPTIONS,
    options,
  );
  const header = new Header(source), rows = new LibsvmRows(source), coefficients: number[][] = [];
  let width: number | undefined;
  for (const { text: line, number } of linesOf(text)) {
    const fields = line.trim().split(/\s+/);
    if (fields[0] === "") continue;
    if (width !== undefined) {
      const own = fields.splice(0, width).map(parseDecimal);
      if (own.length < width || !own.every(Number.isFinite)) {
        throw new ParseError(
          source,
          number,
          `expected ${width} finite coefficients and then index:value pairs`,
        );
      }
      coefficients.push(own);
      rows.add(fields, number);
    } else if (fields[0] === "SV") {
      // Data of a single class gives a classifier with no machine.
      width = header.numbers("nr_class", 1, /_svc$/.test(header.words("svm_type")[0]) ? 1 : 2)[0] - 1;
    } else header.add(fields, number);
  }
  const [type] = header.words("svm_type");
  const [total] = header.numbers("total_sv", 1, 0);
  const kernel = kernelOf(header);
  if (width === undefined || total !== coefficients.length) {
    header.fail(
      "total_sv",
      `total_sv is ${total}, and the file has ${coefficients.length} vectors; it may be truncated`,
    );
  }
  const [basis, firstIndex] = rows.finish(), isClassifier = type === "c_svc" || type === "nu_svc";
  const expand = (terms: [number, number][][], offsets: number[]): KernelExpansion => {
    const kept = terms.map((own) => own.filter(([, value]) => value !== 0));
    const machines = kept.map((own) => ({
      indices: own.map(([vector]) => vector),
      values: own.map(([, value]) => value),
    }));
    return freeExpansion(
      kernel,
      basis,
      total,
      SparseMatrix.fromRows(machines, total),
      Float64Array.from(offsets),
    );
  };
  if (!isClassifier && !/^(one_class|epsilon_svr|nu_svr)$/.test(type)) {
    header.fail("svm_type", `found the type ${describeValue(type)}, expected one that svm-train writes`);
  }
  if (probability && !(isClassifier && header.has("probA"))) {
    header.fail("svm_type", "the model has no class probabilities; train it with svm-train -b 1");
  }
  if (!probability && isClassifier && header.has("probA")) {
    onNote?.(`${source} has probabilities, which are left out; set probability to true to use them`);
  }
  const singleMachine = (): KernelRegressor | NoveltyDetector => {
    const [rho] = header.numbers("rho");
    // A score of exactly 0 is an outlier in LIBSVM, and not here.
    const nudge = type === "one_class" ? Math.abs(rho) * Number.EPSILON || Number.MIN_VALUE : 0;
    const parts = {
      expansion: expand([coefficients.map(([value], vector) => [vector, value])], [-rho - nudge]),
      report: REPORT,
    };
    return type === "one_class" ? new NoveltyDetector(parts) : new KernelRegressor(parts);
  };
  const model = isClassifier ? classifierOf(header, coefficients, probability, expand) : singleMachine();
  return new Pipeline({
    method: usualMethodOf(model),
    preprocessing: { type: "numbers", width: basis.columns },
    model,
    notes: [NOTE],
    layout: { firstIndex },
  });
}

/** {@linkcode parseLibsvmModel} on a file. It may be gzipped. */
export function readLibsvmModel(path: string, options: LibsvmModelOptions = {}): Pipeline<string> {
  return parseLibsvmModel(...openText(path, options));
}

/** A file that is not text is none. */
export function isLibsvmModel(text: TextSource): boolean {
  try {
    return /^\s*svm_type\s/.test(headOf(text));
  } catch {
    return false;
  }
}
