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

export const opposite = (text) =>
  [...text].reverse().map((base) => "TGCA"["ACGT".indexOf(base)] ?? base).join("");

export const PEAK_MOTIF = "TGACTCAGCA";

/** Class 1 has the motif anywhere, and on either strand unless it is `directed`. Class 0 then has it on the other. */
export function plantedPeaks(seed, count, length, directed = false) {
  const random = new Random(seed), starts = Array.from({ length: count }, () => random.integer(length - 10));
  const rows = randomStrings(random, count, length).map((row, i) => {
    const site = (directed ? i % 2 : random.integer(2)) ? PEAK_MOTIF : opposite(PEAK_MOTIF);
    return i % 2 || directed ? row.slice(0, starts[i]) + site + row.slice(starts[i] + 10) : row;
  });
  return { rows, starts, labels: rows.map((_, i) => i % 2) };
}
