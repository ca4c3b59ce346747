// Where a kind's state stands in a model file. A change to any state needs a new format version and a migration.
import type { LoadOptions } from "./codecs.ts";

/** The contents of a model file, by section. */
export type SavedTree = Readonly<Record<string, object | undefined>>;

export interface Codec<Model> {
  /** Whether the file holds a model of this kind. */
  isIn(tree: SavedTree): boolean;
  save(model: Model): SavedTree;
  load(tree: SavedTree, options: LoadOptions): Model;
}

/** The name by which a section that several kinds share tells which of them it holds. */
export function typeIn(section: { readonly type?: unknown } | undefined): unknown {
  return section?.type;
}

/** The codec of a kind that fills one section. It needs a `type` unless it has the section to itself. */
export function sectionCodec<Model, State extends object>(
  { section, type }: { readonly section: string; readonly type?: string },
  encode: (model: Model) => State,
  decode: (state: State, options: LoadOptions) => Model,
): Codec<Model> {
  return {
    isIn: (tree) => !!tree[section] && typeIn(tree[section]) === type,
    save: (model) => ({ [section]: { ...type && { type }, ...encode(model) } }),
    load: (tree, options) => decode(tree[section] as State, options),
  };
}
