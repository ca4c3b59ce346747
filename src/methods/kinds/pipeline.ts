// A model of rows with its preprocessing. Its file is that of the inner model, with one more section.
import { decodeRowModel } from "../files/pipeline_file.ts";
import { Pipeline } from "../pipeline.ts";
import { findMethod } from "../table/table.ts";
import type { ModelKind } from "./kind.ts";
import { PREDICTORS } from "./rows/table.ts";
import type { SavedTree } from "./sections.ts";

export const PIPELINE_KIND: ModelKind<Pipeline> = {
  Class: Pipeline,
  codec: {
    isIn: ({ pipeline }) => !!pipeline,
    save({ method, preprocessing, notes, selection, validation, layout, model }): SavedTree {
      // A file that names an unknown method could not be opened again.
      findMethod(method);
      return {
        pipeline: { method, preprocessing, notes, selection, validation, layout },
        ...PREDICTORS.kindOf(model, "save").codec.save(model),
      };
    },
    load: (tree, options) => decodeRowModel(tree, options) as Pipeline,
  },
  describe: ({ model }, options) => PREDICTORS.kindOf(model).describe(model, options),
  figures: ({ model }) => PREDICTORS.kindOf(model).figures(model),
};
