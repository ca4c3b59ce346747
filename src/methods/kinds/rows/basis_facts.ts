// The size of a model's basis, under the name that its family gives it.
import type { KernelModel } from "../../../kernels/models/model.ts";
import type { Fact } from "../kind.ts";

export function supportVectors({ expansion }: KernelModel): Fact {
  return ["Support vectors", `${expansion.basis.rows}`];
}

export function storedVectors({ expansion }: KernelModel): Fact {
  return ["Stored vectors", `${expansion.storedRows}`];
}
