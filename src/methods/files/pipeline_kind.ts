// A model of rows with its preprocessing. Its file is that of the inner model, with one more section.
import type { ModelKind } from "../kinds/kind.ts";
import { PREDICTORS } from "../kinds/rows/table.ts";
import type { SavedTree } from "../kinds/sections.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import { decodeRowModel } from "../pipeline/pipeline_file.ts";
import { findMethod } from "../table/table.ts";

export const PIPELINE_KIND: ModelKind<Pipeline> = {
  Class: Pipeline,
  codec: {
    isIn: ({ pipeline }) => !!pipeline,
    save(
      { method, preprocessing, notes, selection, validation, layout, decision, profile, model },
    ): SavedTree {
      // A file that names an unknown method could not be opened again.
      findMethod(method);
      return {
        pipeline: { method, preprocessing, notes, selection, validation, layout, decision, profile },
        ...PREDICTORS.kindOf(model, "save").codec.save(model),
      };
    },
    load: (tree, options) => decodeRowModel(tree, options) as Pipeline,
  },
  describe: ({ model }, options) => PREDICTORS.kindOf(model).describe(model, options),
  figures: ({ model }) => PREDICTORS.kindOf(model).figures(model),
};
