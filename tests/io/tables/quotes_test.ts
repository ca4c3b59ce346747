import { assert, assertEquals } from "@std/assert";
import Papa from "npm:papaparse@5.7.2";
import { Random } from "../../../mod.ts";
import { visitRecords } from "../../../src/io/tables/delimited/records.ts";

Deno.test("records and refusals are those of Papa Parse on random text, however it is cut into pieces", () => {
  const random = new Random(1),
    parts = ["a", "bc", ",", ",", "\n", '"', '""', ',"x,\ny",', '\n"p""q"\n', "é"];
  let refused = 0;
  for (let trial = 0; trial < 4000; trial++) {
    const text = `${
      Array.from({ length: 1 + random.integer(9) }, () => parts[random.integer(parts.length)]).join("")
    }\n`;
    const { data, errors } = Papa.parse(text, { delimiter: ",", newline: "\n" });
    const wanted = data.map((cells) => cells.map((cell) => cell.trim())).filter((cells) =>
      cells.some(Boolean)
    );
    for (const pieces of [[text], text.split(/(?<=\n)/)]) {
      let found = [];
      try {
        visitRecords(
          pieces,
          { delimiter: ",", quotes: true },
          "the text",
          ({ cells }) => void (cells.some(Boolean) && found.push(cells)),
        );
      } catch (error) {
        found = error.name;
        refused++;
      }
      assertEquals(found, errors.length > 0 ? "ParseError" : wanted, JSON.stringify(text));
    }
  }
  assert(refused > 500 && refused < 6000, `${refused}`);
});
