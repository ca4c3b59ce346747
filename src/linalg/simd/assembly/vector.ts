import { POINT_WORDS } from "../layout.ts";

/** a * b + c, fused where the build allows it. */
export function multiplyAdd(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f64x2.relaxed_madd(a, b, c);
  return f64x2.add(f64x2.mul(a, b), c);
}

/** The same on four singles. */
export function multiplyAddSingles(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f32x4.relaxed_madd(a, b, c);
  return f32x4.add(f32x4.mul(a, b), c);
}

/** The 32-bit word at a position of an array or record. */
export function word(array: usize, position: usize): usize {
  return load<u32>(array + (position << 2));
}

export function pointRecord(points: usize, point: usize): usize {
  return points + (point * POINT_WORDS << 2);
}

/** The two doubles at the given byte offsets from `base`. */
export function gather(base: usize, first: usize, second: usize): v128 {
  return v128.load_lane<f64>(base + second, v128.load_zero<f64>(base + first), 1);
}

/** Adds `factor` times the sum of both lanes to the value at `target`. */
export function addLanes(target: usize, factor: f64, sums: v128): void {
  store<f64>(
    target,
    load<f64>(target) + factor * (f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1)),
  );
}
