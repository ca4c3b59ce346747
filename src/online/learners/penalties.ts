// Each penalty as a sum of terms, every one with a value and a proximal map. A term on the blocks' lengths is
// applied to them, and each block is then scaled to its new length.
import { dot, sum } from "../../core/arrays.ts";
import { OptionError, suggest } from "../../core/errors.ts";
import { TIE } from "../../core/tolerances.ts";
import { pNorm, shrinkPowers, shrinkSquaredNorm } from "../../optim/proximal.ts";
import type { Settings } from "./options.ts";

export interface Term {
  value(norms: Float64Array): number;
  shrink(norms: Float64Array, rate: number): Float64Array;
}

export interface Penalty {
  /** The factor on ‖w‖₁. Its map comes first, which for the sparse group lasso gives the exact joint map. */
  readonly l1: number;
  readonly terms: readonly Term[];
  /** The σ for which the penalty less σ/2 · ‖w‖² is still convex. */
  readonly convexity: number;
  /** The terms of that remainder. */
  readonly remainder: readonly Term[];
  /** The penalty is at least `factor · ‖w‖^power`, if such a bound is known. */
  readonly growth?: readonly [factor: number, power: number];
}

/** factor · ½‖b‖²_q */
function squaredNorm(factor: number, q: number): Term {
  return {
    value: (norms) => factor * pNorm(norms, q) ** 2 / 2,
    shrink: (norms, rate) =>
      q === 2 ? norms.map((norm) => norm / (1 + factor * rate)) : shrinkSquaredNorm(norms, factor * rate, q),
  };
}

/** factor · Σb^q */
function powers(factor: number, q: number): Term {
  return {
    value: (norms) => factor * sum(norms.map((norm) => norm ** q)),
    shrink: (norms, rate) => shrinkPowers(norms, factor * rate, q),
  };
}

/** A term less σ/2 · ‖b‖². Its map is the term's own, at a point and a rate that are both stretched. */
function lessSquares(term: Term, convexity: number): Term {
  return {
    value: (norms) => term.value(norms) - convexity * dot(norms, norms) / 2,
    shrink(norms: Float64Array, rate: number): Float64Array {
      const stretch = 1 / Math.max(TIE, 1 - rate * convexity);
      return term.shrink(norms.map((norm) => norm * stretch), rate * stretch);
    },
  };
}

/** The joint length of some blocks. */
function groupLength(members: readonly number[]): Term {
  const value = (norms: Float64Array): number => Math.sqrt(sum(members.map((block) => norms[block] ** 2)));
  return {
    value,
    shrink(norms: Float64Array, rate: number): Float64Array {
      const factor = Math.max(0, 1 - rate / value(norms)) || 0;
      const shrunk = norms.slice();
      for (const block of members) shrunk[block] *= factor;
      return shrunk;
    },
  };
}

/** A term that sees only some blocks. */
function within(term: Term, isSeen: (block: number) => boolean): Term {
  const seen = (norms: Float64Array): Float64Array => norms.map((norm, block) => isSeen(block) ? norm : 0);
  return {
    value: (norms) => term.value(seen(norms)),
    shrink: (norms, rate) =>
      term.shrink(seen(norms), rate).map((norm, block) => isSeen(block) ? norm : norms[block]),
  };
}

/** The blocks with these names. A template may be named by what comes before its colon. */
function blocksNamed(names: readonly string[], blockNames: readonly string[]): number[] {
  const ids = blockNames.map((name) => name.split(":")[0]);
  const blocks = names.flatMap((name) => {
    const found = [...ids.keys()].filter((block) => blockNames[block] === name || ids[block] === name);
    if (found.length > 0) return found;
    throw new OptionError(`Cannot find the block "${name}": ${suggest(name, ids)}`);
  });
  return [...new Set(blocks)];
}

function plainPenalty({ penalty, q, mix, groups }: Settings, blockNames: readonly string[]): Penalty {
  const convex = (terms: Term[], growth?: Penalty["growth"], l1 = 0): Penalty => (
    { l1, terms, convexity: 0, remainder: terms, growth }
  );
  const blend = (share: number, power: number): Penalty => {
    const first = squaredNorm(share, power);
    const second = share < 1 ? [squaredNorm(1 - share, 1)] : [];
    const convexity = power <= 2 ? share * (power - 1) : 0;
    const remainder = [...(power === 2 ? [] : [lessSquares(first, convexity)]), ...second];
    return { ...convex([first, ...second], power <= 2 ? [0.5, 2] : undefined), convexity, remainder };
  };
  if ((penalty === "groups") !== (groups !== undefined)) {
    throw new OptionError("Cannot train: the penalty groups and the option groups go together");
  }
  switch (penalty) {
    case "none":
      return convex([]);
    case "l2":
      return blend(1, 2);
    case "mkl":
      return blend(1, 1);
    case "block-norm":
      return blend(1, q);
    case "elastic-mkl":
      return blend(mix, q);
    case "l1":
      return convex([], [1, 1], 1);
    case "elastic-net":
      return {
        l1: 1 - mix,
        terms: [squaredNorm(mix, 2)],
        convexity: mix,
        remainder: [],
        growth: [mix / 2, 2],
      };
    case "group-lasso":
      return convex([powers(1, 1)], [1, 1]);
    case "block-powers":
      return convex([powers(1, q)], q <= 2 ? [1, q] : undefined);
    case "sparse-group-lasso":
      return convex([powers(mix, 1)], [1, 1], 1 - mix);
    case "groups": {
      // For nested groups, going from the smallest up gives the exact joint map.
      const lists = groups!.map((names) => blocksNamed(names, blockNames)).sort((a, b) =>
        a.length - b.length
      );
      const grouped = new Set(lists.flat());
      const ungrouped = within(powers(1, 1), (block) => !grouped.has(block));
      return convex([ungrouped, ...lists.map(groupLength)], [1, 1]);
    }
  }
}

export function penaltyOf(settings: Settings, blockNames: readonly string[]): Penalty {
  const plain = plainPenalty(settings, blockNames);
  const fixed = new Set(blocksNamed(settings.fixed ?? [], blockNames));
  if (fixed.size === 0) return plain;
  if (plain.l1 > 0) {
    throw new OptionError(`Cannot set fixed with the penalty ${settings.penalty}: it has an l1 term`);
  }
  const split = (terms: readonly Term[], ridge: number): Term[] => [
    ...terms.map((term) => within(term, (block) => !fixed.has(block))),
    within(squaredNorm(ridge, 2), (block) => fixed.has(block)),
  ];
  return {
    ...plain,
    terms: split(plain.terms, 1),
    remainder: split(plain.remainder, 1 - plain.convexity),
    growth: plain.growth?.[1] === 2 && plain.growth[0] <= 0.5 ? plain.growth : undefined,
  };
}

/** The value of a penalty's terms on the blocks' lengths, which leaves out its l1 term. */
export function blockValue({ terms }: Penalty, norms: Float64Array): number {
  return sum(terms.map((term) => term.value(norms)));
}
