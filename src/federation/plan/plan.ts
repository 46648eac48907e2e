// A plan is plain data: what to read from each source, which reads can narrow which, and what to run on the copies.
import type { Expr, Item, Place, Query, ValueType } from "../tree/nodes.ts";

export interface Plan {
  reads: Read[];
  keyFilters: KeyFilter[];
  /** Without it, the one read is the answer. */
  local?: Query;
  /** An endpoint whose reads have to go together, after all the others. */
  lastEndpoint?: string;
  /** Pushdowns that were possible in shape, and why each was not done. */
  withheld: string[];
  /**
   * Set if a read takes only its first rows, in the hope that they fill the statement's LIMIT. If the read was cut
   * and the answer has fewer rows than wanted, the statement has to be planned again without that hope.
   */
  speculativeLimit?: { read: number; readRows: number; wantedRows: number; isLikely: boolean };
}

/** A plan with a local query. */
export type SplitPlan = Plan & { local: Query };

/** One SELECT for one source. */
export interface Read {
  id: number;
  place: Place;
  query: Query;
  /** The columns of its local copy. */
  types: ValueType[];
  /** Whether rows were merged, so that one stands for several. */
  isReduced: boolean;
  /** Columns of the local copy that are worth an index, in groups of one index each. */
  indexes: number[][];
}

/** Says that a read needs only the rows for which `target <operator> key` holds for one of the keys. */
export interface KeyFilter {
  to: number;
  /** In terms of the read's own tables. */
  target: Expr;
  operator: "=" | "<" | "<=" | ">" | ">=";
  collation: string;
  /**
   * Set if rows whose target is NULL are needed too, as for IS. For a membership test that also holds only while no
   * key is NULL, since `NULL NOT IN (...)` turns on whether there is any row at all.
   */
  keepsNulls?: "always" | "unless a key is NULL";
  /** The target as the local query has it. */
  localTarget: Expr;
  keys: Keys;
}

/** The values of an expression over the rows of one local item. */
export interface Keys {
  key: Expr;
  item: Item;
  filters: Expr[];
  /** The reads that must be done first. */
  needs: number[];
}

export interface PlanOptions {
  shareKeys: boolean;
  /** Whether a read may be cut short in the hope that its first rows are enough. */
  mayHope?: boolean;
  lastEndpoint?: string;
}
