// What a tagger of entities remembers of its training text: the names, the words in them, and which words are also
// written in lower case. In training, a sentence meets the memory of the other sentences, so that the weights learn how
// far it can be trusted.

/** A name of more tokens is not looked for. */
const LONGEST_NAME = 8;
/** The words within this distance, and of at least that length, are a name's topic. So many letters stand for each. */
const TOPIC_REACH = 5, TOPIC_LENGTH = 4, TOPIC_LETTERS = 6;
const LONGEST_PIECED = 30;

/**
 * Lines of a key, a tab and what is known of it. A key is `n` and a name, `w` and a word that is capitalised or in a name,
 * or `l` and a word in lower case.
 *
 * @internal
 */
export type NameMemoryParts = string;

export interface Mention {
  readonly start: number;
  readonly end: number;
  readonly type: string;
}

export interface NamedSentence {
  readonly forms: readonly string[];
  readonly mentions: readonly Mention[];
}

function lowered(form: string): string {
  return form.toLowerCase().replace(/[\t\n]/g, " ");
}

/** The commonest type, with whether it is the only one or has a close rival, and whether there were several cases. */
function verdictOf(counts: ReadonlyMap<string, number>): string {
  const [[type, most], rival] = [...counts].sort((a, b) => b[1] - a[1]);
  const total = [...counts.values()].reduce((a, b) => a + b);
  return `${lowered(type)} ${
    !rival ? "only" : most > 0.7 * total ? "mostly" : lowered(rival[0])
  } ${+(total > 2)}`;
}

/** Entries by key. */
export function memorise(sentences: Iterable<NamedSentence>): Map<string, string> {
  const counts = new Map<string, Map<string, number>>();
  const count = (key: string, type: string): void => {
    const own = counts.get(key) ?? counts.set(key, new Map()).get(key)!;
    own.set(type, (own.get(type) ?? 0) + 1);
  };
  for (const { forms, mentions } of sentences) {
    const lower = forms.map(lowered), types = forms.map(() => "");
    for (const { start, end, type } of mentions) {
      types.fill(`(${type})`, start, end);
      if (end - start <= LONGEST_NAME) count(`n${lower.slice(start, end).join(" ")}`, type);
    }
    forms.forEach((form, i) => {
      if (form === lower[i]) count(`l${form}`, "");
      if (form !== lower[i] || types[i]) count(`w${lower[i]}`, types[i]);
    });
  }
  return new Map(Array.from(counts, ([key, own]) => [
    key,
    key[0] === "l" ? String(Math.min(3, Math.ceil(Math.log(1 + own.get("")!)))) : verdictOf(own),
  ]));
}

export function memoryParts(entries: ReadonlyMap<string, string>): NameMemoryParts {
  return Array.from(entries, (entry) => entry.join("\t")).join("\n");
}

export function memoryEntries(parts: NameMemoryParts): Map<string, string> {
  return new Map(parts.split("\n").filter(Boolean).map((line) => line.split("\t") as [string, string]));
}

function addKnownNames(
  memory: ReadonlyMap<string, string>,
  forms: readonly string[],
  lower: readonly string[],
  out: string[][],
): void {
  for (let first = 0; first < forms.length; first++) {
    let last = -1, verdict = "";
    for (
      let at = first, key = "n";
      at < first + LONGEST_NAME && memory.has(`w${lower[at]}`);
      at++, key += " "
    ) {
      if (memory.has(key += lower[at])) [last, verdict] = [at, memory.get(key)!];
    }
    for (let at = first; at <= last; at++) {
      const place = `${+(at === first)}${+(at === last)}${+(forms[first] === lower[first])}`;
      out[at].push(`known name=${place}`, `known name's type=${place} ${verdict}`);
    }
    first = Math.max(first, last);
  }
}

/** The attributes of each token. */
export function nameAttributes(memory: ReadonlyMap<string, string>, forms: readonly string[]): string[][] {
  const lower = forms.map(lowered), out = forms.map((): string[] => []);
  forms.forEach((form, i) => {
    const verdict = memory.get(`w${lower[i]}`), own = out[i], isLower = form === lower[i];
    if (isLower && verdict) own.push(`known word=lower ${memory.get(`l${form}`)} ${verdict}`);
    if (isLower) return;
    own.push(
      `in lower case=${
        memory.get(`l${lower[i]}`)
      } ${+!verdict}${+(i === 0)}${+(form === form.toUpperCase())}`,
    );
    for (const offset of [-1, 0, 1]) out[i - offset]?.push(`known word=${offset} ${verdict}`);
    const marked = `^${lower[i].slice(0, LONGEST_PIECED)}$`;
    for (let size = 3; size <= 4; size++) {
      for (let at = 0; at + size <= marked.length; at++) own.push(`piece=${marked.slice(at, at + size)}`);
    }
    for (let at = i - TOPIC_REACH; at <= i + TOPIC_REACH; at++) {
      if (at !== i && lower[at]?.length >= TOPIC_LENGTH) {
        own.push(`topic=${+(at < i)}${lower[at].slice(0, TOPIC_LETTERS)}`);
      }
    }
  });
  addKnownNames(memory, forms, lower, out);
  return out;
}
