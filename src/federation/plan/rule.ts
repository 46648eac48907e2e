// What a rule is given. A rule changes its first argument in place, and never the statement's answer.
import type { Call, Core, Expr, Item, Place, Query, SharedCte, Subquery } from "../tree/nodes.ts";
import type { Context } from "./context.ts";
import type { SplitPlan } from "./plan.ts";

export type QueryRule = (query: QueryToPlan, context: Context) => void;
export type SelectRule = (select: SelectToPlan, context: Context) => void;
export type PlanRule = (plan: SplitPlan, context: Context) => void;

/** The statement or a query within it, before its SELECTs are planned. */
export interface QueryToPlan {
  query: Query;
  /** Set for a sub-query in an expression. */
  form?: Subquery["form"];
  /** Set for the body of a shared CTE: the CTE as it was written, and the copy that runs here. */
  cte?: { written: SharedCte; local: SharedCte };
}

/** One SELECT. A compound query has several. */
export interface SelectToPlan {
  core: Core;
  query: Query;
  /** Whether the query around it gives the same answer however often a row occurs. */
  ignoresDuplicates: boolean;
  /** Conditions that hold for every row of the query around it that matters. */
  outerFilters: Expr[];
  /** Each becomes one read. */
  fragments: Fragment[];
}

/** The part of a SELECT that one source runs. */
export interface Fragment {
  place: Place;
  /** The item that keeps its place in the local SELECT, and stands for all. */
  head: Item;
  /** The source's FROM and WHERE. */
  from: Item[];
  where: Expr[];
  /** The numbers of the items in `from`. */
  ids: Set<number>;
  /** Present if the source is to merge rows: the aggregates that it begins and the local query finishes. */
  aggregates?: Call[];
}
