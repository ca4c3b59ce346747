// Families of string kernels, and the ones that suit some sequences.
import { range } from "../../core/arrays.ts";
import { integers } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import { type Points, typicalGamma } from "../data/points.ts";
import {
  alphabetOf,
  AMINO_ACIDS,
  BASES,
  FIELD_COLUMNS,
  fieldCount,
  lengthRange,
  type SequencePart,
  sequencesOf,
  shareAmong,
} from "../data/sequences.ts";
import {
  gaussianKernel,
  type Kernel,
  normalizedKernel,
  restrictedKernel,
  sumKernel,
} from "../functions/kernel.ts";
import {
  gappedKmerKernel,
  type GappedKmerOptions,
  motifKernel,
  spectrumKernel,
  type SpectrumOptions,
  weightedDegreeKernel,
} from "../functions/string_kernels.ts";
import { KERNEL_KINDS } from "../functions/table.ts";
import { asKnown, chemistryOf } from "../strings/alphabets.ts";

export const USUAL_HALF_LIFE = 50;
const USUAL_DEGREE = 20, MOST_POSITION_KERNELS = 50;
/** The two ends of a protein carry its sorting signals. */
const PROTEIN_ENDS: readonly SequencePart[] = [{ end: 25 }, { end: 60 }, { start: -15 }];
const MOTIF_REGIONS: readonly SequencePart[] = [{ end: 15 }, { end: 60 }, { end: 100 }, {}, { start: 60 }];

/** Options of {@linkcode weightedDegreeBank}. */
export interface WeightedDegreeBankOptions extends SequencePart {
  /** Split by position, into windows this wide up to `end`. By default the split is by length. */
  readonly window?: number;
}

/** Options of {@linkcode motifBank}. */
export interface MotifBankOptions {
  /** Default: the first 15, 60 and 100 residues, the whole protein, and all but the first 60. */
  readonly regions?: readonly SequencePart[];
  /** The largest offset in a pattern. Default: 4. */
  readonly lastOffset?: number;
  /** The most positions that a pattern skips. Default: 2. */
  readonly gaps?: number;
}

/**
 * The weighted-degree kernel in parts, whose learned weights show which lengths or positions matter.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { describeKernel, weightedDegreeBank } from "@gramkit/gramkit";
 *
 * assertEquals(weightedDegreeBank(2).map(describeKernel), ["weighted-degree(length=1)", "weighted-degree(length=2)"]);
 * assertEquals(describeKernel(weightedDegreeBank(8, { window: 5, end: 60 })[1]), "weighted-degree(degree=8) at 5..10");
 * ```
 */
export function weightedDegreeBank(
  degree: number,
  { window, ...part }: WeightedDegreeBankOptions = {},
): Kernel[] {
  // This checks the degree and the region.
  weightedDegreeKernel(degree, part);
  if (window === undefined) {
    return Array.from(
      range(degree),
      (k) => weightedDegreeKernel(k + 1, { ...part, weights: range(k + 1).map((j) => Number(j === k)) }),
    );
  }
  const { start = 0, end = NaN } = part;
  if (!integers(1).accepts(window) || !(end > start)) {
    throw new OptionError(
      `Cannot split by position: window is ${window} and end is ${part.end}, expected a whole number from 1 and an end after the start`,
    );
  }
  return Array.from(
    range(Math.ceil((end - start) / window)),
    (i) =>
      weightedDegreeKernel(degree, {
        ...part,
        start: start + i * window,
        end: Math.min(end, start + (i + 1) * window),
      }),
  );
}

/**
 * A motif kernel for each region and each gapped pattern: 75 by default.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { motifBank } from "@gramkit/gramkit";
 *
 * assertEquals(motifBank({ regions: [{ end: 15 }], lastOffset: 2 }).length, 4);
 * ```
 */
export function motifBank(
  { regions = MOTIF_REGIONS, lastOffset = 4, gaps = 2 }: MotifBankOptions = {},
): Kernel[] {
  if (!integers(0, 11).accepts(lastOffset) || !integers(0).accepts(gaps)) {
    throw new OptionError(
      `Cannot make motif kernels: lastOffset is ${lastOffset} and gaps is ${gaps}, expected whole numbers, the first up to 11`,
    );
  }
  // A pattern has the offset 0, and the bits of a number choose among the others.
  const patterns = Array.from(
    range(2 ** lastOffset),
    (set) => [...range(lastOffset + 1)].filter((offset) => (2 * set + 1) >> offset & 1),
  )
    .filter((pattern) => pattern.at(-1)! + 1 - pattern.length <= gaps);
  return regions.flatMap((region) => patterns.map((pattern) => motifKernel(pattern, region)));
}

/** The kernels that `make` gives for each sequence column. Points without any get its error later. */
function forFields(points: Points, make: (part: SequencePart) => Kernel[]): Kernel[] {
  return Array.from(range(Math.max(1, fieldCount(points)))).flatMap((field) =>
    make(field > 0 ? { field } : {})
  );
}

/** Whether the sequences of a field are equally long, and so are probably aligned. */
export function isAligned(points: Points, field = 0): boolean {
  const [shortest, longest] = lengthRange(sequencesOf(points, field));
  return shortest === longest;
}

/** The columns that hold numbers, in rows that also hold sequences. */
export function numericColumns(points: Points): number[] {
  const first = fieldCount(points) * FIELD_COLUMNS;
  return Array.from({ length: points.columns - first }, (_, j) => first + j);
}

export function holdsBases(points: Points, field = 0): boolean {
  return chemistryOf(sequencesOf(points, field)) === "bases";
}

function spectra(points: Points, part: SpectrumOptions): Kernel[] {
  const sequences = sequencesOf(points, part.field);
  const isSmall = alphabetOf(asKnown(sequences)).size <= 8 || shareAmong(sequences, BASES) > 0.95;
  const isProtein = !isSmall && shareAmong(sequences, AMINO_ACIDS) > 0.95 &&
    sequences.letters.length > 100 * points.rows;
  const over = (region: SequencePart, lengths: number[]): Kernel[] =>
    lengths.map((length) => normalizedKernel(spectrumKernel(length, { ...part, ...region })));
  return [
    ...over({}, isSmall ? [1, 2, 4, 6, 8] : [1, 2, 3, 4]),
    ...(isProtein ? PROTEIN_ENDS.flatMap((region) => over(region, [1, 2])) : []),
  ];
}

/** The spectra, which for DNA may be of both strands. */
export function spectrumBank(points: Points, bothStrands: boolean): Kernel[] {
  return forFields(
    points,
    (part) =>
      spectra(points, { ...part, ...bothStrands && holdsBases(points, part.field) && { bothStrands } }),
  );
}

/** A gapped k-mer kernel for each column of DNA and each half-life, and the spectra of any other columns. */
export function gappedBank(
  points: Points,
  halfLives: readonly (number | undefined)[],
  options: GappedKmerOptions,
): Kernel[] {
  const fields = range(fieldCount(points)), hasBases = fields.some((field) => holdsBases(points, field));
  return forFields(
    points,
    (part) =>
      hasBases && !holdsBases(points, part.field)
        ? spectra(points, part)
        : halfLives.map((halfLife) =>
          normalizedKernel(gappedKmerKernel({ ...part, ...options, ...halfLife && { halfLife } }))
        ),
  );
}

/** The banks that have a name, each with the number that may follow it. */
export const STRING_BANKS: Readonly<Record<string, (points: Points, setting?: number) => Kernel[]>> = {
  spectra: (points) => spectrumBank(points, false),
  gapped: (points, length) => gappedBank(points, [undefined, USUAL_HALF_LIFE], { length }),
  degrees: (points) =>
    forFields(
      points,
      (part) =>
        isAligned(points, part.field)
          ? [1, 4, USUAL_DEGREE].map((degree) => weightedDegreeKernel(degree, part))
          : spectra(points, part),
    ),
  lengths: (points, degree = USUAL_DEGREE) => forFields(points, (part) => weightedDegreeBank(degree, part)),
  positions: (points, window) =>
    forFields(points, (part) => {
      const [, end] = lengthRange(sequencesOf(points, part.field));
      return weightedDegreeBank(USUAL_DEGREE, {
        ...part,
        end,
        window: window ?? Math.ceil(end / MOST_POSITION_KERNELS),
      });
    }),
  motifs: (points, lastOffset) =>
    forFields(
      points,
      (part) => motifBank({ lastOffset, regions: MOTIF_REGIONS.map((region) => ({ ...part, ...region })) }),
    ),
};

/** The settings of a named kernel over DNA. */
export interface DnaOptions {
  /** For the kernels `"spectrum"` and `"gapped-kmer"`: whether a sequence and its reverse complement are the same. Default: only for the latter. */
  bothStrands?: boolean;
  /** For gapped k-mers: the distance from the middle at which a word counts half. By default all count alike. */
  halfLife?: number;
  /** For gapped k-mers: the positions of a word that are no gaps. Default: 7 of 11. */
  informative?: number;
  /** For gapped k-mers: the most mismatches that count. Default: 3. */
  mismatches?: number;
}

export function refuseDnaOptions(kernel: string, options: DnaOptions): void {
  const stray = (["bothStrands", "halfLife", "informative", "mismatches"] as const).find((name) =>
    options[name] !== undefined
  );
  if (!stray) return;
  throw new OptionError(
    `Cannot set ${stray} for the kernel ${kernel}: it is for gapped-kmer${
      stray === "bothStrands" ? " and spectrum" : ""
    }`,
  );
}

/**
 * One kernel over all sequence columns, and a Gaussian over any numbers. Without a name it is weighted-degree for
 * aligned sequences, and otherwise a spectrum. Both are normalised, so that C means what it does for a Gaussian.
 */
export function namedStringKernel(
  points: Points,
  name: string | undefined,
  { degree, gamma, ...ofBases }: { readonly degree?: number; readonly gamma?: number } & DnaOptions,
): Kernel {
  const { bothStrands, halfLife, informative, mismatches } = ofBases;
  const parts = forFields(points, (part) => {
    const own = name ?? (isAligned(points, part.field) && !bothStrands ? "weighted-degree" : "spectrum");
    if (own === "gapped-kmer") {
      return [
        normalizedKernel(
          gappedKmerKernel({
            ...part,
            length: degree,
            informative,
            mismatches,
            bothStrands,
            ...halfLife && { halfLife },
          }),
        ),
      ];
    }
    refuseDnaOptions(own, own === "spectrum" ? { ...ofBases, bothStrands: undefined } : ofBases);
    if (own === "motif") return [motifKernel([...range(Math.ceil(degree ?? 3))], part)];
    const settings = KERNEL_KINDS.get(own)!.named?.({ degree, gamma: 1, coef0: 0 });
    return [normalizedKernel(
      settings
        ? { ...settings, ...part, ...bothStrands && { bothStrands } }
        : weightedDegreeKernel(degree ?? USUAL_DEGREE, part),
    )];
  });
  const columns = fieldCount(points) > 0 ? numericColumns(points) : [];
  if (columns.length > 0) {
    parts.push(
      restrictedKernel(gaussianKernel(gamma ?? typicalGamma(points, columns)), columns, "other columns"),
    );
  } else if (gamma !== undefined) {
    throw new OptionError("Cannot set gamma for a string kernel: it takes only degree");
  }
  return parts.length === 1 ? parts[0] : sumKernel(parts);
}
