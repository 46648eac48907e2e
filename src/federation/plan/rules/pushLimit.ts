// Pushes ORDER BY with LIMIT to the one read that the order depends on.
//
// That is exact if each of the read's rows gives at least one row of the answer: all else is left-joined, and no
// filter stays local. With `a` holding 1, 2, 3 and `b` holding 3, `a JOIN b LIMIT 1` must look past the first row.
import { collate, constant } from "../../tree/build.ts";
import { footprintOf } from "../../tree/footprint.ts";
import type { Core, Expr, Item, OrderTerm, Query } from "../../tree/nodes.ts";
import { isBuiltInCollation, outputType, typeOf } from "../../tree/typing.ts";
import { hasWindow, isGrouped, visit } from "../../tree/walk.ts";
import { hasRightJoin } from "../conditions.ts";
import { integerOf, rowsOf } from "../estimate.ts";
import type { Context } from "../context.ts";
import type { Read, SplitPlan } from "../plan.ts";
import { secretFrom } from "../privacy.ts";
import { atSource } from "./keysFromJoins.ts";

/** Below this, a read is too small for a speculative limit to be worth the risk of a second try. */
const WORTH_CUTTING_ROWS = 200;

export function pushLimit(plan: SplitPlan, { places, options }: Context): void {
  const { local, reads } = plan;
  // Whether a second try follows would tell an outside source something about the private data.
  const hasSecret = places.some((destination) => secretFrom(destination, places, options.shareKeys));
  const maySpeculate = options.mayHope !== false && !hasSecret && options.lastEndpoint === undefined;
  const readOf = ({ relation }: Item): Read | undefined =>
    reads.find(({ id }) => relation.kind === "read" && id === relation.id);
  visit(local, {
    query(query) {
      if (query.cores.length > 1 && footprintOf(query).hasSharedCte) return;
      for (const core of query.cores) {
        const wanted = rowsWanted(core, query);
        if (wanted === undefined) continue;
        const inner = core.from.filter(({ join }) => join !== "left");
        const [first] = inner
          .flatMap((item) => {
            const read = readOf(item);
            const orderBy = read && !read.isReduced && orderAtSource(query, core, item, read);
            return orderBy ? [{ item, read, orderBy }] : [];
          })
          .sort((a, b) => rowsOf(b.read.query) - rowsOf(a.read.query));
        if (!first) continue;
        const { item, read, orderBy } = first;
        if (inner.length === 1 && core.where.length === 0) {
          firstRowsOnly(read, item, core, query);
        } else if (maySpeculate && query === local && query.cores.length === 1) {
          const readRows = 2 * wanted + 10;
          if (rowsOf(read.query) < Math.max(WORTH_CUTTING_ROWS, 2 * readRows)) continue;
          const others = inner.filter((other) => other !== item).map(readOf);
          const isLikely = others.every((other) => other?.query.cores[0].where.length === 0);
          plan.speculativeLimit = { read: read.id, readRows, wantedRows: integerOf(query.limit)!, isLikely };
          read.query.orderBy = orderBy;
        }
      }
    },
  });
}

/** The LIMIT with its OFFSET, if each row of this SELECT's join is one row of the result. */
export function rowsWanted(core: Core, query: Query): number | undefined {
  const [limit, offset] = [integerOf(query.limit), query.offset ? integerOf(query.offset) : 0];
  if (limit === undefined || offset === undefined || query.operators.some((it) => it !== "UNION ALL")) return;
  const mergesRows = isGrouped(core, query) || hasWindow(core, query) || core.isDistinct;
  return mergesRows || hasRightJoin(core) ? undefined : limit + offset;
}

/** Cuts a read to the rows that the SELECT wants, if its source can put them in order. */
export function firstRowsOnly(read: Read, item: Item, core: Core, query: Query): void {
  const [wanted, orderBy] = [rowsWanted(core, query), orderAtSource(query, core, item, read)];
  if (wanted !== undefined && orderBy) Object.assign(read.query, { orderBy, limit: constant(String(wanted)) });
}

function orderAtSource(query: Query, core: Core, item: Item, read: Read): OrderTerm[] | undefined {
  const terms: OrderTerm[] = [];
  for (const { by, collation, direction } of query.orderBy) {
    const local: Expr = typeof by === "number" ? core.outputs[by] : by;
    const type = typeof by === "number" ? outputType(query, by) : typeOf(by);
    const { outerItems, isVolatile, hasSubquery } = footprintOf(local);
    if (isVolatile || hasSubquery || [...outerItems].some((id) => id !== item.id)) return undefined;
    const remote = atSource(local, read);
    // Arms of a compound that differ only in affinity still sort alike.
    const isAgreed = query.cores.every(({ outputs }) =>
      typeof by !== "number" || typeOf(outputs[by]).collation === type.collation
    );
    if (!remote || !isAgreed || typeOf(local).isUnsettled || !isBuiltInCollation(collation ?? type.collation)) {
      return undefined;
    }
    if (outerItems.size > 0) terms.push({ by: collation ? collate(remote, collation) : remote, direction });
  }
  return terms;
}
