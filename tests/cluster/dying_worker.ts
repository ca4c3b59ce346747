// A worker that dies on demand. Its data counts the attempts, across workers.
import process from "node:process";
import { serve } from "../../src/cluster/serve.ts";

export default () =>
  serve([{
    name: "dying",
    prepare: (attempts) => ({ deaths, how }) => {
      if (how === "spin") { for (;;); }
      if (how === "throw") throw new RangeError("Cannot do it");
      if (Atomics.add(attempts, 0, 1) < deaths) process.exit(3);
      return "done";
    },
  }]);
