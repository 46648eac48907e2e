// A plan is plain data: what to read from each source, which reads can narrow which, and what to run on the copies.
import type { Expr, Item, OrderTerm, Place, Query, RemoteTable, ValueType } from "../tree/nodes.ts";

export interface Plan {
  reads: Read[];
  keyFilters: KeyFilter[];
  /** Without it, the one read is the answer. */
  local?: Query;
  /** An endpoint whose reads have to go together, after all the others. */
  lastEndpoint?: string;
  /** Pushdowns that were possible in shape, and why each was not done. */
  withheld: string[];
  speculativeLimits: SpeculativeLimit[];
  walks: Walk[];
  /** Tables that need no read, as long as they are defined as they were. */
  unread: RemoteTable[];
}

/** A LIMIT for which some reads take only their first rows. If those turn out too few, they are read again with more. */
export interface SpeculativeLimit {
  /** The local query that has the LIMIT, without it and without its order. */
  probe: Query;
  /** How many rows that must give. */
  wanted: number;
  cuts: Cut[];
}

export interface Cut {
  read: number;
  /** How many rows the first try takes. */
  rows: number;
  orderBy: OrderTerm[];
  /** Whether it is worth trying before the keys of the other reads are known. */
  isLikely: boolean;
  /** Set if other tables break ties in its order. Rows that tie with the last are then dropped, since more may follow. */
  ties?: { item: number; terms: Expr[] };
  /** For a left-joined read: key filters that hold only if the answer has no padded row, as the probe then shows. */
  keyFilters?: KeyFilter[];
}

/** The reads of a recursion, which are repeated a level a round. */
export interface Walk {
  /** One for each read. */
  steps: KeyFilter[];
  /** The recursion's other reads, which must be done first. */
  needs: number[];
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
  /** An expression over those columns that is worth one. */
  indexedExpression?: Expr;
  /** The reads that must be done first: those of its parameters, and the scouts for its keys. */
  needs?: number[];
  /** Set for a scout, which only finds keys for another read. With more rows than this it is given up. */
  scoutRows?: number;
  /** A private source whose values would have narrowed it in some other way than by a key filter. */
  withheldFrom?: Place;
  /** Set if only so many of the rows that are alike in `keys` are needed. */
  limitPerKey?: { keys: Expr[]; orderBy: OrderTerm[]; rows: number };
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
  /** For a lower bound, an upper one from the same rows. */
  upper?: KeyFilter;
  /** Set if rows that pass one of these are needed too. */
  or?: { keyFilters: KeyFilter[]; conditions: Expr[] };
}

/** The reads that must be done before a key filter's keys are known. */
export function needsOf({ keys, or }: KeyFilter): number[] {
  return or ? [...keys.needs, ...or.keyFilters.flatMap(needsOf)] : keys.needs;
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
  /** Throws once the call has run out of time. */
  checkTime(): void;
  lastEndpoint?: string;
}
