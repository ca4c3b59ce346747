// The templates of a pipeline's stages. Each stage names its columns, and a template is a list of names: `word@-1` is
// that column of the token before, and `suffix2:word` an aspect of it. A model keeps their text.
import { listed, numbered } from "../../../online/features/builtin_templates.ts";

function templatesOver(columns: string, isChain: boolean, ...lines: string[]): string {
  const names = columns.split(" ");
  const spelt = listed(...lines).map((template) =>
    template.split(" ").map((atom) => {
      const [, aspect = "x", name, place = "0"] = /^(?:(\w+):)?(\w+)(?:@(.+))?$/.exec(atom)!;
      return `%${aspect}[${place},${names.indexOf(name)}]`;
    }).join("/")
  );
  return [...numbered("U", ["bias", ...spelt]), ...isChain ? ["B"] : []].join("\n");
}

export const UNIT_TEMPLATES: string = templatesOver(
  "unit joined left right category known classes repeats",
  true,
  "joined, lower:unit joined, shape:unit joined, category joined, known joined, classes joined, length:unit shape:unit joined",
  "lower:unit@-1 joined, lower:unit@1 joined, lower:unit@-2 joined@-1, lower:unit@2 joined@1, repeats repeats@-1 category joined",
  "lower:unit@-1 lower:unit joined, lower:unit lower:unit@1 joined, lower:unit@-1 lower:unit@1 joined",
  "lower:unit@-2 lower:unit@-1 joined@-1, lower:unit@1 lower:unit@2 joined@1, lower:unit@-1 lower:unit lower:unit@1",
  "shape:unit@-1 lower:unit shape:unit@1 joined, category@-1 category category@1 joined, category@-1 category joined",
  "category category@1 joined, shape:unit lower:unit@1 shape:unit@2 joined joined@1, shape:unit@-2 lower:unit@-1 shape:unit joined joined@-1",
  "shape:unit length:unit lower:unit@1 joined joined@1, shape:unit@-1 length:unit@-1 lower:unit joined shape:unit@1",
  "shape:unit length:unit shape:unit@1 length:unit@1 joined, shape:unit@-1 length:unit@-1 shape:unit length:unit joined",
  "lower:left, lower:right, shape:left joined, shape:right joined, shape:left shape:right, lower:right@1 joined, lower:left@-1 joined",
  "known known@1 joined, known@-1 known joined, known lower:unit, classes@-1 lower:unit classes@1 joined",
  "classes lower:unit@1 joined, classes@-1 lower:unit joined, lower:unit classes@1 joined, suffix2:unit lower:unit@1 joined, suffix1:unit@-1 lower:unit joined",
);

export const SENTENCE_TEMPLATES: string = templatesOver(
  "word upos tag classes casing space",
  true,
  "word space, word@-1 space@-1, word@1 space, lower:word@-2, lower:word@2, lower:word@-1 lower:word, lower:word lower:word@1",
  "shape:word, shape:word@-1, shape:word@1, shape:word@2, shape:word@-2, shape:word shape:word@1 space, shape:word@-1 shape:word space@-1",
  "shape:word@-1 shape:word shape:word@1 space, shape:word shape:word@1 shape:word@2 space, shape:word@-2 shape:word@-1 shape:word space@-1",
  "upos, upos@-1, upos@1, upos@2, upos@-2, tag, tag@-1, tag@1, classes, classes@1, classes@-1",
  "casing shape:word, casing@1 shape:word@1, casing@1 shape:word, casing shape:word@-1, casing upos, casing@1 upos@1, casing@-1 casing@1",
  "upos upos@1 shape:word@1, upos@-1 upos shape:word, upos@-1 upos upos@1 shape:word, upos upos@1 upos@2 shape:word@1",
  "upos@-2 upos@-1 upos shape:word, upos@-1 upos upos@1 shape:word@1, upos casing@1, upos@-1 casing, casing shape:word@1, casing@1 shape:word@2",
  "lower:word shape:word@1, shape:word word@1, lower:word@-1 shape:word, shape:word@-1 word, upos word@1, upos@-1 word",
  "suffix2:word, suffix2:word@-1 shape:word, length:word@-1 shape:word@-1 shape:word, length:word shape:word shape:word@1, upos@1 upos@2 upos@3 shape:word@1",
);

export const MULTIWORD_TEMPLATES: string = templatesOver(
  "token rule whole counts host classes tag lemma stem rest word2l upos2l tag2l word1l upos1l tag1l word1r upos1r tag1r word2r upos2r tag2r",
  false,
  "rule, whole counts, rule counts, rule token, rule shape:token, rule length:host, rule suffix1:host, rule suffix2:host, rule suffix3:host",
  "rule suffix4:host, rule prefix2:host, rule host, whole classes, rule classes, rule tag, whole tag, whole lemma, rule lemma, whole lemma classes",
  "rule stem, whole stem rest, whole rest, rule rest, whole suffix3:token, whole suffix4:token, whole suffix5:token",
  "rule lower:word1l, rule lower:word1r, rule lower:word2l, rule lower:word2r, rule upos1l, rule upos1r, rule tag1l, rule tag1r",
  "rule upos2l upos1l, rule upos1r upos2r, rule upos1l upos1r, rule suffix2:word1l, rule suffix3:word1l, rule suffix2:word1r, rule suffix3:word1r",
  "rule lower:word2l upos1l, rule upos2l lower:word1l, rule tag2l tag1l, whole upos1r, whole lower:word1r, whole upos1l",
);

export const TAG_TEMPLATES: string = templatesOver(
  "form word count classes exact tag upos analogue shared stem rest start ending lemma rare",
  true,
  "word, word shape:form, count, count shape:form, classes, classes count, exact shape:form, tag, tag count, analogue, shared count, analogue shared",
  "stem, rest, stem rest, stem suffix2:rare, start, ending, start ending, lemma, stem prefix2:rest, length:rare",
  "suffix1:rare, suffix2:rare, suffix3:rare, suffix4:rare, suffix5:rare, suffix6:rare, prefix1:rare, prefix2:rare, prefix3:rare, prefix4:rare, prefix5:rare",
  "suffix2:rare shape:rare, word@-1, word@1, word@-2, word@2, word@-1 word, word word@1, word@-1 word@1",
  "classes@-1, classes@1, tag@-1, tag@1, tag@2, upos@1 upos@2, upos@-2 upos@-1, upos@-1 upos@1",
  "classes classes@1, classes@-1 classes, word upos@1, upos@-1 word, word tag@1, tag@-1 word, classes word@1, word@-1 classes",
  "upos@-1 classes upos@1, classes upos@1 upos@2, word upos@1 upos@2, suffix3:form@-1, suffix3:form@1, suffix2:form upos@1, upos@-1 suffix2:form",
  "shape:form@-1 shape:form, shape:form shape:form@1, shape:form@-1 shape:form shape:form@1, shape:form@-1 shape:form classes",
);

export const LEMMA_TEMPLATES: string = templatesOver(
  "form lemma upos tag rule cut add casing seen known spelt classes longest uses uposUses tagUses",
  false,
  "rule upos, rule tag, add upos, length:cut tag, prefix1:cut add upos, prefix2:cut add upos, prefix2:cut add tag",
  "rule suffix1:lemma upos, rule suffix2:lemma upos, rule suffix3:lemma upos, suffix1:lemma upos, suffix2:lemma upos, suffix3:lemma upos",
  "suffix2:lemma prefix1:cut, suffix1:lemma prefix2:cut, length:lemma upos, lemma upos, casing shape:form upos, casing tag",
  "casing spelt upos, casing seen, shape:form length:cut, seen upos, known upos, known spelt, known length:lemma, classes upos",
  "longest upos, longest known, uposUses, tagUses, uses uposUses tagUses, known tagUses, known uposUses, known add, known rule",
);
