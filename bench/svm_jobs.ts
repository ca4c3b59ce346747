// The Gaussian SVM jobs on which gramkit is compared with its peers.
import { Matrix, readDataset, SparseMatrix } from "../mod.ts";

export interface SvmJob {
  readonly name: string;
  readonly train: string;
  readonly test: string;
  readonly divisor: number;
  readonly C: number;
  readonly gamma: number;
  /** Whether each column is divided by its deviation, which takes the values off their grid. */
  readonly isStandardised?: boolean;
}

export const SVM_JOBS: readonly SvmJob[] = [
  {
    name: "a9a",
    train: "libsvm/a9a.train.libsvm.gz",
    test: "libsvm/a9a.test.libsvm.gz",
    divisor: 1,
    C: 1,
    gamma: 0.05,
  },
  {
    name: "USPS",
    train: "images/usps.train.csv.gz",
    test: "images/usps.test.csv.gz",
    divisor: 1,
    C: 10,
    gamma: 0.01,
  },
  {
    name: "letter",
    train: "tabular/letter.train.csv.gz",
    test: "tabular/letter.test.csv",
    divisor: 15,
    C: 10,
    gamma: 8,
  },
  {
    name: "MNIST",
    train: "images/mnist.test.csv.gz",
    test: "images/mnist5k.train.csv.gz",
    divisor: 255,
    C: 10,
    gamma: 0.02,
  },
];

/** Further kinds of data, which stay out of the means. w8a has no test file, so the rows of w1a stand in. */
export const FURTHER_SVM_JOBS: readonly SvmJob[] = [
  {
    name: "w8a",
    train: "libsvm/w8a.train.libsvm.gz",
    test: "libsvm/w1a.train.libsvm",
    divisor: 1,
    C: 1,
    gamma: 0.05,
  },
  { ...SVM_JOBS[1], name: "USPS, standardised", gamma: 0.004, isStandardised: true },
  { ...SVM_JOBS[2], name: "letter, standardised", gamma: 0.2, isStandardised: true },
];

/** The rows of a file as numbers, divided by `divisor` if they are dense. */
export function readNumbers(path: string, divisor = 1): { data: Matrix | SparseMatrix; labels: string[] } {
  const { data, labels } = readDataset(path);
  if (data instanceof SparseMatrix) return { data, labels };
  const columns = data.columns.map(({ values }) => (values as Float64Array).map((value) => value / divisor));
  return { data: Matrix.from(columns).transpose(), labels };
}
