// Kernel values against a moving point y, with their gradient in y. Every kernel that has one here is a function of
// x·y, ‖x‖² and ‖y‖², so its gradient is a multiple of x plus a multiple of y.
import { dot } from "../../../core/arrays.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct } from "../../../linalg/products/block_product.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import type { Kernel } from "../../functions/kernel.ts";
import { type BasicKernel, KERNEL_KINDS } from "../../functions/table.ts";
import type { Jet, Profile } from "../../grams/kind.ts";

function combined(
  parts: readonly (Profile | undefined)[],
  start: number,
  merge: (a: Jet, b: Jet, part: number) => Jet,
): Profile | undefined {
  if (parts.includes(undefined)) return undefined;
  return (...at) =>
    parts.reduce((jet, part, index) => merge(jet, part!(...at), index), [start, 0, 0, 0] as Jet);
}

function normalized(inner: Profile): Profile {
  const own = (square: number): [factor: number, logSlope: number] => {
    const [value, byProduct, byLeft, byRight] = inner(square, square, square);
    return value > 0 ? [1 / Math.sqrt(value), -(byProduct + byLeft + byRight) / (2 * value)] : [0, 0];
  };
  return (product, left, right) => {
    const [value, byProduct, byLeft, byRight] = inner(product, left, right);
    const [a, leftSlope] = own(left);
    const [b, rightSlope] = own(right);
    return [
      a * b * value,
      a * b * byProduct,
      a * b * (byLeft + value * leftSlope),
      a * b * (byRight + value * rightSlope),
    ];
  };
}

/** The profile of a kernel, or nothing if it has no gradient of this form. */
function profileOf(kernel: Kernel): Profile | undefined {
  switch (kernel.type) {
    case "sum":
      return combined(
        kernel.kernels.map(profileOf),
        0,
        (a, b, part) => a.map((own, i) => own + kernel.weights[part] * b[i]) as Jet,
      );
    case "product":
      return combined(
        kernel.kernels.map(profileOf),
        1,
        (a, b) => a.map((own, i) => own * b[0] + (i > 0 ? a[0] * b[i] : 0)) as Jet,
      );
    case "normalized": {
      const inner = profileOf(kernel.kernel);
      return inner && normalized(inner);
    }
    default:
      return KERNEL_KINDS.get(kernel.type)?.profile?.(kernel as BasicKernel);
  }
}

/** Whether pre-images under this kernel can move freely. Otherwise they are chosen among given points. */
export function hasGradient(kernel: Kernel): boolean {
  return profileOf(kernel) !== undefined;
}

/** A growing list of points, and a probe that moves among them. It lives in the arena scope that made it. */
export class KernelProbe {
  /** The kernel between the probe and itself. */
  own = 0;
  count = 0;
  readonly #profile: Profile;
  /** Subtracted from every point if only distances matter, so that dot products give those without cancellation. */
  readonly #origin: Float64Array;
  readonly #points: Block;
  readonly #probe: Block;
  /** One value per point: its dot product with the probe, and later its weight in the gradient. */
  readonly #work: Block;
  readonly #gradient: Block;
  readonly #squares: Float64Array;
  readonly #values: Float64Array;
  readonly #byProduct: Float64Array;
  readonly #bySquare: Float64Array;
  #ownSlope = 0;

  /** The kernel must have a gradient. There is room for `extra` more points. */
  constructor(arena: Arena, kernel: Kernel, points: Matrix, extra = 0) {
    const capacity = points.rows + extra;
    this.#profile = profileOf(kernel)!;
    this.#origin = kernel.type === "gaussian" ? points.row(0).slice() : new Float64Array(points.columns);
    this.#points = Block.allocate(arena, capacity, points.columns);
    this.#probe = Block.allocate(arena, 1, points.columns);
    this.#gradient = Block.allocate(arena, 1, points.columns);
    this.#work = Block.allocate(arena, 1, capacity);
    [this.#squares, this.#values, this.#byProduct, this.#bySquare] = [0, 1, 2, 3].map(() =>
      new Float64Array(capacity)
    );
    for (let row = 0; row < points.rows; row++) this.push(points.row(row));
  }

  /** Writes a point relative to the origin, and returns its squared length. */
  #place(point: Float64Array, row: Float64Array): number {
    for (let j = 0; j < row.length; j++) row[j] = point[j] - this.#origin[j];
    return dot(row, row);
  }

  push(point: Float64Array): void {
    this.#squares[this.count] = this.#place(point, this.#points.view(this.count));
    this.count++;
  }

  /** Moves the probe, and returns its kernel value with each point. They are valid until the next move. */
  moveTo(y: Float64Array): Float64Array {
    const { count } = this;
    const square = this.#place(y, this.#probe.view());
    const work = this.#work.part(0, 0, 1, count).clear();
    addProduct(work, this.#probe, this.#points.part(0, 0, count).transposed);
    for (let i = 0, products = work.view(); i < count; i++) {
      const jet = this.#profile(products[i], this.#squares[i], square);
      this.#values[i] = jet[0];
      this.#byProduct[i] = jet[1];
      this.#bySquare[i] = jet[3];
    }
    const [own, byProduct, byLeft, byRight] = this.#profile(square, square, square);
    this.own = own;
    this.#ownSlope = byProduct + byLeft + byRight;
    return this.#values.subarray(0, count);
  }

  /** Writes the gradient at the probe of Σ weights[i] · k(point i, y) + ownWeight · k(y, y). */
  gradient(weights: Float64Array, ownWeight: number, out: Float64Array): void {
    const { count } = this;
    const work = this.#work.part(0, 0, 1, count);
    const factors = work.view();
    let alongProbe = ownWeight * this.#ownSlope;
    for (let i = 0; i < count; i++) {
      factors[i] = weights[i] * this.#byProduct[i];
      alongProbe += weights[i] * this.#bySquare[i];
    }
    addProduct(this.#gradient.clear(), work, this.#points.part(0, 0, count));
    const sums = this.#gradient.view(), probe = this.#probe.view();
    for (let j = 0; j < out.length; j++) out[j] = sums[j] + 2 * alongProbe * probe[j];
  }

  /**
   * About how far y must move, squared, for its image to move by its own length. It sets the size of a first
   * step.
   */
  get reach(): number {
    const probe = this.#probe.view();
    const square = dot(probe, probe);
    const [own, byProduct] = this.#profile(square, square, square);
    return own > 0 && byProduct > 0 ? own / byProduct : 1;
  }
}
