// What the rules know about the statement as a whole.
import { footprintOf } from "../tree/footprint.ts";
import type { Core, Item, Place, Query, SharedCte } from "../tree/nodes.ts";
import { visit } from "../tree/walk.ts";
import type { PlanOptions } from "./plan.ts";
import type { Shipping } from "./shipping.ts";

export class Context {
  /** Whether no collation but BINARY is in play, so that where an expression is evaluated cannot change which applies. */
  isAllBinary = true;
  /** Pushdowns that were possible in shape, and why each was not done. */
  readonly withheld: string[] = [];
  /** SELECTs that only hold a query which goes to its source whole. No rule needs to look at them. */
  readonly wrappers = new Set<Core>();
  /** The copies of shared CTEs that run here, by the CTE's number. */
  readonly localCtes = new Map<number, SharedCte>();
  /** The sources of all the statement's tables. */
  readonly places: Place[];
  readonly #placesByItem = new Map<number, Place[]>();
  #lastId = 0;

  constructor(root: Query, readonly shipping: Shipping, readonly options: PlanOptions) {
    this.places = placesIn(root);
    visit(root, {
      item: (item) => {
        this.#lastId = Math.max(this.#lastId, item.id);
        this.#placesByItem.set(item.id, placesIn({ ...item, on: [] }));
      },
      query: ({ orderBy }) => this.isAllBinary &&= orderBy.every(({ collation }) => !collation),
      expr: (expr) =>
        this.isAllBinary &&= expr.kind !== "collate" && (expr.kind !== "column" || expr.type.collation === "BINARY"),
    });
  }

  /** The sources that the columns of an item come from. */
  placesOf(item: number): Place[] {
    return this.#placesByItem.get(item)!;
  }

  /** A number for a new item that stands for these. */
  idLike(...items: Item[]): number {
    this.#placesByItem.set(++this.#lastId, [...new Set(items.flatMap(({ id }) => this.placesOf(id)))]);
    return this.#lastId;
  }
}

function placesIn(node: Query | Item): Place[] {
  return [...new Set(footprintOf(node).tables.map(({ place }) => place))];
}
