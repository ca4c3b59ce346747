// The attributes of all parts of second-order trees.
import type { ArcGraph } from "../structures/second_order/arc_graph.ts";
import type { Sites } from "../weights/layout.ts";
import { ArcFeatures } from "./arc_features.ts";
import type { AttributeTable } from "./attribute_table.ts";
import { CompiledTemplates, type HashedCells } from "./compiled_templates.ts";
import { SiteWriter } from "./site_writer.ts";
import type { Template } from "./templates.ts";
import { TripleFeatures } from "./triple_features.ts";

export class TreeFeatures {
  readonly compiled: CompiledTemplates;
  readonly #arcs: ArcFeatures;
  readonly #labelled: ArcFeatures;
  readonly #siblings: TripleFeatures;
  readonly #grandparents: TripleFeatures;
  readonly #writer = new SiteWriter();

  constructor(templates: readonly Template[], table: AttributeTable) {
    const compiled = this.compiled = new CompiledTemplates(templates, table);
    this.#arcs = new ArcFeatures(compiled, table);
    this.#labelled = new ArcFeatures(compiled, table, "L");
    this.#siblings = new TripleFeatures(compiled.templates, "S", table);
    this.#grandparents = new TripleFeatures(compiled.templates, "G", table);
  }

  #writeArcs(cells: HashedCells, graph: ArcGraph, isWanted?: Uint8Array, scores?: Float64Array): void {
    const { words, heads, dependents, labelCount } = graph, arcs = new Int32Array((words + 1) ** 2).fill(-1);
    heads.forEach((head, arc) => arcs[dependents[arc] * (words + 1) + head] = arc);
    this.#arcs.write(
      this.#writer,
      cells,
      (head, word) => {
        const arc = arcs[word * (words + 1) + head];
        return arc < 0 || isWanted?.[graph.arcPart(arc)] === 0 ? -1 : graph.arcPart(arc);
      },
      1,
      scores,
    );
    this.#labelled.write(
      this.#writer,
      cells,
      (head, word) => {
        const first = arcs[word * (words + 1) + head] * labelCount;
        return first < 0 || isWanted?.subarray(first, first + labelCount).includes(1) === false ? -1 : first;
      },
      labelCount,
      scores,
    );
  }

  #writeSiblings(cells: HashedCells, graph: ArcGraph, isWanted?: Uint8Array, scores?: Float64Array): void {
    const { words, runs, dependents, siblingParts } = graph;
    const write = this.#siblings.writerFor(cells, this.#writer, scores);
    for (let run = 0; run < 2 * words + 2; run++) {
      const first = runs[run] - 1, size = runs[run + 1] - runs[run];
      // With no candidates, every tree has the one part.
      for (let place = 1, part = siblingParts[run]; size > 0 && place <= size + 1; place++) {
        const word = place > size ? words + 1 : dependents[first + place];
        for (let before = 0; before < place; before++, part++) {
          if (isWanted && !isWanted[part]) continue;
          write(part, run >> 1, word, before === 0 ? words + 1 : dependents[first + before], run & 1);
        }
      }
    }
  }

  #writeGrandparents(
    cells: HashedCells,
    graph: ArcGraph,
    isWanted?: Uint8Array,
    scores?: Float64Array,
  ): void {
    const { words, runs, heads, dependents, entering: { starts, members } } = graph;
    const write = this.#grandparents.writerFor(cells, this.#writer, scores);
    for (let head = 1, part = graph.grandParts[1]; head <= words; head++) {
      for (let at = starts[head]; at < starts[head + 1]; at++) {
        for (let arc = runs[2 * head]; arc < runs[2 * head + 2]; arc++, part++) {
          if (dependents[arc] === heads[members[at]] || (isWanted && !isWanted[part])) continue;
          write(part, head, dependents[arc], heads[members[at]]);
        }
      }
    }
  }

  /** The sites of all parts, or only of those that are marked. A small model adds to `scores` instead. */
  sites(
    cells: HashedCells,
    graph: ArcGraph,
    kept: boolean,
    isWanted?: Uint8Array,
    scores?: Float64Array,
  ): Sites {
    this.#writer.reset();
    this.#writeArcs(cells, graph, isWanted, scores);
    this.#writeSiblings(cells, graph, isWanted, scores);
    this.#writeGrandparents(cells, graph, isWanted, scores);
    return this.#writer.finish(kept);
  }
}
