// Prints the seconds that a model's first prediction of a file takes, which includes building its index.
import { DependencyParser, loadModel, readColumns, readConllu, Segmenter, type Tagger } from "../mod.ts";
import { timed } from "./timing.ts";

const [modelPath, path] = Deno.args, model = loadModel<Tagger | DependencyParser | Segmenter>(modelPath);

function printTime<Inputs>(predictor: { predict(inputs: Inputs): unknown }, inputs: Inputs): void {
  console.log(`${timed(() => predictor.predict(inputs))[1]}`);
}

if (model instanceof DependencyParser) printTime(model, readConllu(path));
else if (model instanceof Segmenter) {
  printTime(model, Deno.readTextFileSync(path).replaceAll(" ", "").trim().split("\n"));
} else if (path.includes(".conllu")) {
  printTime(model, readConllu(path).map((words) => words.map(({ form }) => form)));
} else printTime(model, readColumns(path).map((rows) => rows.map((cells) => cells.slice(0, -1))));
