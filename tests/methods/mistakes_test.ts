// What a program without types gets wrong first, and the remedy that it is told.
import { assertRejects, assertThrows } from "@std/assert";
import * as G from "../../mod.ts";

Deno.test("mistakes with a table name their remedies", async () => {
  const rows = [{ x: 0 }, { x: 1 }, { x: 5 }, { x: 6 }],
    labels = ["a", "a", "b", "b"],
    text = "y,x\na,1\nb,2\n";
  const model = new G.TableModel(G.fitMethod("svm", rows, labels));
  await assertRejects(() => G.train(rows, { label: "x" }), G.OptionError, "without the option target");
  assertThrows(() => G.parseDataset(text, { target: "y" }), G.OptionError, "the option label");
  assertThrows(() => G.readDataset(text), TypeError, "starts with parse");
  assertThrows(() => G.evaluate(model, rows, labels), TypeError, "pass its pipeline");
  assertThrows(() => G.serializeModel(Promise.resolve(model)), TypeError, "not awaited");
  assertThrows(() => G.fitMethod("svm", rows, labels, { cacheBytes: "1MB" }), G.OptionError, "write 1048576");
});

Deno.test("mistakes with raw text name their remedies", () => {
  const text = "To Oslo", examples = [{ text, spans: [{ start: 3, end: 7, label: "CITY" }] }];
  assertThrows(() => G.fitEntities(examples, { gazetteer: [] }), G.OptionError, 'mean "gazetteers"');
  assertThrows(() => G.fitEntities(examples, { vectors: {} }), G.OptionError, "readWordVectors");
  assertThrows(() => G.fitEntities(examples, { maxSize: 1e6 }), G.OptionError, "shrinkModel");
  assertThrows(() => G.fitEntities([{ text, spans: [[3, 7, "CITY"]] }]), RangeError, "start, end and label");
  assertThrows(() => G.evaluateText(G.fitEntities(examples), []), TypeError, "fitTextPipeline");
  assertThrows(() => G.formatAnnotated({ text }), TypeError, "expected an array");
});
