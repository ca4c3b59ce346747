import { Random } from "../../mod.ts";

export function randomStrings(random, count, length, letters = "ACGT") {
  return Array.from(
    { length: count },
    () => Array.from({ length }, () => letters[random.integer(letters.length)]).join(""),
  );
}

/** 25 bases, of which class 1 has TTCAG from position 10. */
export function plantedSites(seed, count) {
  const rows = randomStrings(new Random(seed), count, 25).map((row, i) =>
    i % 2 ? `${row.slice(0, 10)}TTCAG${row.slice(15)}` : row
  );
  return { rows, labels: rows.map((_, i) => i % 2) };
}
