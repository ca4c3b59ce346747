// The method table. The command line, model loading, docs/methods.md and the conformance suite all read it.
import { describeValue, OptionError, suggest } from "../../core/errors.ts";
import type { OptionSchema } from "../../core/options.ts";
import { fitNuSvc, fitSvc, NU_SVC_OPTIONS, SVC_OPTIONS } from "../../kernels/svm/classification.ts";
import {
  fitNuSvr,
  fitOneClass,
  fitSvr,
  NU_SVR_OPTIONS,
  ONE_CLASS_OPTIONS,
  SVR_OPTIONS,
} from "../../kernels/svm/single_machine.ts";
import { DUAL_SMO, LEARNERS } from "../../online/learners/table.ts";
import { fitKernelLogistic, KERNEL_LOGISTIC_OPTIONS } from "../../online/models/kernel_logistic.ts";
import type { Task } from "../task.ts";
import { AUTO, PER_COLUMN } from "./automatic_methods.ts";
import { LANGUAGE_METHODS } from "./language_methods.ts";
import { LEARNED_KERNEL_METHODS } from "./learned_kernel_methods.ts";
import { type Method, ONE_KERNEL, row, withWidths } from "./method.ts";
import { MKL_METHODS } from "./mkl_methods.ts";
import { SUBSPACE_METHODS } from "./subspace_methods.ts";

const LIBSVM = 'Chang and Lin, "LIBSVM: a library for support vector machines", 2011';
const SUPPORT =
  'Schölkopf, Platt, Shawe-Taylor, Smola and Williamson, "Estimating the support of a high-dimensional distribution", 2001';
const NU = 'Schölkopf, Smola, Williamson and Bartlett, "New support vector algorithms", 2000';

export const METHODS: readonly Method[] = [
  AUTO,
  PER_COLUMN,
  row("svm", ONE_KERNEL, LIBSVM, {
    summary: "A support vector machine with one kernel: C-SVC, or epsilon-SVR for regression.",
    classify: [SVC_OPTIONS, fitSvc],
    regress: [SVR_OPTIONS, fitSvr],
  }),
  row("nu-svm", ONE_KERNEL, NU, {
    summary: "A support vector machine set by its share of margin errors: nu-SVC, or nu-SVR for regression.",
    classify: [NU_SVC_OPTIONS, fitNuSvc],
    regress: [NU_SVR_OPTIONS, fitNuSvr],
    grid: withWidths({ nu: [0.05, 0.1, 0.2, 0.35, 0.5] }),
  }),
  row("svr", ONE_KERNEL, LIBSVM, {
    summary: "epsilon-SVR, whatever the labels look like.",
    regress: [SVR_OPTIONS, fitSvr],
  }),
  row("nu-svr", ONE_KERNEL, NU, {
    summary: "nu-SVR, whatever the labels look like.",
    regress: [NU_SVR_OPTIONS, fitNuSvr],
  }),
  row("one-class", ONE_KERNEL, SUPPORT, {
    summary: "Learns what normal rows look like, and predicts 1 for those and -1 for outliers.",
    novelty: [ONE_CLASS_OPTIONS, fitOneClass],
    grid: withWidths({}),
  }),
  ...MKL_METHODS,
  ...LEARNED_KERNEL_METHODS,
  row("kernel-logistic", ONE_KERNEL, DUAL_SMO, {
    summary: "Multinomial logistic regression with a kernel, by SMO in the dual. It gives probabilities.",
    classify: [KERNEL_LOGISTIC_OPTIONS, fitKernelLogistic],
  }),
  ...SUBSPACE_METHODS,
];

export function findMethod(name: string): Method {
  const method = METHODS.find((method) => method.name === name);
  if (method) return method;

  if (LEARNERS.some((learner) => learner.name === name)) {
    throw new OptionError(
      `Cannot use ${name} on rows: it learns from sentences, through fitTagger or fitParser`,
    );
  }
  const own = LANGUAGE_METHODS.find((method) => method.name === name);
  if (own) throw new OptionError(`Cannot use ${name} on rows: ${own.use}`);
  const names = [...METHODS, ...LEARNERS, ...LANGUAGE_METHODS].map((method) => method.name);
  throw new OptionError(
    `Cannot find the method ${describeValue(name)}: ${suggest(String(name), names)}`,
  );
}

export function tasksOf(method: Method): Task[] {
  return Object.keys(method.trainers) as Task[];
}

/** The options of a method for one task, or for any of them. */
export function schemaOf(method: Method, task?: Task): OptionSchema {
  const trainers = task ? [method.trainers[task]!] : Object.values(method.trainers);
  return Object.assign({}, ...trainers.map(([options]) => options), method.pipelineOptions);
}
