// The steps of `qp/active_set.ts` for a whole program on one thread, with no return to the caller in between.
import {
  CHECK_INTERVAL,
  PROGRAM_ARRAYS,
  PROGRAM_EPSILON,
  PROGRAM_IS_STALE,
  PROGRAM_SIZE,
  PROGRAM_STEPS,
  PROGRAM_TOLERANCE,
  PROGRAM_VALUES,
  PROGRAM_VIOLATION,
  SCAN_CHUNK,
  SCAN_RECORD,
  SHRINK_SHARE,
  SMALLEST_CURVATURE,
  SOLVER_DIAGONAL,
  SOLVER_HEADER_BYTES,
  SOLVER_HEIGHT,
  SOLVER_MOST_ROWS,
  SOLVER_ROOM_BYTES,
  SOLVER_ROOMS,
  SOLVER_STOP,
  UNIT,
} from "../../layout.ts";
import { combineRows } from "../combine.ts";
import { ownThread } from "../thread.ts";
import { word } from "../vector.ts";
import {
  computeRows,
  cutRow,
  forgetShortRows,
  makeRoom,
  openRows,
  pickValues,
  ROWS_HEADER_BYTES,
  shortRow,
  wholeRow,
} from "./rows.ts";
import { findPartner, updateGradient } from "./scans.ts";

let solver: usize = 0, size: usize = 0, epsilon: f64 = 0;
// By variable. While some are set aside, `fullGradient` is that at `synced`.
let values: usize = 0, fullGradient: usize = 0, lower: usize = 0, upper: usize = 0, points: usize = 0;
let synced: usize = 0;
// By position among the `count` active variables.
let variables: usize = 0, gradient: usize = 0, rise: usize = 0, fall: usize = 0, diagonal: usize = 0;
let count: usize = 0;
// Short lists, and the records of the scans.
let listed: usize = 0, weights: usize = 0, records: usize = 0;
// The pair that was chosen, the riser's slope, and the largest violation.
let riser: i32 = 0, partner: i32 = 0, slope: f64 = 0, violation: f64 = 0;

function at(array: usize, position: usize): f64 {
  return load<f64>(array + (position << 3));
}

function put(array: usize, position: usize, value: f64): void {
  store<f64>(array + (position << 3), value);
}

function padded(length: usize): usize {
  return length + UNIT - 1 & ~(UNIT - 1);
}

function copy(source: usize, out: usize): void {
  for (let offset: usize = 0; offset < padded(size) << 3; offset += 16) {
    v128.store(out + offset, v128.load(source + offset));
  }
}

function markLimits(position: usize): void {
  const variable = word(variables, position), value = at(values, variable);
  put(rise, position, value >= at(upper, variable) ? Infinity : value >= 0 ? epsilon : -epsilon);
  put(fall, position, value <= at(lower, variable) ? -Infinity : value > 0 ? epsilon : -epsilon);
}

function update(raised: usize, lowered: usize, step: f64): void {
  const length = padded(count), chunks = (length + SCAN_CHUNK - 1) / SCAN_CHUNK;
  updateGradient(0, chunks, length, gradient, rise, raised, lowered, step, records);
  let best = records;
  for (let record = records; record < records + chunks * SCAN_RECORD; record += SCAN_RECORD) {
    if (load<f64>(record) < load<f64>(best)) best = record;
  }
  slope = load<f64>(best);
  riser = <i32> load<f64>(best, 8);
}

/** Pads the active variables, and finds the steepest rise among them. */
function layOut(): void {
  for (let position = count; position < padded(count); position++) {
    store<u32>(variables + (position << 2), 0);
    put(gradient, position, 0);
    put(diagonal, position, 0);
    put(rise, position, Infinity);
    put(fall, position, -Infinity);
  }
  forgetShortRows();
  update(diagonal, diagonal, 0);
}

/** Lists a position's variable, and after it the worst violators that have no row yet. Returns their number. */
function forecast(wanted: usize, height: usize): usize {
  const middle = slope + violation / 2;
  let found: usize = 1, least: f64 = 0;
  store<u32>(listed, word(variables, wanted));
  put(weights, 0, Infinity);
  for (let position: usize = 0; position < count && height > 1; position++) {
    const own = at(gradient, position) - middle, falling = own + at(fall, position);
    const rising = -own - at(rise, position);
    if (!(falling > least || rising > least) || position == wanted || wholeRow(word(variables, position))) {
      continue;
    }
    const excess = max(falling, rising);
    let place = found < height ? found++ : found - 1;
    for (; at(weights, place - 1) < excess; place--) {
      put(weights, place, at(weights, place - 1));
      store<u32>(listed + (place << 2), word(listed, place - 1));
    }
    put(weights, place, excess);
    store<u32>(listed + (place << 2), word(variables, position));
    if (found == height) least = at(weights, found - 1);
  }
  return found;
}

function rowOf(position: usize): usize {
  const variable = word(variables, position);
  if (!wholeRow(variable)) computeRows(listed, forecast(position, word(solver, SOLVER_HEIGHT)));
  if (count == size) return wholeRow(variable);
  return shortRow(variable) ? shortRow(variable) : cutRow(variable, variables, padded(count));
}

function select(): void {
  partner = -1;
  if (riser < 0) {
    violation = -Infinity;
    return;
  }
  makeRoom();
  const length = padded(count), chunks = (length + SCAN_CHUNK - 1) / SCAN_CHUNK;
  findPartner(0, chunks, length, gradient, fall, diagonal, rowOf(riser), slope, at(diagonal, riser), records);
  violation = -Infinity;
  let best: f64 = 0;
  for (let record = records; record < records + chunks * SCAN_RECORD; record += SCAN_RECORD) {
    violation = max(violation, load<f64>(record, 16));
    if (!(load<f64>(record) > best)) continue;
    best = load<f64>(record);
    partner = <i32> load<f64>(record, 8);
  }
}

/** The value after a step, put exactly on its limit if only rounding keeps it off. */
function landed(before: f64, after: f64, limit: f64): f64 {
  return abs(limit - after) <= 4 * f64.EPSILON * max(abs(before), abs(limit)) ? limit : after;
}

/** Minimises over the chosen pair. Returns false if rounding leaves nothing to change. */
function step(): bool {
  if (partner < 0) return false;
  const raised = rowOf(riser),
    lowered = rowOf(partner),
    i = word(variables, riser),
    j = word(variables, partner);
  const curvature = at(diagonal, riser) + at(diagonal, partner) - 2 * at(raised, partner);
  const descent = at(gradient, partner) + at(fall, partner) - slope;
  const before = at(values, i), partnerBefore = at(values, j);
  const top = before < 0 ? 0 : at(upper, i), bottom = partnerBefore > 0 ? 0 : at(lower, j);
  const length = min(descent / max(curvature, SMALLEST_CURVATURE), min(top - before, partnerBefore - bottom));
  put(values, i, landed(before, before + length, top));
  put(values, j, landed(partnerBefore, partnerBefore - length, bottom));
  if (at(values, i) == before && at(values, j) == partnerBefore) return false;
  markLimits(riser);
  markLimits(partner);
  update(raised, lowered, length);
  return true;
}

function stays(position: usize): bool {
  const own = at(gradient, position);
  return <bool> (<i32> (own + at(rise, position) <= slope + violation) |
    <i32> (own + at(fall, position) >= slope));
}

function sync(): void {
  copy(gradient, fullGradient);
  copy(values, synced);
}

/** Sets aside the variables that are in no violating pair, if there are enough. */
function shrink(): bool {
  let kept: usize = 0;
  for (let position: usize = 0; position < count; position++) kept += <usize> stays(position);
  if (<f64> kept > SHRINK_SHARE * <f64> count || kept == 0) return false;
  if (count == size) sync();
  kept = 0;
  for (let position: usize = 0; position < count; position++) {
    const isKept = stays(position);
    store<u32>(variables + (kept << 2), word(variables, position));
    put(gradient, kept, at(gradient, position));
    put(diagonal, kept, at(diagonal, position));
    put(rise, kept, at(rise, position));
    put(fall, kept, at(fall, position));
    kept += <usize> isKept;
  }
  count = kept;
  layOut();
  return true;
}

/** Brings `fullGradient` up to date. */
function catchUp(): void {
  for (let variable: usize = 0; variable < size;) {
    let found: usize = 0;
    for (; variable < size && found < <usize> SOLVER_MOST_ROWS; variable++) {
      store<u32>(listed + (found << 2), variable);
      put(weights, found, at(values, variable) - at(synced, variable));
      found += <usize> (at(weights, found) != 0);
    }
    makeRoom();
    computeRows(listed, found);
    for (let row: usize = 0; row < found; row++) store<u32>(listed + (row << 2), wholeRow(word(listed, row)));
    combineRows(0, padded(size) / UNIT, listed, weights, found, 0, fullGradient, true);
  }
}

function activateAll(): void {
  count = size;
  copy(fullGradient, gradient);
  pickValues(word(solver, SOLVER_DIAGONAL), points, padded(size), diagonal);
  for (let position: usize = 0; position < size; position++) {
    store<u32>(variables + (position << 2), position);
    markLimits(position);
  }
  layOut();
}

function open(program: usize): void {
  size = <usize> at(program, PROGRAM_SIZE);
  epsilon = at(program, PROGRAM_EPSILON);
  const bytes = padded(size) << 3, roomBytes = word(solver, SOLVER_ROOM_BYTES);
  const room = word(solver, SOLVER_ROOMS) + ownThread * roomBytes;
  values = <usize> at(program, PROGRAM_ARRAYS);
  fullGradient = values + bytes;
  lower = fullGradient + bytes;
  upper = lower + bytes;
  points = upper + bytes;
  listed = room + ROWS_HEADER_BYTES;
  weights = listed + (SOLVER_MOST_ROWS << 3);
  records = weights + (SOLVER_MOST_ROWS << 3);
  synced = room + SOLVER_HEADER_BYTES;
  variables = synced + bytes;
  gradient = variables + bytes;
  rise = gradient + bytes;
  fall = rise + bytes;
  diagonal = fall + bytes;
  openRows(solver, room, points, size, diagonal + bytes, room + roomBytes);
  if (at(program, PROGRAM_IS_STALE)) {
    for (let variable: usize = 0; variable < size; variable++) put(synced, variable, 0);
    catchUp();
  }
  violation = 0;
  activateAll();
}

function solve(program: usize): void {
  open(program);
  const tolerance = at(program, PROGRAM_TOLERANCE), most = <usize> at(program, PROGRAM_STEPS);
  let steps: usize = 0, nextCheck: usize = CHECK_INTERVAL, isOver = false;
  while (true) {
    select();
    if (isOver || steps >= most || !(violation >= tolerance)) {
      if (count == size) break;
      // Before the end, every variable gets another look.
      catchUp();
      activateAll();
      nextCheck = steps;
      continue;
    }
    if (steps >= nextCheck) {
      nextCheck = steps + CHECK_INTERVAL;
      isOver = word(solver, SOLVER_STOP) != 0;
      if (isOver || shrink()) continue;
    }
    if (step()) steps++;
    else isOver = true;
  }
  sync();
  put(program, PROGRAM_IS_STALE, 0);
  put(program, PROGRAM_STEPS, <f64> steps);
  put(program, PROGRAM_VIOLATION, violation);
}

export function solvePrograms(from: usize, to: usize, shared: usize, programs: usize): void {
  solver = shared;
  for (let index = from; index < to; index++) solve(programs + (index * PROGRAM_VALUES << 3));
}
