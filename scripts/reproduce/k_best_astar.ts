import type { InsertionParts } from "../../mod.ts";

/** The grammar of the thesis's Example 4.3. */
export const THESIS_INSERTION_GRAMMAR: InsertionParts = {
  start: "S",
  rules: [
    {
      tree: "(S (NP (DT The) (NN dog)) (VP (VBZ bites) (NP (DT the) (NN man)) (PP)))",
      sites: [{ position: [0, 1], side: "left", probability: 0.5 }, {
        position: [1, 1, 1],
        side: "left",
        probability: 0.3,
      }],
    },
    { tree: "(PP (IN in) (PRP$ his) (NN leg))" },
    { tree: "(NN (JJ angry) (NN))", foot: [1] },
  ],
};
