// From a write's tree to the SQL that its target runs.
import { numberedNames, quoteName } from "../../sql/quote.ts";
import { constant } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Expr, Operation, Query } from "../tree/nodes.ts";
import { Printer } from "../tree/print.ts";
import { contains, leafItems } from "../tree/walk.ts";
import { type Dialect, handlingOf, spell, useOf } from "./dialect.ts";
import { clausesOf, hasAnywhere, isMatching, isRandom, wholeOf, type WriteTree } from "./tree.ts";

/** What is known only once the reads are done. */
export interface Filling {
  /** What to write after FROM for a staged table. */
  table(id: number): string;
  /** The SQL for a call that stands for a lookup. */
  lookUp(name: string, args: string[]): string | undefined;
  /** Conditions that raise an error for a row of a clause that its staged rows do not cover. */
  rowChecks?: Expr[];
}

export class TargetPrinter extends Printer {
  constructor(private readonly dialect: Dialect, private readonly filling: Filling, aliases?: Map<number, string>) {
    super({ readTable: (id) => filling.table(id), aliases });
  }

  override expr(expr: Expr): string {
    const use = useOf(expr);
    const isSpelt = use && handlingOf(use, this.dialect) === "spelt";
    if (!use || !(isSpelt || use.name.startsWith(LOOKUP_PREFIX))) return super.expr(expr);
    const sql = use.args.map((arg) => this.expr(arg));
    if (!isSpelt) return this.filling.lookUp(use.name, sql)!;
    const hasAggregate = contains(expr, (part) => part.kind === "call" && part.role !== "scalar");
    const text = spell(use, { sql, hasAggregate, hasRandom: hasAnywhere(expr, isRandom) });
    return expr.kind === "operation" && expr.operator.startsWith("NOT") ? `(NOT ${text})` : text;
  }

  select(query: Query): string {
    return this.with(query) + this.query(query);
  }
}

/** Begins a tree's name for a lookup. */
export const LOOKUP_PREFIX = "lookup:";

export function printWrite(tree: WriteTree, dialect: Dialect, filling: Filling): string {
  const { kind, head, rows, sets, upserts, returning, columns } = tree;
  const printer = new TargetPrinter(dialect, filling, aliasesOf(tree));
  if (kind === "create") {
    const names = columns.map((name, i) => `c${i} AS ${quoteName(name)}`);
    return `${head} AS WITH _rows_(${numberedNames(columns.length)}) AS (${
      printer.select(rows)
    }) SELECT ${names} FROM _rows_`;
  }
  /** The value, after the checks of the clause's row. */
  const checked = (value: string, { cores: [{ from }] }: Query): string => {
    const own = filling.rowChecks?.filter((it) => from.some(({ id }) => footprintOf(it).outerItems.has(id))) ?? [];
    return own.length === 0 ? value : `CASE WHEN ${own.map((it) => printer.expr(it)).join(" AND ")} THEN ${value} END`;
  };
  const assignments = (sets: string[][], { cores: [{ outputs }] }: Query): string =>
    sets.map((names, i) => {
      const value = names.length === 1 ? outputs[i] : (outputs[i] as Operation).args[0];
      return `(${names.map(quoteName)})=(${printer.expr(value)})`;
    }).join();

  const parts = [printer.with(wholeOf(tree)) + head];
  if (isMatching(tree)) {
    const [{ from: [written, ...others], where }] = rows.cores;
    // An ON cannot see the written table. What it says of it was inferred from WHERE, which still has it.
    const from = others.map((item) => ({
      ...item,
      on: item.on.filter((it) => !footprintOf(it).outerItems.has(written.id)),
    }));
    if (kind === "update") parts.push(` SET ${assignments(sets, rows)}${printer.from(from)}`);
    parts.push(printer.conditions("WHERE", where));
  } else if (!head.endsWith("DEFAULT VALUES")) {
    // Without a WHERE, the ON of an upsert would be read as a join's.
    const cores = rows.cores.map((core) => core.where.length === 0 ? { ...core, where: [constant("1")] } : core);
    parts.push(` ${printer.query(upserts.length > 0 ? { ...rows, cores } : rows)}`);
  }
  for (const { head, update, sets } of upserts) {
    const condition = update && checked(printer.conditions("", update.cores[0].where).trim() || "1", update);
    const where = condition === "1" ? "" : ` WHERE ${condition}`;
    parts.push(` ${head} DO ${update ? `UPDATE SET ${assignments(sets, update)}${where}` : "NOTHING"}`);
  }
  if (returning) {
    const values = returning.cores[0].outputs.map((it) => printer.expr(it));
    parts.push(` RETURNING ${values.with(0, checked(values[0], returning)).join(", ")}`);
  }
  return parts.join("");
}

/** The written table goes by its own name, since an alias is lost on a view and in RETURNING. */
function aliasesOf(tree: WriteTree): Map<number, string> {
  const aliases = new Map<number, string>();
  const namesake = /^t([1-9]\d*)$/i.exec(tree.table);
  if (namesake) aliases.set(Number(namesake[1]), `${tree.table}_`);
  if (isMatching(tree)) aliases.set(tree.rows.cores[0].from[0].id, quoteName(tree.table));
  for (const { cores: [{ from }] } of clausesOf(tree)) {
    leafItems(from).forEach(({ id }, i) => aliases.set(id, i === 0 ? quoteName(tree.table) : "excluded"));
  }
  return aliases;
}

/** What a staged table is called in a plan. */
export function stagedName(id: number): string {
  return `staged_${id}`;
}
