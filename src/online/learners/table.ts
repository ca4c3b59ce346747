// The structured learners. The fit functions, the command line, the manual and the conformance tests read this.
import { describeValue, OptionError, suggest } from "../../core/errors.ts";
import type { OptionSchema } from "../../core/options.ts";
import type { Run } from "../../core/progress.ts";
import type { Problem, Solution } from "../weights/problem.ts";
import { solveCrf } from "./crf.ts";
import { solveCuttingPlane } from "./cutting_plane.ts";
import { solveDualSmo } from "./dual_smo.ts";
import { solveL1Program, solveL1Subgradient } from "./l1_networks.ts";
import { type PenaltyName, schemaWith, type Settings } from "./options.ts";
import { arow, passiveAggressive, perceptron } from "./rules/margin_rules.ts";
import type { RuleMaker } from "./rules/online.ts";
import { chooseSchedule, proximal } from "./rules/proximal.ts";
import { solveAdaptiveNetwork, solveStructuredSvm } from "./structured_svm.ts";

/** The name of a structured learner. `docs/methods.md` describes each. */
export type LearnerName =
  | "auto"
  | "perceptron"
  | "passive-aggressive"
  | "arow"
  | "structured-svm"
  | "crf"
  | "crf-sgd"
  | "online-proximal"
  | "online-mkl"
  | "template-learning"
  | "kernel-crf"
  | "l1-m3n"
  | "l1-m3n-lp"
  | "l1-m3n-subgradient"
  | "l1-m3n-online";

export interface Learner {
  readonly name: LearnerName;
  readonly summary: string;
  readonly citation: string;
  readonly options: OptionSchema;
  /** Settings that are not options of this learner. */
  readonly preset?: Partial<Settings>;
  /** Whether it works on kernel rows. The others get explicit coordinates in each kernel's space. */
  readonly takesKernels?: boolean;
  /** Whether it keeps many vectors of weights, so that by default only pairs seen in training get one. */
  readonly isLean?: boolean;
  /** Whether it needs a `LabelGraph`, and so cannot parse. */
  readonly onlyTags?: boolean;
  /** An online learner has a rule, and may choose some settings first. */
  readonly rule?: RuleMaker;
  choose?(problem: Problem, settings: Settings, run: Run): Record<string, number>;
  /** A batch learner has a solver. */
  solve?(problem: Problem, settings: Settings, run: Run): Solution;
}

const ONLINE_MKL =
  'Martins, Smith, Xing, Aguiar and Figueiredo, "Online learning of structured predictors with multiple kernels", 2011';
const CRF =
  'Lafferty, McCallum and Pereira, "Conditional random fields: probabilistic models for segmenting and labeling sequence data", 2001';
const L1_M3N = 'Zhu, Xing and Zhang, "Primal sparse max-margin Markov networks", 2009';
export const DUAL_SMO = 'Memisevic, "Dual optimization of conditional probability models", 2006';

const BLOCK_PENALTIES: PenaltyName[] = ["mkl", "group-lasso", "block-norm", "elastic-mkl", "l2"];
/** The further penalties on blocks that have a proximal map, and those that know nothing of blocks. */
const PROXIMAL_PENALTIES: PenaltyName[] = ["block-powers", "sparse-group-lasso", "groups"];
const FLAT_PENALTIES: PenaltyName[] = ["l1", "elastic-net", "none"];
const STEPS = { epochs: 20, average: false, batchSize: 1, step: undefined } as const;
const PROXIMAL = {
  C: 1,
  loss: "hinge",
  q: 2,
  mix: 0.5,
  groups: undefined,
  fixed: undefined,
  ...STEPS,
  lambda: undefined,
  schedule: "sqrt",
  radius: undefined,
} as const;
const ONLINE_PROXIMAL = { rule: proximal, choose: chooseSchedule, takesKernels: true };

export const LEARNERS: readonly Learner[] = [
  {
    name: "perceptron",
    summary: "The averaged structured perceptron.",
    citation: 'Collins, "Discriminative training methods for hidden Markov models", 2002',
    options: schemaWith({ epochs: 10, average: true }),
    rule: perceptron,
    takesKernels: true,
  },
  {
    name: "passive-aggressive",
    summary: "MIRA: the shortest step that beats the most violating output by its cost, with averaging.",
    citation:
      'Crammer, Dekel, Keshet, Shalev-Shwartz and Singer, "Online passive-aggressive algorithms", 2006',
    options: schemaWith({ C: 1, epochs: 15, average: true }, [], { C: "The longest step." }),
    rule: passiveAggressive,
    takesKernels: true,
  },
  {
    name: "arow",
    summary: "Margin updates with a confidence for each weight, so that rare features learn fastest.",
    citation: 'Crammer, Kulesza and Dredze, "Adaptive regularization of weight vectors", 2009',
    options: schemaWith({ C: 0.03, epochs: 15, average: true }, [], {
      C: "How far one example is trusted: 1/r.",
    }),
    rule: arow,
  },
  {
    name: "structured-svm",
    summary:
      "The structured SVM, or max-margin Markov network, by dual coordinate ascent with a duality gap.",
    citation: 'Taskar, Guestrin and Koller, "Max-margin Markov networks", 2003',
    options: schemaWith({ C: 0.1, tolerance: 0.01, maxIterations: 500 }, ["l2", "mkl"]),
    solve: solveStructuredSvm,
  },
  {
    name: "crf",
    summary: "A conditional random field by L-BFGS, or by OWL-QN if the penalty has an l1 term.",
    citation: CRF,
    options: schemaWith({ C: 0.5, mix: 0.5, tolerance: 1e-5, maxIterations: 2000 }, [
      "l2",
      "l1",
      "elastic-net",
      "none",
    ], {
      C: "The objective is penalty + C · Σ loss. With l2, CRFsuite's c2 is 1/(2C).",
      tolerance:
        "Stop when ten iterations gain less than this share, or the gradient is this share of the weights.",
      maxIterations: "The most iterations.",
    }),
    solve: solveCrf,
    isLean: true,
  },
  {
    name: "crf-sgd",
    summary: "A conditional random field by stochastic gradient descent.",
    citation: CRF,
    options: schemaWith({ C: 0.5, ...STEPS, lambda: undefined }),
    preset: { loss: "log", penalty: "l2", schedule: "inverse" },
    ...ONLINE_PROXIMAL,
  },
  {
    name: "online-proximal",
    summary:
      "Stochastic proximal steps on either loss, with any penalty. Pegasos and FOBOS are settings of it.",
    citation: ONLINE_MKL,
    options: schemaWith({ ...PROXIMAL, l1Radius: undefined }, [
      "l2",
      ...BLOCK_PENALTIES.filter((name) => name !== "l2"),
      ...PROXIMAL_PENALTIES,
      ...FLAT_PENALTIES,
    ]),
    ...ONLINE_PROXIMAL,
  },
  {
    name: "online-mkl",
    summary: "Learns a weight for each kernel or template within one online run.",
    citation: ONLINE_MKL,
    options: schemaWith({ ...PROXIMAL, C: 10 }, [...BLOCK_PENALTIES, ...PROXIMAL_PENALTIES]),
    ...ONLINE_PROXIMAL,
  },
  {
    name: "template-learning",
    summary: "Learns a weight for each template, many of them zero, by cutting planes with a duality gap.",
    citation: 'Mao and Tsang, "Efficient multi-template learning for structured prediction", 2013',
    options: schemaWith({ C: 1, q: 2, mix: 0.5, tolerance: 0.05, maxIterations: 1000 }, BLOCK_PENALTIES),
    solve: solveCuttingPlane,
    isLean: true,
  },
  {
    name: "kernel-crf",
    summary: "A conditional random field over kernels and features, by SMO in the dual.",
    citation: DUAL_SMO,
    options: schemaWith({ C: 10, move: undefined, tolerance: 1e-3, maxIterations: 1000 }),
    solve: solveDualSmo,
    takesKernels: true,
    onlyTags: true,
  },
  {
    name: "l1-m3n",
    summary:
      "A max-margin network that sets irrelevant weights to zero, by alternating an SVM with new scales.",
    citation: L1_M3N,
    options: schemaWith({ C: 1, sparsity: 10, update: "exact", tolerance: 0.01, maxIterations: 500 }, [], {
      C: "The factor on Σ hinge.",
      maxIterations: "The most updates of the scales.",
    }),
    solve: solveAdaptiveNetwork,
    isLean: true,
  },
  {
    name: "l1-m3n-lp",
    summary: "The same network as a linear program with cutting planes. It is exact, and for small problems.",
    citation: L1_M3N,
    options: schemaWith({ C: 1, solveEachCut: false, tolerance: 1e-3, maxIterations: 1000 }, [], {
      C: "The objective is ½‖w‖₁ + C · Σ hinge.",
    }),
    solve: solveL1Program,
    isLean: true,
  },
  {
    name: "l1-m3n-subgradient",
    summary: "The least mean hinge within an l1 ball, by projected subgradient steps over all examples.",
    citation: L1_M3N,
    options: schemaWith({ l1Radius: 100, step: undefined, tolerance: 0.05, maxIterations: 2000 }, [], {
      step: "The first step. By default the radius over the first gradient's length.",
    }),
    solve: solveL1Subgradient,
    isLean: true,
  },
  {
    name: "l1-m3n-online",
    summary: "The same, with a step for each example.",
    citation: L1_M3N,
    options: schemaWith({ l1Radius: 100, ...STEPS }),
    preset: { C: 1, loss: "hinge", penalty: "none", schedule: "sqrt" },
    ...ONLINE_PROXIMAL,
    takesKernels: false,
    isLean: true,
  },
];

/** What `auto` stands for, with explicit features and with kernels. */
const USUAL = "passive-aggressive", USUAL_FOR_KERNELS = "online-mkl";

export function findLearner(name: string, hasKernels = false): Learner {
  const wanted = name !== "auto" ? name : hasKernels ? USUAL_FOR_KERNELS : USUAL;
  const learner = LEARNERS.find((learner) => learner.name === wanted);
  if (learner) return learner;
  if (name === "mrf-tagger") {
    throw new OptionError("Cannot use mrf-tagger here: its function is fitMrfTagger");
  }
  const names = ["auto", ...LEARNERS.map(({ name }) => name)];
  throw new OptionError(
    `Cannot find the structured learner ${describeValue(name)}: ${suggest(String(name), names)}`,
  );
}
