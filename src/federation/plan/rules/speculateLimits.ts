// Reads only the first rows of the table that drives a join with a LIMIT, and more if they turn out too few.
//
// Some rows of an inner-joined table give some of the join's rows, and the first rows give the first. So if the join
// then has as many as the LIMIT wants, they are an answer. Not so under GROUP BY, where every row changes a sum.
// A left-joined table can drive it too, as for `ORDER BY count(o.id) DESC`, if enough rows come before any padded one.
import { call, constant, infix, isOperation, itemOf, postfix, prefix } from "../../tree/build.ts";
import { footprintOf, soleItem } from "../../tree/footprint.ts";
import type { Core, Expr, Item, Query } from "../../tree/nodes.ts";
import { fingerprint } from "../../tree/print.ts";
import { hasExplicitCollation } from "../../tree/typing.ts";
import { contains, replaceIn, visit } from "../../tree/walk.ts";
import type { Context } from "../context.ts";
import { isGuess, NEGLIGIBLE_ROWS, rowsOf, tableRows } from "../estimate.ts";
import { orderAtSource, type ReadOrder, rowsWanted } from "../firstRows.ts";
import { isRepeatable } from "../keys/keys.ts";
import { Narrowing } from "../keys/narrowing.ts";
import { type KeyFilter, needsOf, type Read, type SpeculativeLimit, type SplitPlan } from "../plan.ts";
import { secretFrom } from "../privacy.ts";

/** Below this, a read is too small to be worth the risk of a second try. */
const WORTH_CUTTING_ROWS = 200;
/** Rows to read at first for each that is wanted, without and with a filter on another table. */
const FIRST_TRY = { plain: 2, filtered: 8, spare: 10 };
/** To rank groups a source must work out all of them, so it waits for up to this many keys that spare it most. */
const KEYS_BEFORE_GROUPS = 2000;

interface Candidate {
  item: Item;
  read: Read;
  order: ReadOrder;
}

export function speculateLimits(plan: SplitPlan, context: Context): void {
  if (plan.lastEndpoint !== undefined) return;
  const inCtes = new Set<Query>();
  visit(plan.local, { cte: (cte) => cte.isRecursive && visit(cte.query, { query: (query) => inCtes.add(query) }) });
  visit(plan.local, {
    query: (query) => query.limit && !inCtes.has(query) && speculate(query, plan, context),
    expr(expr): void {
      if (expr.kind !== "subquery" || expr.form.endsWith("IN") || expr.query.limit || inCtes.has(expr.query)) return;
      speculate({ ...expr.query, limit: constant("1") }, plan, context);
    },
  });
}

function speculate(query: Query, plan: SplitPlan, { shipping, places, options }: Context): void {
  const [written, ...others] = query.cores;
  const wanted = rowsWanted(written, query);
  if (!wanted || others.length > 0 || footprintOf(query).outerItems.size > 0) return;
  // With only the first rows of a table to match, a recursion that only this LIMIT ends would never end.
  let hasRecursion = false;
  visit(query, { cte: (cte) => hasRecursion ||= cte.isRecursive });
  if (hasRecursion) return;
  const matched = beforePadding(written, query);
  const core = matched?.core ?? written;
  // It counts the join's rows before the statement runs, so it must find the same ones.
  const probe: Query = {
    cores: [core.isDistinct ? core : { ...core, outputs: [constant("1")] }],
    operators: [],
    orderBy: [],
  };
  if (!isRepeatable(itemOf(0, { kind: "query", query: probe }), { affinity: "INTEGER", collation: "BINARY" })) return;

  const inner = core.from.filter(({ join }) => join !== "left");
  const readOf = ({ relation }: Item): Read[] => relation.kind === "read" ? [plan.reads[relation.id - 1]] : [];
  // A second try tells whoever sees it how few of the first rows matched. Only private reads are kept from outside.
  const hasSecret = places.some((destination) => secretFrom(destination, places, options.shareKeys));
  const candidates = inner.filter(({ id }) => !matched || id === matched.item.id).flatMap((item) =>
    readOf(item).map((read): Candidate => ({ item, read, order: orderAtSource(query, core, item, read, shipping) }))
  ).filter(({ read: { query, place }, order: { terms, isWhole } }) =>
    !query.limit && (isWhole || terms.length > 0) && !(hasSecret && (place.isOutside || place.isPublic))
  ).sort((a, b) => rowsOf(b.read.query) - rowsOf(a.read.query));

  const cuts: SpeculativeLimit["cuts"] = [];
  for (const { item, read, order: { terms, isWhole } } of candidates) {
    // Keys narrow the reads that an equality joins to it. With no order to keep, any other is cut as well.
    if (cuts.length > 0 && (query.orderBy.length > 0 || reachedFrom(cuts, plan).has(read.id))) continue;
    const filtered = inner.filter((other) => other !== item).flatMap(readOf).filter((it) => hasFilter(it, read, plan));
    const isPlain = filtered.length === 0 && !core.isDistinct;
    const rows = FIRST_TRY[isPlain ? "plain" : "filtered"] * wanted + FIRST_TRY.spare;
    const size = isGuess(read) ? tableRows(read) : rowsOf(read.query);
    if (size < Math.max(WORTH_CUTTING_ROWS, 2 * rows)) continue;
    const few = hasGroups(read) ? KEYS_BEFORE_GROUPS : NEGLIGIBLE_ROWS;
    const isLikely = filtered.every((other) => isGuess(other) && rowsOf(other.query) > few);
    const ties = isWhole ? undefined : { item: item.id, terms: terms.map(({ local }) => local) };
    const keyFilters = matched && keysFromMatches(matched.item, written, new Narrowing(plan, shipping));
    cuts.push({ read: read.id, rows, orderBy: terms.map(({ remote }) => remote), isLikely, ties, keyFilters });
  }
  if (cuts.length > 0) plan.speculativeLimits.push({ probe, wanted, cuts });
}

/** If a left-joined item leads a descending order: that item, and the SELECT of the rows that come before its padding. */
function beforePadding(core: Core, { orderBy: [first] }: Query): { item: Item; core: Core } | undefined {
  if (first?.direction !== " DESC" && first?.direction !== " DESC NULLS LAST") return undefined;
  const term = typeof first.by === "number" ? core.outputs[first.by] : first.by;
  const item = core.from.find(({ id }) => id === soleItem(term));
  if (item?.join !== "left" || item.relation.kind !== "read" || core.isDistinct) return undefined;
  if (first.collation || hasExplicitCollation(term)) return undefined;
  const padding = replaceIn(term, (it) => it.kind === "column" ? constant("NULL") : undefined);
  // An order heeds no affinity, so neither may this comparison.
  const [value, least] = [term, padding].map((it) => prefix("+", it));
  const isBefore = call("coalesce", "scalar", infix(">", value, least), postfix("IS NOT NULL", value));
  const from = core.from.map((it) => it === item ? itemOf(it.id, it.relation) : it);
  return { item, core: { ...core, from, where: [...core.where, ...item.on, isBefore] } };
}

/** The key filters that a left join would give its left side, were it an inner one. */
function keysFromMatches({ id, on }: Item, { from }: Core, narrowing: Narrowing): KeyFilter[] {
  const sides = on.flatMap((it): Expr[][] => isOperation(it, "=") ? [it.args] : []);
  return from.filter(({ join }) => join !== "left")
    .flatMap((other) => sides.flatMap((args) => narrowing.compared("=", args, other)))
    .filter(({ keys }) => keys.item.id === id);
}

/** A bound on the column that joins it to the driving read has been carried over to that one, and drops none of its rows. */
function hasFilter({ id, query }: Read, driver: Read, { keyFilters }: SplitPlan): boolean {
  const joined = keyFilters.filter((it) => it.to === id && it.operator === "=" && needsOf(it).includes(driver.id))
    .map(({ target }) => fingerprint(target));
  const isCarried = (condition: Expr): boolean =>
    isOperation(condition, "<", "<=", ">", ">=", "BETWEEN") && driver.query.cores[0].where.length > 0 &&
    !contains(condition, (it) => it.kind === "column" && !joined.includes(fingerprint(it)));
  return query.cores[0].where.some((it) => footprintOf(it).outerItems.size === 1 && !isCarried(it));
}

function hasGroups({ query }: Read): boolean {
  let found = false;
  visit(query, { query: ({ cores }) => found ||= cores[0].groupBy.length > 0 });
  return found;
}

function reachedFrom(cuts: SpeculativeLimit["cuts"], { keyFilters }: SplitPlan): Set<number> {
  const reached = new Set(cuts.map(({ read }) => read));
  for (const id of reached) {
    for (const it of keyFilters) if (it.operator === "=" && needsOf(it).includes(id)) reached.add(it.to);
  }
  return reached;
}
