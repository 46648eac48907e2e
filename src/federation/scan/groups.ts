// Lets a scan add up a read's aggregates itself, so that SQLite gets a row for each group and not for each row.
//
// Rows are taken together only if they agree in every column that the read uses in any other way. Its WHERE, its GROUP
// BY and its collations then treat them alike, whatever those are. An aggregate that counts repeats must be one that can
// be put together from parts: `group_concat(a)` would lose all but one `a`.
import type { Needs, PartialAggregate } from "../../exact/scanned.ts";
import { foldName } from "../../sql/quote.ts";
import { call, constant, infix, outputIndex, outputRef } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Call, ColumnRef, Core, Expr, Item, Query } from "../tree/nodes.ts";
import { printRead } from "../tree/print.ts";
import {
  hasWindow,
  isAggregate,
  isGrouped,
  replaceInCore,
  resultExpressions,
  rowExpressions,
  visit,
} from "../tree/walk.ts";

/** One SELECT of one item, in a copy that may be changed. */
interface Level {
  query: Query;
  core: Core;
  item: Item;
}

const UNTYPED = { affinity: "BLOB", collation: "BINARY" } as const;

/** For a read of one table that has no volatile function. */
export function groupsOf(read: Query): Needs["groups"] {
  const levels = levelsOf(read);
  const at = levels?.findLastIndex(({ core, query }) => isGrouped(core, query)) ?? -1;
  if (at < 0) return undefined;
  const [grouped, ...below] = levels!.slice(at);
  const base = below.at(-1) ?? grouped;
  if (base.item.relation.kind !== "table" || !below.every(passesRowsOn)) return undefined;
  const taken = new Set(base.item.relation.remote.table.columns.map(({ name }) => foldName(name)));
  const partials: PartialAggregate[] = [];

  /** The table's column that an expression of the grouped SELECT is. */
  function baseColumn(expr: Expr): ColumnRef | undefined {
    for (const { core } of below) if (expr.kind === "column") expr = core.outputs[outputIndex(expr)];
    return expr.kind === "column" && taken.has(foldName(expr.name)) ? expr : undefined;
  }

  function partial(op: PartialAggregate["op"], column?: ColumnRef): Expr {
    let found = partials.find((it) => it.op === op && it.column === column?.name);
    if (!found) {
      let name = `${op} ${partials.length}`;
      while (taken.has(name)) name += "'";
      partials.push(found = { name, op, column: column?.name });
    }
    let ref: Expr = { kind: "column", item: base.item.id, name: found.name, type: UNTYPED };
    for (let i = below.length - 1; i >= 0; i--) {
      ref = outputRef((below[i - 1] ?? grouped).item.id, below[i].core.outputs.push(ref) - 1, UNTYPED);
    }
    return ref;
  }

  function combined({ name, args, arity, isDistinct }: Call): Expr | undefined {
    const column = args.length === 1 ? baseColumn(args[0]) : undefined;
    const aggregate = (name: string, arg: Expr): Expr => call(name, "aggregate", arg);
    const count = (): Expr => call("coalesce", "scalar", aggregate("sum", partial("count", column)), constant("0"));
    if (isDistinct || args.length > arity) return undefined;
    if (name === "count" && (column || arity === 0)) return count();
    if (column?.type.affinity !== "INTEGER" && column?.type.affinity !== "REAL") return undefined;
    if (name === "sum" || name === "total") return aggregate(name, partial("sum", column));
    if (name === "min" || name === "max") return aggregate(name, partial(name, column));
    return name === "avg" ? infix("/", aggregate("total", partial("sum", column)), count()) : undefined;
  }

  let isPossible = true;
  replaceInCore(grouped.core, grouped.query, (expr) => {
    if (expr.kind === "subquery") {
      isPossible &&= footprintOf(expr.query).outerItems.size === 0 && expr.args.every(isPlain);
    }
    if (!isAggregate(expr)) return expr.kind === "subquery" ? expr : undefined;
    const whole = combined(expr as Call);
    isPossible &&= whole !== undefined || ignoresRepeats(expr as Call);
    return whole ?? expr;
  });
  if (!isPossible) return undefined;

  // What is only added up is no longer passed on.
  let used = columnsUsed(grouped);
  for (const level of below) {
    level.core.outputs = level.core.outputs.map((output, i) => used.has(`c${i}`) ? output : constant("NULL"));
    used = columnsUsed(level);
  }
  const keys = [...used].filter((name) => !partials.some((it) => it.name === name));
  return keys.every((name) => taken.has(foldName(name)))
    ? { sql: printRead(levels![0].query), keys, partials }
    : undefined;
}

/** From the outside in. Nothing unless each SELECT reads only the next. */
function levelsOf(given: Query): Level[] | undefined {
  const [first, ...others] = given.cores;
  if (others.length > 0 || first.from.length !== 1) return undefined;
  const item = { ...first.from[0] };
  const core = { ...first, outputs: [...first.outputs], from: [item] };
  const level = { query: { ...given, cores: [core], orderBy: given.orderBy.map((term) => ({ ...term })) }, core, item };
  if (item.relation.kind !== "query") return [level];
  const inner = levelsOf(item.relation.query);
  if (inner) item.relation = { kind: "query", query: inner[0].query };
  return inner && [level, ...inner];
}

function passesRowsOn({ core, query }: Level): boolean {
  return !core.isDistinct && !query.limit && query.orderBy.length === 0 && !hasWindow(core, query);
}

function ignoresRepeats({ name, isDistinct }: Call): boolean {
  return name === "min" || name === "max" || (isDistinct && ["count", "sum", "total", "avg"].includes(name));
}

function isPlain(expr: Expr): boolean {
  let hasAggregate = false;
  visit(expr, { expr: (part) => hasAggregate ||= isAggregate(part) });
  return !hasAggregate;
}

function columnsUsed({ core, query, item }: Level): Set<string> {
  const names = new Set<string>();
  for (const expr of [...rowExpressions(core), ...resultExpressions(core, query)]) {
    visit(expr, { expr: (part) => part.kind === "column" && part.item === item.id && names.add(part.name) });
  }
  return names;
}
