import { assert, assertAlmostEquals, assertThrows } from "@std/assert";
import { liftedBound, Matrix, Random, withCompute } from "../../../mod.ts";
import { Run } from "../../../src/core/progress.ts";
import { coverOf, tighten } from "../../../src/language/mrf/fields/star.ts";
import { tableEdge } from "../../../src/language/mrf/fields/sweep.ts";
import { offsetsOf } from "../../../src/language/mrf/tagging_problem.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { minimize } from "../../../src/optim/lbfgs.ts";
import { assertClose, inner, randomRows, total } from "../../support/common.ts";
import {
  logSum,
  randomField,
  ringPartition,
  ringScore,
  sequencesOver,
  starStates,
  upTo,
} from "../../support/mrf.ts";

const RINGS = [[1, 8], [2, 9], [3, 8]];
const entropy = (shares) => -total(shares.map((share) => share > 0 ? share * Math.log(share) : 0));
const nodesOf = ({ unary }, multipliers) => [
  unary.map((value, a) => value - total(multipliers.map((row) => row[a]))),
  ...multipliers.map((row) => unary.map((value, a) => value + row[a])),
];

Deno.test("the lifted bound is at least the enumerated log partition, and tightening lowers it", () => {
  for (const [order, length] of RINGS) {
    for (const size of [0.1, 1, 3]) {
      const random = new Random(order), field = randomField(random, 3, order, size);
      const multipliers = randomRows(random, order, 3), exact = ringPartition(field, length);
      const loose = liftedBound(field.unary, field.pairs, { multipliers, maxIterations: 1 }).perPosition;
      const tight = liftedBound(field.unary, field.pairs, { multipliers }).perPosition;
      const star = logSum(starStates(field, nodesOf(field, multipliers)).map(({ score }) => score));
      assertAlmostEquals(loose, star / (order + 1), 1e-12);
      assert(exact <= length * tight && tight < loose, `${exact} ${length * tight} ${length * loose}`);
    }
  }
});

Deno.test("without pairs the bound is exact, and at order 1 a ring's partition is a trace", () => {
  const field = randomField(new Random(1), 3, 1), { unary, pairs: [table] } = field;
  const zeros = [new Matrix(3, 3), new Matrix(3, 3)];
  assertAlmostEquals(
    liftedBound(unary, zeros, { multipliers: [[1, 0, 2], [0, 3, 0]] }).perPosition,
    logSum(unary),
    1e-12,
  );
  const transfer = table.map((row, a) => row.map((value) => Math.exp(unary[a] + value)));
  const times = (left) => left.map((row) => upTo(3).map((b) => inner(row, transfer.map((own) => own[b]))));
  const trace = (length) => Math.log(total(upTo(length - 1).reduce(times, transfer).map((row, a) => row[a])));
  assertAlmostEquals(trace(8), ringPartition(field, 8), 1e-10);
  assert(trace(100) <= 100 * liftedBound(unary, [table]).perPosition);
});

Deno.test("at the converged marginals the primal objective equals the bound", () => {
  for (const order of [1, 2, 3]) {
    const field = randomField(new Random(5), 3, order, 0.7),
      found = liftedBound(field.unary, field.pairs, { tolerance: 1e-11 });
    const states = starStates(field, nodesOf(field, found.multipliers.toArray())),
      level = logSum(states.map(({ score }) => score));
    const shareWhere = (holds) =>
      total(states.filter(({ states }) => holds(states)).map(({ score }) => Math.exp(score - level)));
    const node = upTo(3).map((a) => shareWhere(([centre]) => centre === a));
    assert(found.converged);
    found.marginals.toArray().forEach((own) => assertClose(own, node, 1e-9));
    const edges = field.pairs.map((table, l) => {
      const joint = sequencesOver(upTo(3), 2).map(([a, b]) =>
        shareWhere((own) => own[0] === a && own[l + 1] === b)
      );
      assert(Math.abs(joint[1] - joint[3]) > 1e-5, "the pair marginals keep the order of words");
      return inner(joint, table.flat()) - (2 * entropy(node) - entropy(joint)) / (order + 1);
    });
    assertAlmostEquals(inner(node, field.unary) + entropy(node) + total(edges), found.perPosition, 1e-8);
  }
});

Deno.test("the unlifted bound, with multipliers for every position, has the same minimum", () => {
  const random = new Random(3), field = randomField(random, 3, 2, 0.7), length = 6, period = 3;
  const at = (position, role, state) => (position % length * period + role) * 3 + state;
  const bound = (free, gradient) => {
    const centred = (values) =>
      values.map((value, k) =>
        value - total(upTo(period).map((role) => values[at(Math.floor(k / 9), role, k % 3)])) / period
      );
    const multipliers = centred(free), slopes = new Float64Array(free.length);
    const logs = upTo(length).map((centre) => {
      const nodes = upTo(period).map((role) =>
        field.unary.map((value, a) => value + multipliers[at(centre + role, role, a)])
      );
      const all = starStates(field, nodes), level = logSum(all.map(({ score }) => score));
      for (const { states, score } of all) {
        states.forEach((a, role) => slopes[at(centre + role, role, a)] += Math.exp(score - level) / period);
      }
      return level;
    });
    gradient.set(centred(slopes));
    return total(logs) / period;
  };
  const start = new Float64Array(length * 9).map(() => random.normal());
  const { value } = minimize(bound, start, { firstStep: 1, tolerance: 1e-15, maxIterations: 1000 });
  assertAlmostEquals(value, length * liftedBound(field.unary, field.pairs).perPosition, 1e-7);
});

Deno.test("a ring's likelihood is at most the product of its sentences', given their lengths", () => {
  for (const order of [1, 2]) {
    const field = randomField(new Random(order), 3, order), marks = Array(order).fill(0);
    const sentences = [[1, 2], [2, 2, 1]], scoreOf = (words) => ringScore(field, [...words, ...marks]);
    const separate = sentences.map((words) =>
      scoreOf(words) - logSum(sequencesOver([1, 2], words.length).map(scoreOf))
    );
    const ring = sentences.flatMap((words) => [...words, ...marks]);
    assertAlmostEquals(ringScore(field, ring), total(sentences.map(scoreOf)), 1e-12);
    assert(ringScore(field, ring) - ringPartition(field, ring.length) <= total(separate));
  }
});

Deno.test("the paper's subgradient steps reach the same bound", () => {
  const { unary, pairs } = randomField(new Random(2), 4, 2, 0.5),
    best = liftedBound(unary, pairs).perPosition;
  for (const step of [2, 1000]) {
    const found = liftedBound(unary, pairs, { step, tolerance: 1e-6, maxIterations: 5000 }).perPosition;
    assert(found >= best - 1e-12);
    if (step < 10) assertAlmostEquals(found, best, 1e-8);
  }
});

Deno.test("the cover of tags and words bounds the enumerated ring", () => {
  for (const [order, window] of [[1, 1], [1, 3], [2, 1], [2, 3], [1, 2]]) {
    const random = new Random(window),
      field = randomField(random, 3, order),
      length = 6,
      offsets = offsetsOf(window);
    const [words] = randomRows(random, 1, 4), tables = offsets.map(() => randomRows(random, 3, 4));
    const wordSum = (tags, i) =>
      logSum(
        words.map((value, w) =>
          value + total(offsets.map((offset, m) => tables[m][tags.at((i - offset) % length)][w]))
        ),
      );
    const exact = logSum(
      sequencesOver(upTo(3), length).map((tags) =>
        ringScore(field, tags) + total(tags.map((_, i) => wordSum(tags, i)))
      ),
    );
    const cover = coverOf([...field.pairs.map(() => 0), ...offsets.map(() => 1)]);
    const edges = [...field.pairs, ...tables].map((table) => tableEdge(Matrix.from(table)));
    const nodes = cover.kinds.map((kind) => Float64Array.from([field.unary, words][kind]));
    const boundWith = (own, maxIterations) =>
      length *
      withArena((arena) =>
        tighten({ arena, cover, edges: own }, nodes, { tolerance: 1e-8, maxIterations }, Run.start({}))
          .perPosition
      );
    assert(exact <= boundWith(edges, 500) && boundWith(edges, 500) < boundWith(edges, 1));
    const blank = edges.map(({ rows, columns }) => tableEdge(new Matrix(rows, columns)));
    assertAlmostEquals(boundWith(blank, 1), length * (logSum(field.unary) + logSum(words)), 1e-12);
  }
});

Deno.test("large potentials do not overflow, on any backend and across tiles", () => {
  const field = randomField(new Random(4), 150, 1, 300), { unary, pairs: [table] } = field;
  const wanted =
    logSum(table.map((row, a) => unary[a] + logSum(row.map((value, b) => 2 * value + unary[b])))) / 2;
  for (const simd of [false, true]) {
    const { perPosition } = withCompute({ simd }, () => liftedBound(unary, [table], { maxIterations: 1 }));
    assertAlmostEquals(perPosition, wanted, 1e-9);
  }
  assert(liftedBound(unary, [table], { maxIterations: 20 }).perPosition <= wanted);
  assertThrows(() => liftedBound([0, 0], [[[1, NaN], [0, 0]]]), Error, "the table at distance 1");
  assertThrows(() => liftedBound([0, 0], [[[1]]]), TypeError, "found 1x1, expected 2x2");
  assertThrows(() => liftedBound([0], []), TypeError, "at least one table");
  assertThrows(() => liftedBound([0], [[[1e308]]]), RangeError, "overflow");
});
