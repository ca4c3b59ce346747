// The one lookup from a model, or from a file, to its kind.
import { describeValue } from "../../core/errors.ts";
import type { LoadOptions } from "./codecs.ts";
import type { ModelKind } from "./kind.ts";
import { type SavedTree, typeIn } from "./sections.ts";

/** Kinds of model that can be put to the same use. */
export class Family<Model, Kind extends ModelKind<Model> = ModelKind<Model>> {
  readonly kinds: readonly Kind[];
  readonly #byPrototype: ReadonlyMap<unknown, Kind>;

  constructor(kinds: readonly Kind[]) {
    this.kinds = kinds;
    this.#byPrototype = new Map(kinds.map((kind) => [kind.Class.prototype, kind]));
  }

  /** The nearest class wins, so a subclass and its parent may be listed in either order. */
  #find(value: unknown): Kind | undefined {
    if (typeof value !== "object" || value === null) return undefined;
    const prototype: unknown = Object.getPrototypeOf(value);
    return this.#byPrototype.get(prototype) ?? this.#find(prototype);
  }

  has(value: unknown): value is Model {
    return this.#find(value) !== undefined;
  }

  /** The value as a model of this family, for work that can use no other. */
  expect(value: unknown, refusal: () => Error): Model {
    if (this.has(value)) return value;
    throw refusal();
  }

  /** `action` words the error for a caller without types who passes something else. */
  kindOf(model: Model, action = "use"): Kind {
    const kind = this.#find(model);
    if (kind) return kind;
    throw new TypeError(`Cannot ${action} ${describeValue(model)}: expected a fitted model`);
  }

  /** The model in a file, as the first kind that finds itself there. */
  load(tree: SavedTree, options: LoadOptions): Model {
    const kind = this.kinds.find(({ codec }) => codec.isIn(tree));
    if (kind) return kind.codec.load(tree, options);
    const type = Object.values(tree).map(typeIn).find((own) => own !== undefined);
    throw new TypeError(`there is no kind of model called ${describeValue(type)}`);
  }
}
