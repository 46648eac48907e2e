// A statement with every name resolved. A column points at its item by number, so any part can be moved to another
// place, or printed for another database, and keep its meaning.
import type { Cell } from "../../core/values.ts";
import type { Affinity, Table } from "../../exact/schema.ts";
import type { Traits } from "../../exact/traits.ts";

/** A source, as the planner sees it. */
export interface Place extends Traits {
  endpoint: string;
}

/** A table or view of a source. */
export interface RemoteTable {
  place: Place;
  /** Its full name, for messages. */
  label: string;
  /** What to write after FROM at its source. */
  from: string;
  table: Table;
  isView: boolean;
  /** Set for a table-valued function that only its source has. */
  isFunction?: boolean;
  /** The statement that made it. */
  definition?: string;
  /** For a full-text table, a SELECT of the function that it was told to rank by, if any. */
  rankSelect?: string;
  /** The columns whose values may come straight from a JSON function: generated ones, and a view's. */
  jsonColumns?: string[];
  /** For the table of a glob, the table in each of its files. */
  members?: { file: string; remote: RemoteTable }[];
  indexes: TableIndex[];
  constraints?: Constraints;
  size?: TableSize;
}

export interface Constraints {
  /** No two rows are equal in all the columns of one of these, unless a NULL is among them. */
  keys: { name: string; collation: string }[][];
  notNull: string[];
}

export interface TableIndex {
  /** As `sqlite_stat1` has it, where that is known. */
  name?: string;
  /** An expression is -1, and never comes first. */
  columns: number[];
  isUnique: boolean;
}

export interface TableSize {
  rows: number;
  /** How many different values a column has, for those where a key or an index tells. */
  distinct: Record<string, number>;
}

/** How a value behaves in a comparison. */
export interface ValueType {
  /** NONE is an expression's. It gives way to the other side's affinity even where BLOB would not. */
  affinity: Affinity | "NONE";
  collation: string;
  /** Set where SQLite's behaviour depends on its plan, as for a UNION of unlike columns. */
  isUnsettled?: boolean;
}

export type Expr = ColumnRef | Literal | Operation | Call | Cast | Collate | Subquery;

export interface ColumnRef {
  kind: "column";
  item: number;
  /** A table's own name for it. The columns of a query are `c0`, `c1` and so on. */
  name: string;
  type: ValueType;
  /** Set for a hidden column that is no value but a way to call its table, as `docs = 'word'` searches `docs`. */
  isArgument?: boolean;
}

export interface Literal {
  kind: "literal";
  sql: string;
  /** For a list of join keys, which is printed as one literal: its values. */
  values?: Cell[];
  /** Set for a parameter: the read whose one value is to take its place. */
  fromRead?: number;
}

export interface Operation {
  kind: "operation";
  /** Such as `=`, `AND`, `IN`, `CASE`, or `ROW` for a row value. */
  operator: string;
  args: Expr[];
  /** The text before, between and after the arguments. */
  parts: string[];
}

export interface Call {
  kind: "call";
  name: string;
  role: "scalar" | "aggregate" | "window";
  isDistinct: boolean;
  /** How many of `args` are the function's own. The rest belong to its ORDER BY, FILTER and OVER. */
  arity: number;
  args: Expr[];
  parts: string[];
}

/** Begins a tree's name for a user's function, which so cannot be mistaken for one of SQLite's. */
export const USER_FUNCTION_PREFIX = "user:";

export interface Cast {
  kind: "cast";
  affinity: Affinity;
  args: Expr[];
}

export interface Collate {
  kind: "collate";
  collation: string;
  /** Set if it stands for the USING column of a FULL JOIN. */
  isMergedColumn?: boolean;
  args: Expr[];
}

export interface Subquery {
  kind: "subquery";
  form: "scalar" | "EXISTS" | "IN" | "NOT IN";
  /** The left side of an IN. */
  args: Expr[];
  query: Query;
}

export interface Query {
  /** More than one for a compound, with an operator between each two. */
  cores: Core[];
  operators: string[];
  orderBy: OrderTerm[];
  limit?: Expr;
  offset?: Expr;
}

export interface OrderTerm {
  /** An expression, or the index of an output. */
  by: Expr | number;
  /** With an output only. */
  collation?: string;
  /** Such as ` DESC NULLS LAST`. */
  direction: string;
}

/** One SELECT. Its WHERE and each ON are lists of conditions that must all hold. */
export interface Core {
  isDistinct: boolean;
  outputs: Expr[];
  from: Item[];
  where: Expr[];
  groupBy: Expr[];
  having: Expr[];
}

export type Join = "inner" | "cross" | "left" | "right" | "full";

/** One entry of a FROM clause, and how it joins those before it. */
export interface Item {
  id: number;
  relation: Relation;
  join: Join;
  on: Expr[];
}

export type Relation =
  | { kind: "table"; remote: RemoteTable; args: Expr[] }
  | { kind: "function"; name: string; args: Expr[] }
  | { kind: "query"; query: Query }
  | { kind: "shared"; cte: SharedCte }
  | { kind: "values"; rows: Expr[][] }
  | { kind: "join"; items: Item[] }
  /** The local copy of what a read fetched. */
  | { kind: "read"; id: number };

/** A CTE that is recursive, or costly and used more than once. Any other is a plain sub-query. */
export interface SharedCte {
  id: number;
  query: Query;
  isRecursive: boolean;
  /** Set if its rows must be worked out once and stored, however often they are used. */
  isMaterialized?: boolean;
  /** Set on the copy that runs locally. */
  isLocal?: boolean;
}

/** Thrown for a statement that the tree cannot express faithfully. Its tables are then copied whole. */
export class Unplannable extends Error {}
