// The rows of the table of kernels. They are exports and not a list, whose type JSR's declarations would lose.
export { GAPPED_KMER } from "../strings/gapped.ts";
export { MOTIF } from "../strings/motif.ts";
export { SPECTRUM } from "../strings/spectrum.ts";
export { WEIGHTED_DEGREE } from "../strings/weighted_degree.ts";
export { EXPONENTIAL, GAUSSIAN, INVERSE, LAPLACIAN, LINEAR, MATERN, POLYNOMIAL } from "./formulas.ts";
export { SIGMOID, SPLINE } from "./formulas.ts";
