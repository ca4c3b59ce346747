import { matmul, Matrix, Random } from "../mod.ts";

/** Seeded inputs of one order: a general matrix, a symmetric one and a positive definite one. */
export function testMatrices(order: number): Record<"general" | "symmetric" | "definite", Matrix> {
  const random = new Random(1);
  const general = new Matrix(order, order, new Float64Array(order * order).map(() => random.normal()));
  const mirrored = general.transpose().data;
  const definite = matmul(general, general, { transposeRight: true });
  for (let i = 0; i < order; i++) definite.set(i, i, definite.get(i, i) + order);
  return {
    general,
    symmetric: new Matrix(order, order, general.data.map((value, at) => value + mirrored[at])),
    definite,
  };
}
