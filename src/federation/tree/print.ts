// The one place where a tree becomes SQL.
import { quoteName } from "../../sql/quote.ts";
import { isOperation } from "./build.ts";
import { mathSpelling, spellMath } from "./math.ts";
import type { Core, Expr, Item, Join, OrderTerm, Query, Relation, SharedCte } from "./nodes.ts";
import { contains, visit } from "./walk.ts";

export interface PrintOptions {
  /** Names the table that holds a read's rows. */
  readTable?: (id: number) => string;
  /** Aliases to use in place of `t1`, `t2` and so on. */
  aliases?: Map<number, string>;
  /** Set for SQL that a source runs, where math has to be spelled out. */
  isForSource?: boolean;
}

const JOINS: Record<Join, string> = {
  inner: "JOIN",
  cross: "CROSS JOIN",
  left: "LEFT JOIN",
  right: "RIGHT JOIN",
  full: "FULL JOIN",
};

export function readTableName(id: number): string {
  return `read_${id}`;
}

export function printQuery(query: Query, options?: PrintOptions): string {
  const printer = new Printer(options);
  return printer.with(query) + printer.query(query);
}

/** The SQL of a read, as its source is sent it. */
export function printRead(query: Query): string {
  return printQuery(query, { isForSource: true });
}

/** Equal for expressions that are the same. */
export function fingerprint(expr: Expr): string {
  return new Printer().expr(expr);
}

export class Printer {
  constructor(private readonly options: PrintOptions = {}) {}

  /** The WITH clause for all shared CTEs within a query. */
  with(query: Query): string {
    const ctes: SharedCte[] = [];
    visit(query, { cte: (cte) => ctes.push(cte) });
    if (ctes.length === 0) return "";
    const definitions = ctes.map(({ id, query, isMaterialized }) =>
      `cte_${id} AS ${isMaterialized ? "MATERIALIZED " : ""}(${this.query(query, true)})`
    );
    return `WITH RECURSIVE ${definitions.join(", ")} `;
  }

  query({ cores, operators, orderBy, limit, offset }: Query, isNested = false): string {
    return cores.map((core, i) => (i > 0 ? ` ${operators[i - 1]} ` : "") + this.#core(core, isNested && i === 0)).join(
      "",
    ) +
      clause("ORDER BY", orderBy.map((term) => this.#orderTerm(term)), ", ") +
      (limit ? ` LIMIT ${this.expr(limit)}` : "") + (offset ? ` OFFSET ${this.expr(offset)}` : "");
  }

  #core({ isDistinct, outputs, from, where, groupBy, having }: Core, namesOutputs: boolean): string {
    const columns = outputs.map((output, i) => this.expr(output) + (namesOutputs ? ` AS c${i}` : ""));
    return `SELECT ${isDistinct ? "DISTINCT " : ""}${columns.join(", ")}` + this.from(from) +
      this.conditions("WHERE", where) + clause("GROUP BY", groupBy.map((expr) => this.#notOrdinal(expr)), ", ") +
      this.conditions("HAVING", having);
  }

  from(items: Item[]): string {
    return items.length > 0 ? ` FROM ${this.#items(items)}` : "";
  }

  conditions(keyword: string, conditions: Expr[]): string {
    const print = (expr: Expr): string =>
      expr.kind === "operation" && expr.operator === "OR" ? this.#operand(expr) : this.expr(expr);
    return clause(keyword, conditions.map(print), " AND ");
  }

  #items(items: Item[]): string {
    return items.map(({ id, relation, join, on }, i) => {
      const entry = this.#relation(relation) + (relation.kind === "join" ? "" : ` ${this.#alias(id)}`);
      return i === 0 ? entry : ` ${JOINS[join]} ${entry}${this.conditions("ON", on)}`;
    }).join("");
  }

  #alias(id: number): string {
    return this.options.aliases?.get(id) ?? `t${id}`;
  }

  #relation(relation: Relation): string {
    switch (relation.kind) {
      case "table":
        return relation.remote.from + (relation.args.length > 0 ? `(${this.#list(relation.args)})` : "");
      case "function":
        return `${identifier(relation.name)}(${this.#list(relation.args)})`;
      case "query":
        return `(${this.query(relation.query, true)})`;
      case "shared":
        return `cte_${relation.cte.id}`;
      case "values":
        return `(VALUES ${relation.rows.map((row) => `(${this.#list(row)})`).join(", ")})`;
      case "join":
        return `(${this.#items(relation.items)})`;
      case "read":
        return (this.options.readTable ?? readTableName)(relation.id);
    }
  }

  #orderTerm({ by, collation, direction }: OrderTerm): string {
    const term = typeof by === "number" ? String(by + 1) : this.#notOrdinal(by);
    return term + (collation ? ` COLLATE ${identifier(collation)}` : "") + direction;
  }

  /** After ORDER BY or GROUP BY, a bare integer would name a column, and so would what SQLite's parser makes one. */
  #notOrdinal(expr: Expr): string {
    const text = this.expr(expr);
    const isFolded = isOperation(expr, "AND", "IN", "NOT IN") && contains(expr, mayBeFolded);
    return isFolded || /^[-+( ]*\d/.test(text) ? `coalesce(${text},NULL)` : text;
  }

  #list(exprs: Expr[]): string {
    return exprs.map((expr) => this.expr(expr)).join(", ");
  }

  expr(expr: Expr): string {
    switch (expr.kind) {
      case "literal":
        return expr.sql;
      case "column":
        return `${this.#alias(expr.item)}.${/^c\d+$/.test(expr.name) ? expr.name : quoteName(expr.name)}`;
      case "operation":
        return interleave(expr.parts, expr.args.map((arg) => this.#operand(arg)));
      case "call": {
        const args = expr.args.map((arg) => this.expr(arg));
        if (!this.options.isForSource || !mathSpelling(expr.name, expr.arity)) {
          return identifier(expr.name) + interleave(expr.parts, args);
        }
        return spellMath(expr.name, args, !contains(expr, (part) => part.kind === "call" && part.role !== "scalar"));
      }
      case "cast":
        return `CAST(${this.expr(expr.args[0])} AS ${expr.affinity})`;
      case "collate":
        return `${this.#operand(expr.args[0])} COLLATE ${identifier(expr.collation)}`;
      case "subquery": {
        const head = expr.form === "scalar"
          ? ""
          : [...expr.args.map((arg) => this.#operand(arg)), expr.form, ""].join(" ");
        return `${head}(${this.query(expr.query)})`;
      }
    }
  }

  #operand(expr: Expr): string {
    const isCompound = (expr.kind === "operation" && expr.operator !== "ROW") || expr.kind === "collate" ||
      (expr.kind === "subquery" && expr.form !== "scalar") || (expr.kind === "literal" && expr.sql.startsWith("-"));
    return isCompound ? `(${this.expr(expr)})` : this.expr(expr);
  }
}

/** `x IN ()` and `x AND 0` are read as 0. */
function mayBeFolded(expr: Expr): boolean {
  if (isOperation(expr, "IN", "NOT IN")) return expr.args.length === 1;
  return isOperation(expr, "AND") && expr.args.some(({ kind }) => kind === "literal");
}

function clause(keyword: string, entries: string[], separator: string): string {
  return entries.length > 0 ? ` ${keyword} ${entries.join(separator)}` : "";
}

function interleave(parts: string[], args: string[]): string {
  return args.reduce((text, arg, i) => text + arg + parts[i + 1], parts[0]);
}

/** The name of a function or collation. */
function identifier(name: string): string {
  return /^[a-z_]\w*$/i.test(name) ? name : quoteName(name);
}
