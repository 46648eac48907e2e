// Decides whether a part of a statement may be evaluated by a source. What is in doubt stays local.
import { type Footprint, footprintOf, mayBeJson } from "../tree/footprint.ts";
import type { Expr, Item, Place, Query, RemoteTable } from "../tree/nodes.ts";
import { outputType } from "../tree/typing.ts";
import { takes } from "./demands.ts";
import { hasAny, type KeptLocal } from "./versions.ts";

/** Where a table is read, or nothing if it is already where the statement runs. */
export type Destination = (table: RemoteTable) => Place | undefined;

export class Shipping {
  /** With `isToEngine`, reads go to this engine in turn, which has the local functions and can pass on a search. */
  constructor(
    private readonly destination: Destination,
    readonly isToEngine = false,
    private readonly kept?: KeptLocal,
  ) {}

  /** The same, but for these expressions. */
  keeping(kept: KeptLocal): Shipping {
    return this.isToEngine ? this : new Shipping(this.destination, false, kept);
  }

  /** Whether a source has all that it takes to evaluate this, given its tables. */
  canEvaluate(
    node: Query | Item | Expr,
    { profile }: Place,
    footprint: Footprint = footprintOf(node),
    use: keyof KeptLocal = "asValue",
  ): boolean {
    const { needsLocal, needsSource, hasSearch, readsConnection, reads } = footprint;
    if (reads.size > 0) return false;
    if (this.isToEngine) return !(needsSource && !hasSearch) && !readsConnection;
    return !needsLocal && takes(profile, node) && (needsSource || !this.kept || !hasAny(node, this.kept[use]));
  }

  #isAllAt({ tables }: Footprint, { endpoint }: Place): boolean {
    return tables.every((table) => this.destination(table)?.endpoint === endpoint);
  }

  /** The one source that can run all of a query or an item by itself. */
  placeOf(node: Query | Item): Place | undefined {
    const own = "cores" in node ? node : { ...node, on: [] };
    const footprint = footprintOf(own);
    const place = footprint.tables[0] && this.destination(footprint.tables[0]);
    const isWhole = place && footprint.outerItems.size === 0 && this.#isAllAt(footprint, place) &&
      this.canEvaluate(own, place, footprint);
    return isWhole ? place : undefined;
  }

  /** The same, for a query whose rows would then stand in a local table in its stead. */
  placeOfPart(query: Query): Place | undefined {
    const { isVolatile, hasSharedCte } = footprintOf(query);
    // The CTE may be used elsewhere too, and both uses must see the same rows.
    if (isVolatile && hasSharedCte) return undefined;
    const survivesTable = query.cores.every(({ outputs }) =>
      outputs.every((output, i) => !mayBeJson(output) && !outputType(query, i).isUnsettled)
    );
    return survivesTable ? this.placeOf(query) : undefined;
  }

  /** Whether a source can evaluate an expression for each row of these items of its own. */
  accepts(expr: Expr, place: Place, ids: Set<number>, use: keyof KeptLocal = "anywhere"): boolean {
    const footprint = footprintOf(expr);
    for (const id of footprint.outerItems) if (!ids.has(id)) return false;
    // A filter that is applied twice, as one may be, must not roll its dice twice.
    return !footprint.isVolatile && this.#isAllAt(footprint, place) &&
      this.canEvaluate(expr, place, footprint, use);
  }
}
