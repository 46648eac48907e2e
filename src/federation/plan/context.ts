// What the rules know about the statement as a whole.
import { footprintOf } from "../tree/footprint.ts";
import type { Core, Item, Place, Query, RemoteTable, SharedCte } from "../tree/nodes.ts";
import { isGrouped, visit } from "../tree/walk.ts";
import type { PlanOptions, Read } from "./plan.ts";
import { secretFrom } from "./privacy.ts";
import type { Shipping } from "./shipping.ts";
import { keptLocal } from "./versions.ts";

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
  /** The recursive CTEs that may be endless, and end only because a query around them stops asking. */
  readonly stoppedCtes = new Set<number>();
  /** The reads so far. Each one's number is its place here, from 1. */
  readonly reads: Read[] = [];
  /** The tables that the statement names, and has no need of. */
  readonly unread: RemoteTable[] = [];
  /** Not so for a part of a write, whose batch may change a table's constraints and whose reads are not free to wait. */
  readonly isReadOnly: boolean;
  readonly shipping: Shipping;
  readonly #placesByItem = new Map<number, Place[]>();
  #lastId = 0;

  constructor(root: Query, shipping: Shipping, readonly options: PlanOptions) {
    this.isReadOnly = !shipping.isToEngine && options.lastEndpoint === undefined;
    this.places = [...new Set(footprintOf(root).tables.map(({ place }) => place))];
    visit(root, {
      item: (item) => {
        this.#lastId = Math.max(this.#lastId, item.id);
        // What `json_each(u.tags)` gives is as private as `u`.
        const { tables, outerItems } = footprintOf({ ...item, on: [] });
        const inherited = [...outerItems].flatMap((id) => this.#placesByItem.get(id) ?? this.places);
        this.#placesByItem.set(item.id, [...new Set([...tables.map(({ place }) => place), ...inherited])]);
      },
      query: (query) => {
        this.isAllBinary &&= query.orderBy.every(({ collation }) => !collation);
        if (query.limit) this.#noteStop(query);
      },
      expr: (expr) => {
        this.isAllBinary &&= expr.kind !== "collate" && (expr.kind !== "column" || expr.type.collation === "BINARY");
        if (expr.kind === "subquery" && !expr.form.endsWith("IN")) this.#noteStop(expr.query);
      },
    });
    const endpointsOf = (item: number): string[] => this.#placesByItem.get(item)?.map(({ endpoint }) => endpoint) ?? [];
    this.shipping = shipping.keeping(keptLocal(root, endpointsOf));
  }

  #noteStop(query: Query): void {
    if (query.orderBy.length > 0 || query.cores.some((core) => isGrouped(core, query))) return;
    visit(query, { cte: (cte) => cte.isRecursive && !cte.query.limit && this.stoppedCtes.add(cte.id) });
  }

  /** The sources that the columns of an item come from. */
  placesOf(item: number): Place[] {
    return this.#placesByItem.get(item)!;
  }

  /** The outside source, if any, that could learn from a filter at `place` about a value that `origins` have. */
  wouldTell(place: Place, origins: Place[]): Place | undefined {
    // Public rows that a constant has chosen may in turn give keys to any source.
    return [place, ...place.isPublic ? this.places : []].find((it) => secretFrom(it, origins, this.options.shareKeys));
  }

  /** A number for a new item that stands for these. */
  idLike(...items: Item[]): number {
    this.#placesByItem.set(++this.#lastId, [...new Set(items.flatMap(({ id }) => this.placesOf(id)))]);
    return this.#lastId;
  }
}
