/**
 * General optimisers.
 *
 * @module
 */
export { LinearProgram, type LinearSolution } from "./linear_program.ts";
