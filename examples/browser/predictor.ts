// All that a page needs to use a trained model.
import { type DataLike, deserializeRowModel, type Label } from "../../mod.ts";

/** Predicts some rows with the model file at a URL. */
export async function predictWith(url: string, rows: DataLike): Promise<Label[]> {
  const model = deserializeRowModel(await (await fetch(url)).arrayBuffer());
  return model.predict(rows);
}
