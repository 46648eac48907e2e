// Narrows a read by an OR: of equalities, as in `ON p.id = l.part OR p.id = l.spare` or `p.id IN (l.part, l.spare)`, or
// of filters on several tables, as a search box makes it. A branch may also be an IN or an EXISTS.
//
// A row that passes no branch cannot match, so each branch must have keys, or a filter, for that very read. In
// `p.id = l.part OR l.part IS NULL` the second has neither, and every row of `p` is needed. For a branch that filters a
// table which an equality joins to the read, a scout finds the keys of the rows that pass.
import { chain, coreOf, infix, isOperation, itemOf, outputRef, prefix, queryOf, split } from "../../tree/build.ts";
import { soleItem } from "../../tree/footprint.ts";
import type { Core, Expr, Item } from "../../tree/nodes.ts";
import { readTableName } from "../../tree/print.ts";
import { comparisonCollation, equalMeansSame, typeOf } from "../../tree/typing.ts";
import { hasRightJoin, mayBePadded, rejectsNulls } from "../conditions.ts";
import type { Context } from "../context.ts";
import { rowsOf, tableRows } from "../estimate.ts";
import { parametersIn } from "../fragments.ts";
import { hasRepeatableRows } from "../keys/keys.ts";
import { fromCondition } from "../keys/matches.ts";
import { atSource, Narrowing } from "../keys/narrowing.ts";
import type { KeyFilter, Read, SplitPlan } from "../plan.ts";
import { secretFrom, whyWithheld } from "../privacy.ts";

const MAX_BRANCHES = 16;
/** A smaller read is not worth the round that it would wait for its scouts. */
const WORTH_SCOUTING_ROWS = 1000;
/** A scout gives up once it has this share of the rows of its own table, or of the read that it is for. */
const SCOUT_ROWS = { share: 0.25, least: 50, most: 20_000 };

/** How a table that is joined to a read can give it keys. Its expressions are in terms of its source's tables. */
interface Neighbour {
  item: Item;
  read: Read;
  key: Expr;
  keyFilterFrom(scout: number): KeyFilter | undefined;
}

export function keysFromOrs(plan: SplitPlan, context: Context): void {
  const narrowing = new Narrowing(plan, context.shipping);
  const readOf = ({ relation }: Item): Read | undefined =>
    relation.kind === "read" ? plan.reads[relation.id - 1] : undefined;
  const ors = [...narrowing.conditions()].filter(([item]) => readOf(item)).flatMap(([item, conditions]) =>
    conditions.map((or) => ({ item, read: readOf(item)!, or, branches: branchesOf(or, context.isAllBinary) }))
  ).filter(({ branches }) => branches.length >= 2 && branches.length <= MAX_BRANCHES);

  // Scouts go ahead of the largest read only. The others get its keys.
  const scouted = new Set<Expr>();
  for (const { item, read, or, branches } of ors.sort((a, b) => rowsOf(b.read.query) - rowsOf(a.read.query))) {
    const [keyed, plain, foreign]: [KeyFilter[], Expr[], Expr[][]] = [[], [], []];
    for (const parts of branches.map((branch) => split("AND", branch))) {
      const keyFilter = parts.flatMap((it) => fromCondition(it, item, narrowing)).find(({ to }) => to === read.id);
      const own = filterOn(item, read, parts, context);
      if (keyFilter) keyed.push(keyFilter);
      else if (own) plain.push(own);
      else foreign.push(parts);
    }
    if (foreign.length > 0) {
      const found = !scouted.has(or) && !filtersOneItem(branches) && addScouts(item, read, foreign, narrowing, context);
      if (!found) continue;
      scouted.add(or);
      keyed.push(...found);
    }
    plain.push(...keyed.flatMap(({ or }) => or?.conditions ?? []));
    const [first, ...others] = keyed;
    if (first) plan.keyFilters.push({ ...first, or: { keyFilters: others, conditions: plain } });
  }
}

/** If each branch filters the same item, its own read has that OR already, and its keys do as well as a scout's. */
function filtersOneItem(branches: Expr[]): boolean {
  const [first, ...others] = branches.map((branch) => split("AND", branch).map(soleItem));
  return first.some((id) => id !== undefined && others.every((ids) => ids.includes(id)));
}

/** What the parts of a branch say of one read, as its source can test it. */
function filterOn(item: Item, read: Read, parts: Expr[], { shipping }: Context): Expr | undefined {
  const own = parts.flatMap((it) => (soleItem(it) === item.id && atSource(it, read, shipping)) || []);
  return own.length > 0 ? chain("AND", own) : undefined;
}

/** Adds a scout for each table that these branches filter, and gives their key filters. Nothing, if a branch has none. */
function addScouts(
  item: Item,
  read: Read,
  branches: Expr[][],
  narrowing: Narrowing,
  context: Context,
): KeyFilter[] | undefined {
  const [core, rows] = [narrowing.cores.get(item)!, rowsOf(read.query)];
  if (!context.isReadOnly || hasRightJoin(core) || mayBePadded(core, item) || rows < WORTH_SCOUTING_ROWS) return;
  const neighbours = neighboursOf(item, core, narrowing, context);
  const filters = new Map<Neighbour, Expr[]>();
  for (const parts of branches) {
    // A padded row must fail the filter, since no scout would find it.
    const filterOf = (it: Neighbour): Expr | undefined => {
      const sure = parts.filter((part) => it.item.join !== "left" || rejectsNulls(part, new Set([it.item.id])));
      return filterOn(it.item, it.read, sure, context);
    };
    const neighbour = neighbours.find(filterOf);
    if (!neighbour) return;
    filters.set(neighbour, [...filters.get(neighbour) ?? [], filterOf(neighbour)!]);
  }
  const secret = secretFrom(read.place, [...filters.keys()].map((it) => it.read.place), context.options.shareKeys);
  if (secret) {
    read.withheldFrom = secret;
    context.withheld.push(whyWithheld(`Join keys for ${readTableName(read.id)} were`, secret, read.place));
    return;
  }
  return [...filters].map(([{ read: own, key, keyFilterFrom }, anyOf]) => {
    const { place, query: { cores: [{ from, where }] } } = own;
    const useful = Math.ceil(SCOUT_ROWS.share * Math.min(rows, tableRows(own)));
    const scoutRows = Math.min(SCOUT_ROWS.most, Math.max(SCOUT_ROWS.least, useful));
    const isDistinct = equalMeansSame(typeOf(key));
    const query = queryOf({ ...coreOf([key], from, [...where, chain("OR", anyOf)]), isDistinct });
    const scout = { id: context.reads.length + 1, place, query, types: [typeOf(key)], scoutRows };
    context.reads.push({ ...scout, isReduced: isDistinct, indexes: [], needs: parametersIn(query) });
    read.needs = [...read.needs ?? [], scout.id];
    return keyFilterFrom(scout.id)!;
  });
}

function neighboursOf(item: Item, core: Core, narrowing: Narrowing, context: Context): Neighbour[] {
  return core.from.flatMap((other) => {
    const read = other !== item && other.relation.kind === "read" && context.reads[other.relation.id - 1];
    if (!read || read.query.limit || !hasRepeatableRows(read.query.cores[0])) return [];
    return [...core.where, ...other.on].flatMap((join): Neighbour[] => {
      if (!isOperation(join, "=")) return [];
      const [target, column] = soleItem(join.args[0]) === item.id ? join.args : join.args.toReversed();
      const key = column.kind === "column" && column.item === other.id && atSource(column, read, context.shipping);
      if (!key || soleItem(target) !== item.id || (other.join === "left" && !other.on.includes(join))) return [];
      const keyFilterFrom = (scout: number): KeyFilter | undefined => {
        const copy = itemOf(other.id, { kind: "read", id: scout });
        const keys = { key: outputRef(other.id, 0, typeOf(column)), item: copy, filters: [], needs: [scout] };
        const collation = comparisonCollation(join.args[0], join.args[1]);
        return narrowing.narrow(item, target, { operator: "=", collation, keys })[0];
      };
      return keyFilterFrom(read.id) ? [{ item: other, read, key, keyFilterFrom }] : [];
    });
  });
}

/** The values in the list of an IN have no affinity, and only its left side decides the collation. */
function branchesOf(condition: Expr, isAllBinary: boolean): Expr[] {
  if (!isOperation(condition, "IN") || !isAllBinary) return split("OR", condition);
  const [tested, ...values] = condition.args;
  return typeOf(tested).isUnsettled ? [] : values.map((value) => infix("=", tested, prefix("+", value)));
}
