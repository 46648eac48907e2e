// A write's plan is plain data: what is read, what is staged at the target, and what the target runs.
import type { KeyFilter, Read } from "../plan/plan.ts";
import type { Expr, Query, ValueType } from "../tree/nodes.ts";
import type { Dialect } from "./dialect.ts";
import type { WriteTree } from "./tree.ts";

export type WritePlan = WrittenPlan | TreePlan;

/** The target runs the user's own text. */
export interface WrittenPlan {
  kind: "as written";
  /** Set if it reads other sources and has no tree, so that their tables are staged whole. */
  copyBecause?: string;
  dialect: Dialect;
}

export interface TreePlan {
  kind: "planned";
  /** What the target runs. Its reads are the staged tables. */
  tree: WriteTree;
  staged: Staged[];
  lookups: Lookup[];
  /** If RETURNING is finished here, the columns of the result. Those of `tree.returning` are their inputs. */
  results?: Computed;
  withheld: string[];
  dialect: Dialect;
}

/** Rows that are worked out here, and wait at the target. */
export interface Staged extends Pick<Read, "id" | "types" | "indexes"> {
  /** Absent if they are all the rows of the statement. The transaction then checks what they took from the target. */
  read?: Read;
  /** Set if they are few, and travel in the statement's text. */
  isInline?: boolean;
  narrowings: Narrowing[];
  /** Set for private rows of an upsert or of RETURNING, which an outside target is sent only for its keys: their source. */
  onlyNarrowed?: string;
  /** Why the target's rows cannot narrow it, if only the privacy rule is in the way. */
  secret?: string;
}

/** A key filter whose keys come from the target's rows. */
export interface Narrowing {
  keyFilter: KeyFilter;
  /** For each branch of the filter, the SELECT of its keys or bounds. */
  keys: Query[];
  /** With more keys than this, it is not worth it. */
  most: number;
  /**
   * How the transaction checks them. Keys of the target's own rows are read again, just before the statement. Others
   * are only foreseen, and must cover those that the target finds: before the statement, by joining the staged tables
   * too, or for each row that an upsert or RETURNING meets.
   */
  check: "same keys" | "all keys" | "each row";
}

/** Expressions that run here. Their columns are those of item 0, which has one for each input. */
export interface Computed {
  types: ValueType[];
  exprs: Expr[];
}

/** A function that the target lacks, as a table of its results. The target raises an error for inputs that it lacks. */
export interface Lookup extends Computed {
  /** The name of the call that stands for it in the tree. Its arguments are the inputs, and then `matters`. */
  name: string;
  /** The function, for messages. */
  label: string;
  /** The SELECT of the inputs that it is expected to meet. */
  forecast?: Query;
}
