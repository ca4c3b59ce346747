import { type ConlluWord, formatConllu } from "../../io/sentences/conllu.ts";
import { checkList } from "../../online/models/sequences.ts";
import type { AnnotatedSentence } from "./pipeline.ts";

/** The words of a sentence, with the lines that CoNLL-U puts before them. */
export function conlluWords({ text, tokens, opensParagraph }: AnnotatedSentence, id: number): ConlluWord[] {
  const before = [...opensParagraph ? ["# newpar"] : [], `# sent_id = ${id}`, `# text = ${text}`];
  let count = 0;
  return tokens.flatMap(({ form, words, spaceAfter }) => {
    const misc = spaceAfter ? undefined : "SpaceAfter=No", isSplit = words.length > 1;
    if (isSplit) {
      before.push([`${count + 1}-${count + words.length}`, form, ..."_______", misc ?? "_"].join("\t"));
    }
    count += words.length;
    return words.map((word) => ({ ...word, misc: isSplit ? undefined : misc, before: before.splice(0) }));
  });
}

/**
 * Annotated sentences as CoNLL-U, with `# newpar`, `# sent_id`, `# text`, multiword tokens and `SpaceAfter`.
 *
 * @param sentences What a `TextPipeline` gave.
 * @param firstId The `sent_id` of the first.
 * @returns The text of a file.
 */
export function formatAnnotated(sentences: readonly AnnotatedSentence[], firstId = 1): string {
  checkList(sentences, "sentences");
  return formatConllu(sentences.map((sentence, index) => conlluWords(sentence, firstId + index)));
}
