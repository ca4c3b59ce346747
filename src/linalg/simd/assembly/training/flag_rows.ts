// Kernel values of points whose features are 0 or 1. A dot product is a sum of the row's own lines of bytes, so one
// instruction serves sixteen columns.
import {
  FLAG_GROUP,
  JOB_COLUMNS,
  JOB_LOOKUP,
  JOB_ROWS,
  JOB_WIDTH,
  POINT_COUNT,
  POINT_FEATURES,
  POINT_NORM,
  UNIT,
} from "../../layout.ts";
import { scratch } from "../thread.ts";
import { gather, pointRecord, word } from "../vector.ts";

function storeSums(offset: usize, products: v128, own: v128, norms: usize): void {
  v128.store(
    scratch + offset,
    i8x16.sub(i8x16.add(own, v128.load(norms + offset)), i8x16.add(products, products)),
  );
}

/** Leaves the sums of one point with a group of columns in the scratch space. */
function flagTile(point: usize, group: usize, norms: usize): void {
  let s0 = i8x16.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
  let feature = word(point, POINT_FEATURES);
  for (const end = feature + (word(point, POINT_COUNT) << 2); feature < end; feature += 4) {
    const line = group + load<u32>(feature) * FLAG_GROUP;
    s0 = i8x16.add(s0, v128.load(line));
    s1 = i8x16.add(s1, v128.load(line, 16));
    s2 = i8x16.add(s2, v128.load(line, 32));
    s3 = i8x16.add(s3, v128.load(line, 48));
    s4 = i8x16.add(s4, v128.load(line, 64));
    s5 = i8x16.add(s5, v128.load(line, 80));
    s6 = i8x16.add(s6, v128.load(line, 96));
    s7 = i8x16.add(s7, v128.load(line, 112));
  }
  const own = i8x16.splat(<i8> word(point, POINT_NORM));
  storeSums(0, s0, own, norms);
  storeSums(16, s1, own, norms);
  storeSums(32, s2, own, norms);
  storeSums(48, s3, own, norms);
  storeSums(64, s4, own, norms);
  storeSums(80, s5, own, norms);
  storeSums(96, s6, own, norms);
  storeSums(112, s7, own, norms);
}

/** The kernel values of the two lowest bytes. */
function lookUp(table: usize, sums: u64): v128 {
  return gather(table, <usize> <u8> sums << 3, <usize> <u8> (sums >> 8) << 3);
}

/** Fills the columns from `first` to `last` of `count` rows. */
export function flagRows(
  job: usize,
  rows: usize,
  count: usize,
  first: usize,
  last: usize,
  out: usize,
  rowBytes: usize,
): void {
  const lines = word(job, JOB_WIDTH), points = word(job, JOB_ROWS), table = word(job, JOB_LOOKUP);
  for (let left = first & ~(FLAG_GROUP - 1); left < last; left += FLAG_GROUP) {
    const group = word(job, JOB_COLUMNS) + left * lines, start = max(left, first);
    const end = scratch + min<usize>(FLAG_GROUP, last - left);
    for (let row: usize = 0; row < count; row++) {
      flagTile(pointRecord(points, word(rows, row)), group, group + (lines - 1) * FLAG_GROUP);
      let target = out + row * rowBytes + (start << 3);
      for (let at = scratch + start - left; at < end; at += 8, target += 64) {
        const sums = load<u64>(at);
        v128.store(target, lookUp(table, sums));
        v128.store(target, lookUp(table, sums >> 16), 16);
        v128.store(target, lookUp(table, sums >> 32), 32);
        v128.store(target, lookUp(table, sums >> 48), 48);
      }
    }
  }
}

export function packFlags(
  from: usize,
  to: usize,
  points: usize,
  chosen: usize,
  count: usize,
  lines: usize,
  out: usize,
): void {
  for (let first = from * UNIT; first < to * UNIT; first += UNIT) {
    const start = out + (first & ~(FLAG_GROUP - 1)) * lines + first % FLAG_GROUP;
    for (let line: usize = 0; line < lines; line++) v128.store(start + line * FLAG_GROUP, i8x16.splat(0));
    for (let lane: usize = 0; lane < <usize> UNIT && first + lane < count; lane++) {
      const point = pointRecord(points, word(chosen, first + lane)), features = word(point, POINT_FEATURES);
      for (let entry: usize = 0, entries = word(point, POINT_COUNT); entry < entries; entry++) {
        store<u8>(start + lane + word(features, entry) * FLAG_GROUP, 1);
      }
      store<u8>(start + lane + (lines - 1) * FLAG_GROUP, word(point, POINT_NORM));
    }
  }
}
