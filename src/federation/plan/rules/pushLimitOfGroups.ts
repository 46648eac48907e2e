// Pushes the LIMIT of a page with counts to the table that it is a page of, as in
// `SELECT u.*, count(o.id) FROM u LEFT JOIN o ON ... GROUP BY u.id ORDER BY u.name LIMIT 20`.
//
// That is exact if each row of that table is one group and stays: the rest is left-joined, the groups are by its key,
// and nothing filters them. With HAVING, or `ORDER BY count(o.id)`, any row might belong on the page.
import { constant } from "../../tree/build.ts";
import { soleItem } from "../../tree/footprint.ts";
import type { Query } from "../../tree/nodes.ts";
import { hasWindow, visit } from "../../tree/walk.ts";
import type { Context } from "../context.ts";
import { settledByGroups } from "../dependencies.ts";
import { limitWithOffset, moveOffset, orderAtSource } from "../firstRows.ts";
import { atSource } from "../keys/narrowing.ts";
import type { SplitPlan } from "../plan.ts";

export function pushLimitOfGroups({ local }: SplitPlan, context: Context): void {
  visit(local, { query: (query) => query.limit && push(query, context) });
}

function push(query: Query, context: Context): void {
  const { reads, shipping } = context;
  const [core, ...others] = query.cores;
  const [item, ...joined] = core.from;
  const wanted = limitWithOffset(query);
  const keepsAll = core.where.length + core.having.length === 0 && joined.every(({ join }) => join === "left");
  if (wanted === undefined || others.length > 0 || !keepsAll || core.isDistinct || hasWindow(core, query)) return;
  const read = item?.relation.kind === "read" ? reads[item.relation.id - 1] : undefined;
  if (!read || read.isReduced || read.query.limit || core.groupBy.some((key) => soleItem(key) !== item.id)) return;

  const [remote] = read.query.cores;
  const keys = core.groupBy.flatMap((key) => atSource(key, read, shipping) ?? []);
  const isByRow = keys.length > 0 && settledByGroups(remote, keys, context).hasAll(remote.from);
  const { terms, isWhole } = orderAtSource(query, core, item, read, shipping);
  if (!isByRow || !isWhole) return;
  // Groups that tie come in the order of their keys, as SQLite gives them.
  read.query.orderBy = [...terms.map(({ remote }) => remote), ...keys.map((by) => ({ by, direction: "" }))];
  read.query.limit = constant(String(wanted));
  if (query.offset) moveOffset(query, read);
}
