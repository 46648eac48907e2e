import { isOperation } from "./build.ts";
import { isPortableTable, isSharedRegexp, reachOf, readsConnection } from "./functions.ts";
import { type Expr, type Item, type Query, type RemoteTable, USER_FUNCTION_PREFIX } from "./nodes.ts";
import { contains, visit } from "./walk.ts";

/** What a part of a statement depends on. */
export interface Footprint {
  tables: RemoteTable[];
  reads: Set<number>;
  /** The items outside it whose columns it uses. */
  outerItems: Set<number>;
  isVolatile: boolean;
  /** It uses something that only the local database has. */
  needsLocal: boolean;
  /** It uses something that only a source has. */
  needsSource: boolean;
  /** That is a search of a virtual table. */
  hasSearch: boolean;
  /** It asks what its own database last wrote. */
  readsConnection: boolean;
  hasSubquery: boolean;
  hasSharedCte: boolean;
}

/** An expression is never changed in place, but for the sub-queries in it. */
const known = new WeakMap<object, Footprint>();

export function footprintOf(node: Query | Item | Expr): Readonly<Footprint> {
  const found = known.get(node) ?? measured(node);
  if ("kind" in node && !found.hasSubquery) known.set(node, found);
  return found;
}

function measured(node: Query | Item | Expr): Footprint {
  const found: Footprint = {
    tables: [],
    reads: new Set(),
    outerItems: new Set(),
    isVolatile: false,
    needsLocal: false,
    needsSource: false,
    hasSearch: false,
    readsConnection: false,
    hasSubquery: false,
    hasSharedCte: false,
  };
  const ownItems: number[] = [];
  visit(node, {
    item({ id, relation }) {
      ownItems.push(id);
      if (relation.kind === "table") found.tables.push(relation.remote);
      if (relation.kind === "read") found.reads.add(relation.id);
      found.hasSharedCte ||= relation.kind === "shared";
      found.needsLocal ||= relation.kind === "read" || (relation.kind === "shared" && relation.cte.isLocal === true) ||
        (relation.kind === "function" && !isPortableTable(relation.name));
    },
    expr(expr) {
      if (expr.kind === "column") found.outerItems.add(expr.item);
      // Nothing says that a user's function gives the same result twice.
      const isUsers = expr.kind === "call" && expr.name.startsWith(USER_FUNCTION_PREFIX);
      const reach = expr.kind === "call" && !isUsers ? reachOf(expr) : undefined;
      found.hasSubquery ||= expr.kind === "subquery";
      found.isVolatile ||= isUsers || reach === "volatile";
      found.needsLocal ||= isUsers || reach === "local" ||
        (isOperation(expr, "REGEXP", "NOT REGEXP") && !isSharedRegexp(expr));
      found.readsConnection ||= expr.kind === "call" && readsConnection(expr.name);
      found.hasSearch ||= isOperation(expr, "MATCH", "NOT MATCH") ||
        (expr.kind === "column" && expr.isArgument === true);
      found.needsSource ||= found.hasSearch || reach === "source";
    },
  });
  for (const id of ownItems) found.outerItems.delete(id);
  return found;
}

/** The one item that an expression is a plain function of: it is repeatable, and has no sub-query. */
export function soleItem(expr: Expr): number | undefined {
  const { outerItems, isVolatile, hasSubquery } = footprintOf(expr);
  return outerItems.size === 1 && !isVolatile && !hasSubquery ? [...outerItems][0] : undefined;
}

/** Whether an expression may have a column of these items. It is quick, since it does not look into sub-queries. */
export function mayUse(expr: Expr, items: Set<number>): boolean {
  const { outerItems, hasSubquery } = known.get(expr) ?? (contains(expr, isSubquery) ? SUBQUERY : footprintOf(expr));
  for (const id of outerItems) if (items.has(id)) return true;
  return hasSubquery;
}

const SUBQUERY = { outerItems: [], hasSubquery: true };
const isSubquery = ({ kind }: Expr): boolean => kind === "subquery";

export function isConstant(expr: Expr): boolean {
  const { outerItems, isVolatile, hasSubquery } = footprintOf(expr);
  return outerItems.size === 0 && !isVolatile && !hasSubquery;
}

/** Whether a value may be marked as JSON, a mark that JSON functions heed and that is lost in any table. */
export function mayBeJson(expr: Expr): boolean {
  let found = false;
  visit(expr, {
    expr: (part) => found ||= isOperation(part, "->") || (part.kind === "call" && MARKS_JSON.test(part.name)),
    item: ({ relation }) => found ||= relation.kind === "function",
  });
  return found;
}

/** Whether a table in it has a column that may be so marked. */
export function hasJsonColumns(node: Query | Item): boolean {
  return footprintOf(node).tables.some(({ jsonColumns = [] }) => jsonColumns.length > 0);
}

const MARKS_JSON = /^json(?!_(array_length|error_position|type|valid)$)/;
