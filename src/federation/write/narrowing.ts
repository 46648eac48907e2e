// Finds where the target's rows can narrow the reads that are staged for it. The planner's rules for keys find the
// filters. What is added here is that their keys are read ahead of the transaction, which then has to check them.
import { conditionsOn } from "../plan/conditions.ts";
import type { Context } from "../plan/context.ts";
import { rowsOf } from "../plan/estimate.ts";
import { type Comparison, MIRRORED, Narrowing as KeyFinder } from "../plan/keys/narrowing.ts";
import { type KeyFilter, type Read, type SplitPlan } from "../plan/plan.ts";
import { keysFromJoins } from "../plan/rules/keysFromJoins.ts";
import { keysFromOrs } from "../plan/rules/keysFromOrs.ts";
import { keysFromRanges } from "../plan/rules/keysFromRanges.ts";
import { constant, coreOf, infix, isOperation, itemOf, queryOf } from "../tree/build.ts";
import { footprintOf, soleItem } from "../tree/footprint.ts";
import type { Core, Expr, Item, Query } from "../tree/nodes.ts";
import { fingerprint, printQuery } from "../tree/print.ts";
import { comparisonCollation, isNumeric, typeOf } from "../tree/typing.ts";
import { contains } from "../tree/walk.ts";
import { bareItems, conditionsOf, distinctRows, inClause, type IsPlain, withPartners } from "./forecast.ts";
import type { Narrowing } from "./plan.ts";
import { hasAnywhere, isRandom, tableOf, type WriteTree } from "./tree.ts";

/** A read of fewer rows costs less than the request for its keys. */
const FEWEST_ROWS = 50;
/** Keys travel three times: from the target, to the source, and back to the target to be checked. */
const KEYS_PER_VALUE = 0.2;
const [FEWEST_KEYS, MOST_KEYS] = [50, 50_000];
/** To find keys by way of another read, that is read twice. It pays only for one of many values, and a far smaller. */
const [MANY_VALUES, SMALLER_BY] = [5000, 4];

/** A part of a write after it was split. */
export interface Part {
  query: Query;
  reads: Read[];
  context: Context;
}

export interface Surroundings {
  tree: WriteTree;
  isPlain: IsPlain;
  /** Set if the values of SET may meet rows that the statement itself has changed. */
  changesAsItGoes: boolean;
  /** Whether a read may be staged only if it is narrowed, however small it is. */
  mustNarrow(read: Read): boolean;
}

export function narrowingsOf(
  { query, reads, context }: Part,
  { tree, isPlain, changesAsItGoes, mustNarrow }: Surroundings,
): Narrowing[] {
  const isClause = query !== tree.rows;
  const local = !isClause && changesAsItGoes ? queryOf({ ...query.cores[0], outputs: [] }) : query;
  const plan: SplitPlan = { reads, local, keyFilters: [], unread: [], withheld: [], speculativeLimits: [], walks: [] };
  for (const rule of [keysFromJoins, keysFromRanges, keysFromOrs]) rule(plan, context);
  const finder = new KeyFinder(plan, context.shipping);
  const isOwn: IsPlain = (node) => isPlain(node) && footprintOf(node).reads.size === 0 && !footprintOf(node).isVolatile;

  const found = new Map<string, Narrowing>();
  for (const keyFilter of [...plan.keyFilters, ...fromScalars(finder, isOwn)]) {
    const read = reads[keyFilter.to - 1];
    const rows = rowsOf(read.query);
    if (rows < FEWEST_ROWS && !(isClause && mustNarrow(read))) continue;
    const add = (check: Narrowing["check"], cores: (Core | undefined)[]): void => {
      if (cores.includes(undefined)) return;
      const keys = cores.map((core) => structuredClone(distinctRows(core!)));
      const most = Math.floor(Math.min(MOST_KEYS, Math.max(FEWEST_KEYS, rows * read.types.length * KEYS_PER_VALUE)));
      const id = [keyFilter.to, keyFilter.operator, fingerprint(keyFilter.target), ...keys.map((it) => printQuery(it))];
      if (!found.has(id.join())) found.set(id.join(), { keyFilter, keys, most, check });
    };
    const branches = [keyFilter, ...keyFilter.or?.keyFilters ?? []];
    const uses = (isFit: IsPlain): boolean => branches.every((it) => isFit(it.keys.item) && keysIn(it).every(isFit));
    const isOneList = branches.length === 1 && keyFilter.operator === "=";
    if (isClause) {
      const isFit = isOneList && uses(isOwn) && context.isAllBinary && isKeyOfRow(keyFilter, query.cores[0]) &&
        isGiven(keyFilter.keys.key, query, tree);
      if (isFit) add("each row", [inClause(tree, query, [keyFilter.keys.key], (it) => !hasAnywhere(it, isRandom))]);
      continue;
    }
    if (uses(isOwn)) add("same keys", branches.map((branch) => rowsBefore(branch, finder, isOwn)));

    // Only a smaller read may help to narrow a larger, so no two can hide each other's missing rows from their checks.
    const isSmaller = (id: number): boolean =>
      rowsOf(reads[id - 1].query) * SMALLER_BY <= rows && !footprintOf(reads[id - 1].query).isVolatile;
    const isKnown: IsPlain = (node) =>
      isPlain(node) && !footprintOf(node).isVolatile && [...footprintOf(node).reads].every(isSmaller);
    const joined = isOneList && rows * read.types.length >= MANY_VALUES && uses(isKnown)
      ? rowsBefore(keyFilter, finder, isKnown)
      : undefined;
    if (joined && footprintOf(queryOf(joined)).reads.size > 0) add("all keys", [joined]);
  }
  return [...found.values()];
}

/** A default or a new rowid cannot be foreseen, and each try that fails stages all the rows again. */
function isGiven(key: Expr, clause: Query, { kind, columns, returning }: WriteTree): boolean {
  const isNew = clause === returning || soleItem(key) === clause.cores[0].from[1]?.id;
  return kind !== "insert" || !isNew || !contains(key, (it) => it.kind === "column" && !columns.includes(it.name));
}

/** Versions differ in whether a column has its affinity in an upsert and in RETURNING, so that must not matter. */
function isKeyOfRow({ target, keys: { key } }: KeyFilter, { from }: Core): boolean {
  const item = from.find(({ id }) => id === soleItem(key));
  if (!item || key.kind !== "column" || isNumeric(typeOf(target))) return item !== undefined;
  const affinity = tableOf(item).table.columns.find(({ name }) => name === key.name)?.affinity;
  return affinity === "BLOB" || (affinity === "TEXT" && typeOf(target).affinity === "TEXT");
}

function keysIn({ keys, upper }: KeyFilter): Expr[] {
  return [keys.key, ...upper ? [upper.keys.key] : []];
}

/** The target joins its own tables to find the keys, which a planner with copies of them could not ask of it. */
function rowsBefore(keyFilter: KeyFilter, finder: KeyFinder, isOwn: IsPlain): Core {
  const { item, filters } = keyFilter.keys;
  const [original, core] = [...finder.cores].find(([{ relation }]) => relation === item.relation) ?? [];
  if (!original || !core) return coreOf(keysIn(keyFilter), [item], filters.filter(isOwn));
  const items = withPartners(core, original, isOwn);
  return coreOf(keysIn(keyFilter), bareItems(items), conditionsOf(core, items, isOwn));
}

/** For a comparison with a value that the target works out once, such as `(SELECT max(updated) FROM copy)`. */
function fromScalars(finder: KeyFinder, isOwn: IsPlain): KeyFilter[] {
  const isScalar = (expr: Expr): boolean => {
    const { tables, outerItems } = footprintOf(expr);
    return tables.length > 0 && outerItems.size === 0 && isOwn(expr);
  };
  const oneRow: Item = itemOf(0, { kind: "values", rows: [[constant("1")]] });
  return [...finder.cores].flatMap(([item, core]) =>
    conditionsOn(core, item).flatMap(({ expr }) => comparisonsIn(expr)).flatMap(({ operator: written, args }) => {
      const operator = written as Comparison["operator"];
      const collation = comparisonCollation(args[0], args[1]);
      return ([[args[0], args[1], operator], [args[1], args[0], MIRRORED[operator]]] as const).flatMap((
        [own, key, op],
      ) =>
        soleItem(own) === item.id && isScalar(key) && !isOperation(own, "ROW")
          ? finder.narrow(item, own, { operator: op, collation, keys: { key, item: oneRow, filters: [], needs: [] } })
          : []
      );
    })
  );
}

function comparisonsIn(expr: Expr): { operator: string; args: Expr[] }[] {
  if (isOperation(expr, "=", "<", "<=", ">", ">=")) return [expr];
  if (!isOperation(expr, "BETWEEN")) return [];
  const [value, low, high] = expr.args;
  return [infix(">=", value, low), infix("<=", value, high)];
}
