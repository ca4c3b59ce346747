import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { gzipSync } from "node:zlib";
import * as G from "../../../mod.ts";
import { gramkit, succeed, WINE } from "../../support/cli.ts";
import { assertClose, blobs, withFolder } from "../../support/common.ts";

const { rows, labels } = blobs(1, 80, 4);

Deno.test("every kind of machine survives LIBSVM's format", () => {
  for (
    const options of [{}, { kernel: "linear" }, { kernel: "polynomial", coef0: 1 }, {
      kernel: "sigmoid",
      gamma: 0.05,
    }]
  ) {
    for (
      const model of [
        G.fitSvc(rows, labels, options),
        G.fitSvr(rows, labels, options),
        G.fitOneClass(rows, options),
      ]
    ) {
      const text = G.formatLibsvmModel(model), copy = G.parseLibsvmModel(text);
      assertClose(copy.model.expansion.evaluate(rows), model.expansion.evaluate(rows), 1e-10);
      assertEquals(G.deserializeModel(G.serializeModel(copy)).scores(rows), copy.scores(rows));
      assertClose(G.parseLibsvmModel(G.formatLibsvmModel(copy)).scores(rows), copy.scores(rows), 1e-10);
    }
  }
  const calibrated = G.fitSvc(rows, labels, { probability: true });
  assertClose(
    G.parseLibsvmModel(G.formatLibsvmModel(calibrated), { probability: true }).scores(rows),
    calibrated.scores(rows),
    1e-10,
  );
});

Deno.test("an imported model gives a tie to the first label of its file, and faults have lines", () => {
  const text =
    "svm_type c_svc\nkernel_type linear\nnr_class 3\ntotal_sv 1\nrho -1 9 -1\nlabel 2 3 1\nnr_sv 1 0 0\nSV\n0 0 1:1\n";
  assertEquals(G.deserializeModel(gzipSync(text)).predict([[0]]), ["2"]);
  for (
    const [from, to, message] of [
      ["0 0 1:1\n", "", "line 4: total_sv is 1, and the file has 0 vectors; it may be truncated"],
      ["1:1", "1:.", "line 9"],
      ["rho -1 9", "rho 9", "line 5: rho has 2 values, expected 3"],
      ["linear", "precomputed", 'line 2: the kernel is "precomputed"'],
      ["linear", "rbf", "lacks gamma"],
      ["2 3 1", "2 3 2", "appears twice"],
    ]
  ) assertThrows(() => G.parseLibsvmModel(text.replace(from, to)), G.ParseError, message);
  assertThrows(
    () => G.formatLibsvmModel(G.fitSvc(rows, labels, { kernel: "laplacian" })),
    TypeError,
    "laplacian",
  );
  assertThrows(() => G.formatLibsvmModel(G.fitKnn(rows, labels)), TypeError, "not a support vector machine");
});

Deno.test("the commands export a model with its prepared rows, and take it back", () =>
  withFolder((folder) => {
    const [model, text, data, back] = ["model", "text", "data", "back"].map((name) => `${folder}/${name}`);
    succeed("train", WINE, "-o", model, "--method", "svm");
    assertStringIncludes(gramkit("export", model, "-o", text).err, "holds no preprocessing");
    succeed("export", model, WINE, "-o", data);
    assertStringIncludes(succeed("import", text, "-o", back), "not recorded");
    for (const path of [text, back]) {
      assertEquals(succeed("predict", path, data), succeed("predict", model, WINE));
    }
    assert(succeed("eval", back, data, "--json").accuracy > 0.98);
  }));

Deno.test("a model of a single class predicts it for rows of any width, and is written back as it came", () => {
  const header = "svm_type c_svc\nkernel_type rbf\ngamma 0.5\nnr_class 1\ntotal_sv 0\nrho\nlabel 7\n";
  for (const probability of [false, true]) {
    const text = `${header}${probability ? "probA\nprobB\n" : ""}nr_sv 0\nSV\n`;
    const model = G.deserializeModel(G.serializeModel(G.parseLibsvmModel(text, { probability })));
    assertEquals([model.predict([[1, 2], [3, 4]]), model.predict([[5]])], [["7", "7"], ["7"]]);
    if (probability) assertEquals(model.probabilities([[1, 2]]).toArray(), [[1]]);
    assertEquals(G.formatLibsvmModel(model).replace(/ $/gm, ""), text);
  }
  assertThrows(
    () => G.parseLibsvmModel(`${header.replace("c_svc", "nu_svr")}SV\n`),
    G.ParseError,
    "line 4: nr_class",
  );
});

Deno.test("an imported one-class model flags a score of exactly 0, as svm-predict does", () => {
  const text = "svm_type one_class\nkernel_type linear\nnr_class 2\ntotal_sv 1\nrho 2\nSV\n1 1:1\n";
  assertEquals(G.parseLibsvmModel(text).predict([[1], [2], [2.000001]]), [-1, -1, 1]);
});
