// The dual against the paper's own definitions: listed paths, and its linear and integer programs solved by HiGHS.
import { assert, assertEquals } from "@std/assert";
import loadHighs from "npm:highs@1.15.4";
import * as G from "../../../mod.ts";
import { binarized, withoutEmptyYields } from "../../../src/language/translation/forests/normal_forms.ts";
import {
  leavesOf,
  PAD,
  START,
  STOP,
  TAIL,
  wordForestOf,
} from "../../../src/language/translation/forests/word_forest.ts";
import { ClassSearch } from "../../../src/language/translation/relaxation/class_search.ts";
import { Conflicts } from "../../../src/language/translation/relaxation/colouring.ts";
import { Dual } from "../../../src/language/translation/relaxation/dual.ts";
import { assertClose, inner, total } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";
import { bracketings, derivationsOf, randomForest, randomModel } from "../../support/translation.ts";

function instance(seed, length) {
  const random = new G.Random(seed);
  const given = length ? bracketings(random, length) : randomForest(random, { most: 30 });
  const { model, naive, logOf } = randomModel(random, 3, length ? 1 : 0.5, given.words);
  const { forest } = withoutEmptyYields(binarized(wordForestOf(given.graph, given.weights)));
  const dual = new Dual(forest, { model, weight: 1 });
  const best = Math.max(
    ...derivationsOf(given.edges, given.goal).map(({ words, score }) => score + naive(words)),
  );
  const name = (leaf) =>
    model.has(forest.words[forest.symbols[leaf]]) ? forest.words[forest.symbols[leaf]] : "<unk>";
  const theta = (x, y, z) =>
    forest.symbols[y] === STOP ? 0 : logOf([...forest.symbols[x] === PAD ? [] : [name(x)], name(y), name(z)]);
  return { random, given, model, forest, dual, best, theta };
}

/** The states of each edge, as in the paper's figure 2, and every segment from a leaf to a leaf with its inner states. */
function segmentsOf({ graph, starts, symbols }) {
  const states = Array.from(graph.heads, (head, edge) => {
    const tails = graph.tailsOf(edge), stops = [`d${head}`];
    for (let at = starts[edge]; at < starts[edge + 1]; at++) {
      stops.push(...symbols[at] === TAIL ? [`d${tails[0]}`, `u${tails.shift()}`] : [at, at]);
    }
    stops.push(`u${head}`);
    return Array.from({ length: stops.length / 2 }, (_, i) => stops.slice(2 * i, 2 * i + 2));
  });
  const all = [...new Map(states.flat().map((state) => [state.join("_"), state]))];
  const from = (stop) =>
    all.filter(([, [a]]) => a === stop).flatMap(([key, [, b]]) =>
      typeof b === "number"
        ? [{ to: b, states: [key] }]
        : from(b).map((rest) => ({ ...rest, states: [key, ...rest.states] }))
    );
  const segments = [...symbols.keys()].filter((at) => symbols[at] !== TAIL).flatMap((leaf) =>
    from(leaf).map((one) => ({ ...one, from: leaf }))
  );
  return { segments, states: states.map((own) => own.map((state) => state.join("_"))) };
}

function pathsOf(forest) {
  const { segments, states } = segmentsOf(forest);
  return {
    states,
    paths: segments.flatMap((first) =>
      segments.filter(({ from }) => from === first.to).map((second) => [first, second])
    ),
  };
}

const shake = ({ dual, random }) =>
  dual.multipliers.values.forEach((_, i, values) => values[i] = random.normal() / 4);

Deno.test("the flows find each leaf's best path, and the tightened search the best derivation, as listing them does", () => {
  for (let seed = 0; seed < 40; seed++) {
    const one = instance(seed, seed % 4 ? 0 : 3);
    const { forest, dual, theta, random } = one;
    const { graph } = forest;
    const { paths } = pathsOf(forest);
    shake(one);
    dual.classes.forEach((_, leaf) => dual.classes[leaf] = random.integer(1 + seed % 3));
    const point = dual.evaluate();
    const junction = (stop) => stop[0] === "u" ? +stop.slice(1) : 2 * graph.nodeCount - 1 - stop.slice(1);
    const price = ({ from, states }, { leaves, links }) =>
      leaves[from] +
      total(
        states.filter((key) => /^\D.*_\D/.test(key)).map((key) =>
          links[dual.paths.links.find(...key.split("_").map(junction))]
        ),
      );
    const bests = new Map(), [far, near] = dual.multipliers.prices;
    for (const [first, second] of paths) {
      const score = theta(first.from, first.to, second.to) - price(first, far) - price(second, near);
      for (
        const key of [`${second.to}`, `${second.to} ${dual.classes[first.from]} ${dual.classes[first.to]}`]
      ) bests.set(key, Math.max(bests.get(key) ?? -Infinity, score));
    }
    for (const leaf of dual.live.leaves) {
      assertClose(point.pathScores[leaf], bests.get(`${leaf}`) ?? 0, 1e-9, `seed ${seed}`);
    }
    const tightened = Math.max(
      ...G.kBest(graph, point.weights).map((derivation) => {
        const leaves = leavesOf(forest, derivation.edges());
        return derivation.score + total(
          leaves.slice(2).map((leaf, i) =>
            bests.get(`${leaf} ${dual.classes[leaves[i]]} ${dual.classes[leaves[i + 1]]}`) -
            point.pathScores[leaf]
          ),
        );
      }),
    );
    assertClose(new ClassSearch(point).run(-1e9, Infinity).value, tightened, 1e-9, `seed ${seed}`);
  }
});

Deno.test("one class changes nothing, finer classes never raise the bound, and a class per leaf is exact at once", () => {
  for (let seed = 0; seed < 30; seed++) {
    const one = instance(seed, seed % 3 ? 0 : 3), { dual, best } = one;
    const boundWith = (count) => {
      dual.classes.forEach((_, leaf) => dual.classes[leaf] = leaf % count);
      return new ClassSearch(dual.evaluate()).run(-1e9, Infinity).value;
    };
    assertClose(boundWith(Infinity), best, 1e-9);
    shake(one);
    const bounds = [dual.evaluate().value, ...[1, 2, 4, 8].map(boundWith), best];
    assertClose(bounds[1], bounds[0], 1e-9);
    assert(bounds.every((bound, i) => i === 0 || bound <= bounds[i - 1] + 1e-9), `${bounds}`);
  }
});

Deno.test("the dual lies above its tangents", () => {
  for (let seed = 0; seed < 60; seed++) {
    const one = instance(seed, seed % 3 ? 0 : 3);
    const { dual, random } = one;
    const { values, gradient } = dual.multipliers;
    shake(one);
    const { value, trace, best } = dual.evaluate();
    const move = values.map(() => random.normal() * 10 ** -(seed % 5));
    dual.differentiate(trace, () => best);
    move.forEach((amount, i) => values[i] += amount);
    assert(dual.evaluate().value >= value + inner(gradient, move) - 1e-9, `seed ${seed}`);
  }
});

/** D0 to D6 with a variable for each edge and each path. */
function programOf({ forest, theta }, isInteger) {
  const { graph, weights, symbols, starts } = forest;
  const { paths, states } = pathsOf(forest);
  const rows = new Map();
  const add = (row, variable, amount) =>
    rows.set(row, (rows.get(row) ?? new Map()).set(variable, (rows.get(row)?.get(variable) ?? 0) + amount));
  const root = starts[graph.edgeCount - 1], end = symbols.length - 1, outer = states.at(-1);
  assertEquals([...symbols.subarray(root)], [PAD, START, TAIL, STOP, PAD]);
  graph.heads.forEach((head, edge) => {
    add(`node${head}`, `y${edge}`, 1);
    for (const tail of graph.tailsOf(edge)) add(`node${tail}`, `y${edge}`, -1);
    for (let leaf = starts[edge]; leaf < starts[edge + 1]; leaf++) {
      for (const place of symbols[leaf] === TAIL ? [] : [0, 1, 2]) {
        if (leaf - root < 0 || (leaf - root >= place && end - leaf >= 2 - place)) {
          add(`leaf${leaf}_${place}`, `y${edge}`, 1);
        }
      }
    }
    for (const state of states[edge]) {
      for (const segment of [0, 1]) {
        if (![outer[0], outer.at(-1), segment ? outer[1] : outer.at(-2)].includes(state)) {
          add(`state${state}_${segment}`, `y${edge}`, 1);
        }
      }
    }
  });
  paths.forEach((path, p) => {
    [path[0].from, path[1].from, path[1].to].forEach((leaf, place) =>
      add(`leaf${leaf}_${place}`, `p${p}`, -1)
    );
    path.forEach((one, segment) =>
      one.states.forEach((state) => add(`state${state}_${segment}`, `p${p}`, -1))
    );
  });
  const objective = [
    ...Array.from(weights, (weight, edge) => [`y${edge}`, weight]),
    ...paths.map(([a, b], p) => [`p${p}`, theta(a.from, a.to, b.to)]),
  ];
  const sum = (terms) =>
    [...terms].map(([name, amount]) => `${amount < 0 ? "-" : "+"} ${Math.abs(amount).toFixed(12)} ${name}`)
      .join("\n");
  return [
    `Maximize\nscore: ${sum(objective)}\nSubject To`,
    ...[...rows].map(([row, terms]) => `${row}: ${sum(terms)} = ${Number(row === `node${graph.goal}`)}`),
    ...isInteger ? ["General", ...Array.from(weights, (_, edge) => `y${edge}`)] : [],
    "End",
  ].join("\n");
}

slowTest(
  "the integer program has the certified optimum, and the plain dual comes down to the linear program and no further",
  async () => {
    const highs = await loadHighs();
    let fractional = 0;
    for (let seed = 0; seed < 12; seed++) {
      const one = instance(seed, 3), { given, model: languageModel, dual, best } = one;
      const [linear, integer] = [false, true].map((isInteger) =>
        highs.solve(programOf(one, isInteger), { mip_rel_gap: 0 }).ObjectiveValue
      );
      const decode = (tightening) =>
        G.decode(given.graph, given.weights, { languageModel, beam: 1, tightening });
      assertClose(integer, best, 1e-6);
      for (const tightening of ["words", "colouring"]) assertClose(decode(tightening).bound, integer, 1e-6);
      // The decoder also prunes edges by the bound, which may take it below the program. These steps do not.
      let lowest = Infinity;
      for (let step = 0; step < 8000 && lowest > linear + 0.005; step++) {
        const point = dual.evaluate(), { values, gradient } = dual.multipliers;
        lowest = Math.min(lowest, point.value);
        dual.differentiate(point.trace, () => point.best);
        const length = (point.value - linear) / (inner(gradient, gradient) || 1);
        gradient.forEach((slope, i) => values[i] -= length * slope);
      }
      assert(lowest >= linear - 1e-6 && lowest < linear + 0.02, `seed ${seed}: ${lowest} against ${linear}`);
      fractional += linear > integer + 1e-3;
    }
    assert(fractional >= 2, `${fractional}`);
  },
);

Deno.test("a colouring keeps every conflict apart, with two colours for an even cycle and three for an odd one", () => {
  for (const size of [6, 7]) {
    // Each word has two leaves, and only the first of them are in conflict.
    const leaves = Int32Array.from({ length: 2 * size }, (_, leaf) => leaf);
    const conflicts = new Conflicts(leaves.map((leaf) => leaf % size));
    const pairs = Array.from({ length: size }, (_, i) => [i, (i + 1) % size]);
    conflicts.add([...pairs, [0, size]]);
    const { colours, count } = conflicts.colour(leaves);
    assertEquals(count, 2 + size % 2);
    assert(pairs.every(([a, b]) => colours[a] !== colours[b] && colours[a] === colours[a + size]));
    assertEquals(conflicts.colour(Int32Array.of(0, 2)).count, 1, "words that are out of play need no colour");
  }
});
