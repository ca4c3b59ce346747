// Telling whether a node has had a yield before, without writing yields out.
import { appendTo } from "../../core/arrays.ts";
import { checkUnfolded } from "../../core/data/tree.ts";
import type { Derivation, EdgeCatalog } from "../derivation.ts";

/** The largest prime below 2^26, so that products are exact in a double. */
const MODULUS = 67_108_859;
const BASE = 31_415_971;

/** A polynomial hash of some words. */
interface Fingerprint {
  readonly hash: number;
  /** BASE to the power of their number, by which hashes are joined. */
  readonly power: number;
  readonly length: number;
}

type Part = Derivation | string;

function wordFingerprint(word: string): Fingerprint {
  let hash = 1;
  for (let at = 0; at < word.length; at++) hash = (hash * 65_599 + word.charCodeAt(at)) % MODULUS;
  return { hash, power: BASE, length: 1 };
}

/** Fingerprints find the possible repeats, and each of those is then verified. */
export class YieldFilter {
  readonly #catalog: EdgeCatalog;
  readonly #fingerprints = new Map<Derivation, Fingerprint>();
  readonly #seen = new Map<number, Derivation[]>();

  constructor(catalog: EdgeCatalog) {
    this.#catalog = catalog;
  }

  #partsOf({ edge, children }: Derivation): readonly Part[] {
    return this.#catalog.labelOf(edge).yield?.map((part) =>
      typeof part === "string" ? part : children[part]
    ) ?? children;
  }

  /** Of a word, or of a derivation that has passed the filter. */
  #fingerprintOf(part: Part): Fingerprint {
    return typeof part === "string" ? wordFingerprint(part) : this.#fingerprints.get(part)!;
  }

  /** Compares from the last word back. Opening the longer part first lets shared parts meet and be skipped whole. */
  #areSame(first: Part[], second: Part[]): boolean {
    const sizeOf = (part?: Part): number =>
      typeof part === "object" ? this.#fingerprints.get(part)!.length : -1;
    for (let steps = 1; first.length + second.length > 0; steps++) {
      const own = first.at(-1);
      const other = second.at(-1);
      const longer = sizeOf(own) >= sizeOf(other) ? first : second;
      checkUnfolded(steps);
      if (own === other) {
        first.pop();
        second.pop();
      } else if (typeof longer.at(-1) !== "object") return false;
      else for (const part of this.#partsOf(longer.pop() as Derivation)) longer.push(part);
    }
    return true;
  }

  /** Whether the yield is new to the node. The derivation's children must have passed. */
  isNew(node: number, derivation: Derivation): boolean {
    const parts = this.#partsOf(derivation);
    let hash = 0, power = 1, length = 0;
    for (const part of parts) {
      const next = this.#fingerprintOf(part);
      hash = (hash * next.power + next.hash) % MODULUS;
      power = power * next.power % MODULUS;
      length += next.length;
    }
    const key = node * MODULUS + hash;
    if (this.#seen.get(key)?.some((match) => this.#areSame([...parts], [...this.#partsOf(match)]))) {
      return false;
    }
    appendTo(this.#seen, key, derivation);
    this.#fingerprints.set(derivation, { hash, power, length });
    return true;
  }
}
