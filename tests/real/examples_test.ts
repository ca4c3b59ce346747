import { assert, assertEquals } from "@std/assert";
import { dataFolder } from "../../bench/support.ts";
import { runExample } from "../support/common.ts";

Deno.test("the subspace examples recognise and track real faces", () => {
  const faces = `${dataFolder()}/images/orl-faces.csv.gz`;
  const [batch, stream] = runExample("eigenfaces", "accuracy", faces);
  assert(batch > 0.75 && stream > batch - 0.05);
  const [linear, gaussian] = runExample("mutual_subspace", "accuracy", faces);
  // Principal angles from NumPy's SVD recognise the same 26 of 40 people.
  assertEquals(linear, 0.65);
  assert(gaussian > 0.85);
  assert(runExample("tracking", "error", faces)[0] <= 2);
});
