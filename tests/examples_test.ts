import { assert } from "@std/assert";
import { runExample } from "./support/common.ts";
import { slowTest } from "./support/slow.ts";

slowTest("the subspace examples recognise and track the drawn patterns", () => {
  for (const name of ["eigenfaces", "mutual_subspace"]) {
    const accuracies = runExample(name, "accuracy");
    assert(
      accuracies.length === 2 && accuracies.every((accuracy) => accuracy > 0.9),
      `${name}: ${accuracies}`,
    );
  }
  assert(runExample("tracking", "error")[0] <= 2);
});
