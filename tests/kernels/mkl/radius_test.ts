// The enclosing ball and radius-incorporated MKL of Liu, Zhou, Wang, Zhang, Yin and Shen (2015).
import { assert, assertEquals } from "@std/assert";
import * as G from "../../../mod.ts";
import { hingeOptimum, solveSystem } from "../../support/barrier.ts";
import { assertClose, blobs, inner, randomRows, total } from "../../support/common.ts";
import { binary, machineOf, mixture, UNIT_BANK as kernels, weightsOf } from "../../support/mkl.ts";

const radiusOf = (rows, kernel) => G.enclosingBall(rows, { kernel }).squaredRadius;
const fit = (rows, y, options) => G.fitRadiusMkl(rows, y, { kernels, tolerance: 1e-7, ...options });

Deno.test("the ball is that of two points, of a simplex, and of the best circle through two or three", () => {
  assertClose(radiusOf([[1, 2], [4, 6]], G.linearKernel()), 25 / 4, 1e-9);
  assertClose(radiusOf([[0], [0], [1], [2], [2]], G.identityKernel()), 1 - 1 / 5, 1e-6);
  for (let seed = 0; seed < 10; seed++) {
    const points = randomRows(new G.Random(seed), 8, 2);
    const centres = points.flatMap((a, i) =>
      points.slice(0, i).flatMap((b, j) => [
        [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2],
        ...points.slice(0, j).map((c) =>
          solveSystem(
            [b, c].map((p) => [p[0] - a[0], p[1] - a[1]]),
            [b, c].map((p) => (inner(p, p) - inner(a, a)) / 2),
          )
        ),
      ])
    );
    const least = Math.min(
      ...centres.map(([x, y]) => Math.max(...points.map((p) => Math.hypot(p[0] - x, p[1] - y) ** 2))),
    );
    assertClose(radiusOf(points, G.linearKernel()), least, 1e-6);
  }
});

Deno.test("a mixture's squared radius lies between its scatter and the mixture of the squared radii", () => {
  const { rows, grams } = binary(1),
    random = new G.Random(1),
    radii = kernels.map((kernel) => radiusOf(rows, kernel));
  for (let trial = 0; trial < 10; trial++) {
    const weights = kernels.map(() => 3 * random.uniform()),
      radius = radiusOf(rows, G.sumKernel(kernels, weights));
    assert(
      total(weights) - total(mixture(grams, weights).flat()) / 900 <= radius &&
        radius <= inner(weights, radii),
    );
  }
});

Deno.test("learning C is hard-margin MKL beside an identity kernel, from any start and by any strategy", () => {
  const { rows, y, grams } = binary(2),
    radii = [...kernels.map((kernel) => radiusOf(rows, kernel)), 1 - 1 / 30];
  const rescaled = [...grams, G.Matrix.identity(30).toArray()].map((gram, k) =>
    mixture([gram], [1 / radii[k]])
  );
  const optimum = hingeOptimum(rescaled, y, 1e3), model = fit(rows, y), { v, q } = machineOf(model, rescaled);
  assertClose([Math.max(...q) / 2, inner(weightsOf(model), q) / 2, inner(v, y) / 2], [
    optimum,
    optimum,
    optimum,
  ], 1e-3);
  for (
    const options of [{}, { initialWeights: [1, 0, 0, 0] }, { initialWeights: [0, 0, 0, 1] }, {
      strategy: "silp",
    }, { strategy: "simple" }]
  ) {
    assertClose(-fit(rows, y, { ...options, tolerance: 5e-5 }).report.objective, optimum, 6e-5);
  }
});

Deno.test("a squared-hinge SVM with the learned C and mixture has the same scores", () => {
  const { rows, y } = binary(3, 60),
    model = fit(rows, y),
    parts = model.kernelWeights.slice(0, 3),
    queries = blobs(4, 10).rows;
  const kernel = G.sumKernel(kernels, parts.map(({ weight, scale }) => weight * scale)),
    C = G.learnedC(model);
  const plain = G.fitMklClassifier(rows, y, {
    kernels: [kernel],
    normalize: "none",
    loss: "squared-hinge",
    C,
    tolerance: 1e-9,
  });
  assert(C < Infinity);
  assertClose(
    model.decisionValues([...queries, ...rows]),
    plain.decisionValues([...queries, ...rows]).data,
    1e-3,
  );
});

Deno.test("a kernel's scale changes none of the radius forms, but does change plain MKL", () => {
  const { rows, y } = binary(5), enlarged = kernels.with(0, G.sumKernel([kernels[0]], [1000]));
  const change = (options) => {
    const [a, b] = [kernels, enlarged].map((own) =>
      fit(rows, y, { ...options, kernels: own }).decisionValues(rows).data
    );
    return Math.max(...a.map((value, i) => Math.abs(value - b[i])));
  };
  for (const options of [{}, { C: 1 }, { C: 1, loss: "hinge" }, { normalize: "variance" }]) {
    assert(change(options) < 1e-3);
  }
  assert(change({ C: 1, loss: "hinge", normalize: "none" }) > 0.1);
});

Deno.test("label noise raises the identity's weight, contradictory rows still train, and a useless bank is reported", () => {
  const { rows, labels } = blobs(6, 80, 2, 3, 3), smooth = { kernels: [kernels[0]], tolerance: 1e-4 };
  const [clean, noisy] = [labels, labels.map((y, i) => i % 7 ? y : 1 - y)].map((y) =>
    weightsOf(fit(rows, y, smooth))[1]
  );
  assert(noisy > clean + 0.2);
  const torn = fit([...rows, rows[0]], [...labels, 1 - labels[0]], smooth);
  assert(torn.report.converged && G.evaluate(torn, rows, labels).accuracy > 0.95);
  assertEquals(
    fit([[0], [0], [1], [1]], [0, 1, 0, 1], smooth).report.warnings.map((text) => text.includes("constant")),
    [true],
  );
});

Deno.test("the exact radius of the mixture gives an objective that is no larger", () => {
  const { rows, y } = binary(7), model = fit(rows, y, { C: 1, loss: "hinge" }), { kernel } = model.expansion;
  const exact = G.fitSvc(rows, y, {
    kernel: G.sumKernel([kernel], [1 / radiusOf(rows, kernel)]),
    tolerance: 1e-8,
  });
  assert(-exact.report.objective <= -model.report.objective * (1 + 1e-6));
});

Deno.test("after a stop the radii come from a sample, and a smooth loss ends within its first sweep", () => {
  const { rows, labels } = blobs(9, 3000, 2, 2, 3);
  let calls = 0;
  const kernel = G.customKernel((x, y) => {
    calls++;
    return Math.exp(-2 * ((x[0] - y[0]) ** 2 + (x[1] - y[1]) ** 2));
  });
  for (const options of [{}, { C: 1, loss: "logistic" }]) {
    calls = 0;
    const model = G.fitRadiusMkl(rows, labels, { ...options, kernels: [kernel], onProgress: () => "stop" });
    assert(!model.report.converged && calls < 2e6, `${calls} of 9 million values`);
    assertClose(1 / model.kernelWeights[0].scale, 1, 0.1);
  }
});

Deno.test("a stop before the first steps on many rows gives the model of a sample", () => {
  const { rows, labels } = blobs(10, 40_000, 2, 2, 4);
  const model = G.fitRadiusMkl(rows, labels, { kernels, onProgress: () => "stop" });
  assert(!model.report.converged && model.report.warnings[0].includes("sample"));
  assert(model.expansion.basis.rows <= 603);
  assert(G.accuracy(labels.slice(-300), model.predict(rows.slice(-300))) > 0.9);
});
