// A* over a whole chart. It first looks only within a margin of the bound on the best score. A list that ends
// within that margin is exact, since all that was left out scores less; otherwise the margin grows.
import type { Derivation } from "../../hypergraph/derivation.ts";
import { AgendaSearch } from "../../hypergraph/search/agenda_search.ts";
import { agendaListing, type Derivations, MAX_ITEMS } from "../../hypergraph/search/k_best.ts";
import type { KBestStatistics } from "../../hypergraph/search/ranked.ts";
import { type ChartBounds, ChartSpace, type SearchRules } from "./chart_space.ts";
import { spanCount } from "./rule_table.ts";

/** The first margin, in nats for each word. The bound's slack grows with the sentence. Set on CRAFT's development trees. */
const MARGIN_PER_WORD = 0.3;
/** Beyond this nothing is left out. */
const WIDEST_MARGIN = 200;
/** Keeps rounding from deciding what lies within a margin. */
const SLACK = 1e-6;

/** Spans times symbols. The search and its bounds keep several numbers for each. */
const MAX_CHART_NODES = 2 ** 25;

export function checkChartSize(length: number, symbols: number): void {
  if (spanCount(length) * symbols <= MAX_CHART_NODES) return;
  let most = length;
  while (spanCount(most) * symbols > MAX_CHART_NODES) most--;
  throw new RangeError(
    `Cannot parse the sentence: it has ${length} words, and exact search with ${symbols} symbols takes at most ${most}`,
  );
}

export interface Listed {
  readonly derivations: readonly Derivation[];
  readonly statistics: KBestStatistics;
}

export function listed(search: Derivations): Listed {
  return { derivations: [...search], statistics: search.statistics };
}

/** The k best derivations with distinct trees. The statistics are those of the search that found them. */
export function searchChart(
  rules: SearchRules,
  words: readonly Float64Array[],
  bounds: ChartBounds | undefined,
  k: number,
): Listed {
  const options = { algorithm: "lazy-astar", distinct: k > 1, maxItems: MAX_ITEMS } as const;
  const search = (heuristic: (node: number) => number): Listed =>
    listed(agendaListing(new AgendaSearch(new ChartSpace(rules, words, heuristic), options), k));
  if (!bounds || bounds.best === -Infinity) return search(() => bounds?.best ?? 0);
  for (let margin = MARGIN_PER_WORD * words.length + 2 * Math.log(k);;) {
    const found = search(bounds.heuristic(margin + SLACK));
    const needed = bounds.best - (found.derivations[k - 1]?.score ?? -Infinity);
    if (needed <= margin) return found;
    margin = needed < Infinity ? needed : 2 * margin;
    if (margin > WIDEST_MARGIN) return search(bounds.heuristic(Infinity));
  }
}
