// The SQL of a read, with a key to page it by where it has one.
import { pagingKey } from "../../exact/schema.ts";
import { constant, queryOf } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Query } from "../tree/nodes.ts";
import { fingerprint, printRead } from "../tree/print.ts";
import { hasWindow, isGrouped } from "../tree/walk.ts";
import type { Shape } from "./request.ts";

/** Below this a read is first asked for as it is, since ordering it by key may keep its source from the best index. */
const SURELY_PAGED_VALUES = 500_000;
const MAX_COLUMNS = 2000;

export function shapeOf(query: Query, estimatedValues: number): Shape {
  const keyed = keyedShape(query);
  if (keyed && estimatedValues > SURELY_PAGED_VALUES) return keyed;
  const { isVolatile } = footprintOf(query);
  return { sql: printRead(query), query, width: query.cores[0].outputs.length, isVolatile, ifLarge: keyed };
}

function keyedShape(query: Query): Shape | undefined {
  const [core, ...others] = query.cores;
  const [item, ...joined] = core.from;
  const isPlain = others.length === 0 && joined.length === 0 && !query.limit && query.orderBy.length === 0 &&
    !core.isDistinct && !isGrouped(core, query) && !hasWindow(core, query);
  if (!isPlain || item?.relation.kind !== "table" || footprintOf(query).isVolatile) return undefined;
  const printed = core.outputs.map(fingerprint);
  const key = pagingKey(item.relation.remote.table).map((column) => `t${item.id}.${column}`);
  const added = key.filter((column) => !printed.includes(column));
  const outputs = [...core.outputs, ...added.map(constant)];
  if (key.length === 0 || outputs.length > MAX_COLUMNS) return undefined;
  const keyed = queryOf({ ...core, outputs });
  return {
    sql: printRead(keyed),
    query: keyed,
    width: outputs.length,
    key: key.map((column) => [...printed, ...added].indexOf(column)),
  };
}
