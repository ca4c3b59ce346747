/// <reference lib="dom" />
// Parses text as it is typed, with the server's model or one that the user chooses.
import { deserializePipeline, formatAnnotated, type TextPipeline } from "../../mod.ts";
import { drawTree } from "./tree.ts";
import { element } from "./view.ts";

const input = element<HTMLTextAreaElement>("text"), chooser = element<HTMLInputElement>("file");
let pipeline: TextPipeline | undefined;

function show(): void {
  const sentences = pipeline?.annotate(input.value) ?? [];
  element("trees").replaceChildren(...sentences.map(drawTree));
  element("conllu").textContent = formatAnnotated(sentences);
}

async function load(name: string, source: Blob | Response): Promise<void> {
  try {
    const model = deserializePipeline<TextPipeline>(await source.arrayBuffer());
    if (!model.annotate) throw new TypeError("it is not a model of --task pipeline");
    pipeline = model;
    element("status").textContent = `Parsing with ${name}.`;
    element("error").textContent = "";
    show();
  } catch (error) {
    element("error").textContent = `${name}: ${(error as Error).message}`;
  }
}

input.addEventListener("input", show);
chooser.addEventListener("change", () => chooser.files?.[0] && load(chooser.files[0].name, chooser.files[0]));
fetch("text.model").then((response) => load(response.headers.get("Model-Name") ?? "text.model", response));
