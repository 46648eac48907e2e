// Follows a value back to the columns that it comes from, through sub-queries, CTEs, `coalesce` and its kin.
import type { Spelling } from "../../exact/scanned.ts";
import type { Column } from "../../exact/schema.ts";
import { coreOf, itemOf, outputIndex, outputRef, queryOf } from "../tree/build.ts";
import type { ColumnRef, Expr, Item, Query, Relation, RemoteTable } from "../tree/nodes.ts";
import { isNumeric, outputType } from "../tree/typing.ts";
import { argsOf, visit } from "../tree/walk.ts";
import { isExtreme, mayGiveText, passesOn } from "./functions.ts";

/** A value that may come from a converted column. */
export interface Converted {
  spelling: Spelling;
  hasTwin: boolean;
  markers: string[];
  /** Set if it may be in another spelling too, so that it has to be read before it compares. */
  isMixed: boolean;
}

/** `"text"` is any other value that may be text. Nothing is one that cannot be. */
export type Origin = Converted | "text" | undefined;

export interface TableColumn {
  remote: RemoteTable;
  column: Column;
}

export function isConverted(origin: Origin): origin is Converted {
  return typeof origin === "object";
}

export class Lineage {
  /** The mentions by which the statement reads a column as it is written. */
  readonly asWritten = new WeakSet<Expr>();
  readonly #items = new Map<number, Item>();
  readonly #origins = new Map<Query, Map<number, Origin>>();
  #lastId = 0;

  constructor(root: Query) {
    visit(root, {
      item: (item) => {
        this.#items.set(item.id, item);
        this.#lastId = Math.max(this.#lastId, item.id, item.relation.kind === "shared" ? item.relation.cte.id : 0);
      },
    });
  }

  item(relation: Relation): Item {
    const item = itemOf(++this.#lastId, relation);
    this.#items.set(item.id, item);
    return item;
  }

  relationOf({ item }: ColumnRef): Relation {
    return this.#items.get(item)!.relation;
  }

  /** The query whose output a column is. */
  queryOf(column: ColumnRef): Query | undefined {
    const relation = this.relationOf(column);
    return relation.kind === "query" ? relation.query : relation.kind === "shared" ? relation.cte.query : undefined;
  }

  /** For a hidden column, it gives the converted column. */
  tableColumnOf(expr: Expr): TableColumn | undefined {
    const relation = expr.kind === "column" ? this.relationOf(expr) : undefined;
    if (expr.kind !== "column" || relation?.kind !== "table") return undefined;
    const { remote } = relation;
    const column = remote.table.columns.find(({ name, meaning }) =>
      [name, meaning?.twin?.name, meaning?.key].includes(expr.name)
    );
    return column && { remote, column };
  }

  /** The columns of tables that an expression is, as it stands or as sub-queries pass them on. */
  bareColumnsOf(expr: Expr, seen = new Set<Expr>()): TableColumn[] {
    if (seen.has(expr)) return [];
    seen.add(expr);
    const merged = mergedValue(expr);
    if (merged) return argsOf(merged).flatMap((arg) => this.bareColumnsOf(arg, seen));
    if (expr.kind !== "column") return [];
    const cores = this.queryOf(expr)?.cores;
    if (!cores) return [this.tableColumnOf(expr) ?? []].flat();
    return cores.map(({ outputs }) => outputs[outputIndex(expr)]).flatMap((output) =>
      // An arm of a compound may have been given a `+`.
      this.bareColumnsOf(
        cores.length > 1 && output.kind === "operation" && passesOn(output, 0) ? output.args[0] : output,
        seen,
      )
    );
  }

  originOf(expr: Expr): Origin {
    if (expr.kind === "column") return this.#columnOrigin(expr);
    if (expr.kind === "subquery") return expr.form === "scalar" ? this.outputOrigin(expr.query, 0) : undefined;
    if (isExtreme(expr)) return withoutTwin(merged(expr.args.slice(0, expr.arity).map((arg) => this.originOf(arg))));
    const passed = argsOf(expr).filter((_, i) => passesOn(expr, i));
    if (passed.length > 0) return merged(passed.map((arg) => this.originOf(arg)));
    return mayGiveText(expr) ? "text" : undefined;
  }

  #columnOrigin(expr: ColumnRef): Origin {
    const query = this.queryOf(expr);
    if (query) return this.outputOrigin(query, outputIndex(expr));
    const relation = this.relationOf(expr);
    if (relation.kind === "values") {
      return withoutTwin(merged(relation.rows.map((row) => this.originOf(row[Number(/\d+/.exec(expr.name)) - 1]))));
    }
    const found = this.tableColumnOf(expr);
    if (!found) return relation.kind === "table" ? undefined : "text";
    const { remote: { place, table }, column } = found;
    const { spelling, twin, markers = [] } = column.meaning ?? {};
    if (spelling && column.name === expr.name) {
      return {
        spelling,
        hasTwin: twin !== undefined,
        markers,
        isMixed: spelling.kind === "date" && spelling.form === "mixed",
      };
    }
    // In a database, any column but the rowid can hold text.
    const isFile = place.isScanned && table.rowid !== undefined;
    return (isFile && isNumeric(expr.type)) || table.columns[table.rowidColumn ?? -1] === column ? undefined : "text";
  }

  outputOrigin(query: Query, index: number): Origin {
    const known = this.#origins.get(query) ?? new Map<number, Origin>();
    this.#origins.set(query, known);
    if (known.has(index)) return known.get(index);
    // What a recursion takes from itself adds nothing.
    known.set(index, undefined);
    known.set(index, merged(query.cores.map(({ outputs }) => this.originOf(outputs[index]))));
    return known.get(index);
  }

  /** `SELECT * FROM (query)`. */
  wrapped(query: Query): Query {
    const item = this.item({ kind: "query", query });
    return queryOf(coreOf(query.cores[0].outputs.map((_, i) => outputRef(item.id, i, outputType(query, i))), [item]));
  }

  /** A query with the same rows in the same order, and another value in one output. It takes `given` over. */
  withOutput(given: Query, index: number, change: (output: Expr) => Expr): Query {
    const query = given.cores.length > 1 || given.cores[0].isDistinct ? this.wrapped(given) : given;
    this.changeOutput(query, index, change);
    return query;
  }

  /** For a query of one SELECT. An ORDER BY that names the output by its place keeps what it had. */
  changeOutput(query: Query, index: number, change: (output: Expr) => Expr): void {
    const [{ outputs }] = query.cores;
    query.orderBy = query.orderBy.map((term) => {
      if (term.by !== index) return term;
      const [by, { collation, direction }] = [this.copy(outputs[index]), term];
      return { by: collation ? { kind: "collate", collation, args: [by] } : by, direction };
    });
    outputs[index] = change(outputs[index]);
    this.#origins.delete(query);
  }

  /** Rules change sub-queries in place, so a second use of an expression gets its own. */
  copy(expr: Expr, ids = new Map<number, number>()): Expr {
    const copy: Expr = expr.kind === "column"
      ? { ...expr, item: ids.get(expr.item) ?? expr.item }
      : expr.kind === "literal"
      ? expr
      : { ...expr, args: expr.args.map((arg) => this.copy(arg, ids)) };
    if (copy.kind === "subquery") copy.query = this.copyQuery(copy.query, ids);
    if (this.asWritten.has(expr)) this.asWritten.add(copy);
    return copy;
  }

  copyQuery(query: Query, ids = new Map<number, number>()): Query {
    const all = (exprs: Expr[]): Expr[] => exprs.map((expr) => this.copy(expr, ids));
    const renumber = ({ id, relation }: Item): void => {
      ids.set(id, ++this.#lastId);
      if (relation.kind === "join") relation.items.forEach(renumber);
    };
    const copyItem = ({ id, relation, join, on }: Item): Item => {
      const own = { ...relation };
      if ("args" in own) own.args = all(own.args);
      if (own.kind === "query") own.query = this.copyQuery(own.query, ids);
      if (own.kind === "values") own.rows = own.rows.map(all);
      if (own.kind === "join") own.items = own.items.map(copyItem);
      const item = { id: ids.get(id)!, relation: own, join, on: all(on) };
      this.#items.set(item.id, item);
      return item;
    };
    const cores = query.cores.map(({ isDistinct, outputs, from, where, groupBy, having }) => {
      from.forEach(renumber);
      const clauses = { outputs: all(outputs), where: all(where), groupBy: all(groupBy), having: all(having) };
      return { isDistinct, from: from.map(copyItem), ...clauses };
    });
    return {
      cores,
      operators: [...query.operators],
      orderBy: query.orderBy.map((term) => ({
        ...term,
        by: typeof term.by === "number" ? term.by : all([term.by])[0],
      })),
      limit: query.limit && this.copy(query.limit, ids),
      offset: query.offset && this.copy(query.offset, ids),
    };
  }
}

/** For the USING column of a FULL JOIN, the `coalesce` that gives its value. */
export function mergedValue(expr: Expr): Expr | undefined {
  if (expr.kind !== "collate" || !expr.isMergedColumn) return undefined;
  const [typed] = expr.args;
  return typed.kind === "subquery" ? typed.query.cores[0].outputs[0] : typed;
}

/** Whether the values of two columns compare rightly as they are. */
export function isAlike({ spelling: a }: Converted, { spelling: b }: Converted): boolean {
  if (a.kind === "number" || b.kind === "number") return a.kind === b.kind;
  return a.form === b.form && (a.form === "day" || a.separator === b.separator);
}

function withoutTwin(origin: Origin): Origin {
  return isConverted(origin) ? { ...origin, hasTwin: false, markers: [] } : origin;
}

function merged(origins: Origin[]): Origin {
  const converted = origins.filter(isConverted);
  const [first] = converted;
  if (!first) return origins.find(Boolean);
  if (converted.some(({ spelling }) => spelling.kind !== first.spelling.kind)) return "text";
  return {
    spelling: (converted.find(({ spelling }) => "order" in spelling && spelling.order) ?? first).spelling,
    hasTwin: converted.some(({ hasTwin }) => hasTwin),
    markers: [...new Set(converted.flatMap(({ markers }) => markers))],
    isMixed: origins.includes("text") || converted.some((it) => it.isMixed || !isAlike(it, first)),
  };
}
