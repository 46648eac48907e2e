// Random SELECTs that have one right answer, so that any difference is a fault.
//
// Where SQLite may pick one of several equal values (1 or 1.0, 'a' or 'A'), the query folds them into one. A LIMIT
// always follows an order over everything that is selected.
import { literal } from "../../src/sql/quote.ts";
import { randomSecret, randomValue } from "./world.ts";

export const JOINS = ["JOIN", "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN", "CROSS JOIN"];
const COMPARISONS = ["=", "=", "=", "<", "<=", ">", ">=", "<>", "IS", "IS NOT"];

/** The same for all values that any collation holds equal. */
export function folded(value) {
  const number = `iif(${value} = CAST(${value} AS INTEGER), CAST(${value} AS INTEGER), round(${value}, 3))`;
  return `iif(typeof(${value}) IN ('integer', 'real'), ${number}, 'h' || hex(rtrim(lower(${value}))))`;
}

export class Generator {
  #aliases = 0;
  #ctes = [];

  /** Columns of the private source, in the query that is being made. */
  #privateColumns = new Set();

  /** A write runs at its target, which may lack the math functions. */
  constructor(readonly random, readonly tables, readonly options = { hasSecrets: false, hasMath: false }) {}

  /** A test of a private value that names a secret, as a literal or as the argument. */
  secretTest(value) {
    const secret = () => this.random.chance(0.5) ? "?1" : literal(randomSecret(this.random));
    return this.oneOf(
      () => `${value} ${this.random.pick(["=", "=", ">=", "IS"])} ${secret()}`,
      () => `${value} IN (${secret()}, ${secret()})`,
      () => `${value} BETWEEN 0 AND ${secret()}`,
    );
  }

  some(min, max, make) {
    return Array.from({ length: this.random.int(min, max) }, (_, i) => make(i));
  }

  oneOf(...makers) {
    return this.random.pick(makers)();
  }

  constant() {
    return this.random.chance(0.6) ? String(this.random.int(0, 5)) : randomValue(this.random);
  }

  value(scope, depth = 0) {
    const column = () => this.random.pick(scope);
    if (this.random.chance(0.72)) return column();
    return this.oneOf(
      () => `(${column()} ${this.random.pick(["+", "-", "%"])} ${this.random.int(1, 2)})`,
      () => `coalesce(${column()}, ${this.random.chance(0.5) ? column() : this.constant()})`,
      () => `CAST(${column()} AS ${this.random.pick(["INTEGER", "NUMERIC"])})`,
      () => `${this.random.pick(["length", "typeof", "upper", "+"])}(${column()})`,
      () => `(${column()} COLLATE ${this.random.pick(["NOCASE", "BINARY", "RTRIM"])})`,
      () => `CASE WHEN ${this.condition(scope, 0)} THEN ${column()} ELSE ${this.constant()} END`,
      () => this.#math([`floor(${column()})`, `ceil(${column()})`, `trunc(${column()})`, `mod(${column()}, 2)`]),
      () => depth > 0 ? this.#scalar(scope, depth - 1) : column(),
    );
  }

  #math(choices) {
    const choice = this.random.pick(choices);
    return this.options.hasMath ? choice : choice.replace(/^\w+/, choice.includes(", 2)") ? "max" : "length");
  }

  #scalar(outer, depth) {
    const { sql, scope } = this.rows(outer, depth, 2);
    const key = scope.find((column) => column.endsWith(".k"));
    return this.oneOf(
      () => `(SELECT count(*) ${sql})`,
      () => `(SELECT ${this.random.pick(["min", "max"])}(${key ?? `length(${scope[0]})`}) ${sql})`,
      () => {
        const value = this.random.pick(scope);
        return `(SELECT ${value} ${sql} ORDER BY quote(${value}) COLLATE BINARY LIMIT 1)`;
      },
    );
  }

  condition(scope, depth) {
    const { random } = this;
    const value = () => this.value(scope, depth);
    const not = () => random.chance(0.3) ? "NOT " : "";
    if (depth > 0 && random.chance(0.3)) {
      const inner = this.rows(scope, depth - 1, 2);
      return this.oneOf(
        () => `${not()}EXISTS (SELECT 1 ${inner.sql})`,
        () => `${value()} ${not()}IN (SELECT ${this.value(inner.scope)} ${inner.sql})`,
        () => `(${value()}, ${value()}) ${not()}IN (SELECT ${this.value(inner.scope)}, ${inner.scope[0]} ${inner.sql})`,
        () => `${value()} ${random.pick(COMPARISONS)} ${this.#scalar([], depth - 1)}`,
      );
    }
    return this.oneOf(
      () => `${value()} ${random.pick(COMPARISONS)} ${this.constant()}`,
      () => `${value()} ${random.pick(["<>", "<", ">", ">="])} ${this.constant()}`,
      () => `${value()} ${random.pick(COMPARISONS)} ${value()}`,
      () => `${value()} IS ${not()}NULL`,
      () => this.#rareCondition(scope),
      () => `${value()} ${not()}IN (${this.some(0, 4, () => this.constant())})`,
      () => `${value()} ${not()}BETWEEN ${random.int(0, 2)} AND ${this.constant()}`,
      () => `${not()}(${this.condition(scope, depth)} OR ${this.condition(scope, 0)})`,
      () => {
        const both = () => `${this.condition(scope, 0)} AND ${this.condition(scope, 0)}`;
        return random.chance(0.5) ? `((${both()}) OR (${both()}))` : `${value()} IS ${not()}TRUE`;
      },
    );
  }

  #rareCondition(scope) {
    const { random } = this;
    const value = () => this.value(scope);
    const row = () => `(${value()}, ${random.chance(0.5) ? value() : this.constant()})`;
    return this.oneOf(
      () => `${row()} ${random.pick(COMPARISONS)} ${row()}`,
      () => `(${random.pick(scope)}, ${random.pick(scope)}) IN (VALUES (1, 1), (2, 'a'), (${this.constant()}, 2))`,
      () => `${this.#math(["sqrt", "ln", "log", "log2", "exp"])}(${value()}) ${random.pick(["<", ">"])} 1.3`,
      () => `${this.#math([`pow(${value()}, 2)`])} > ${random.int(0, 9)}`,
      () => `${value()} IS ${random.pick(["TRUE", "NOT FALSE"])} COLLATE NOCASE`,
      () => `${value()} ${random.pick(["LIKE 'a%'", "GLOB '[1a]*'", "NOT LIKE '_'"])}`,
    );
  }

  /** What joins two sides: mostly an equality, or else a range or an OR of equalities. */
  joining(left, right) {
    const { random } = this;
    if (random.chance(0.8)) return this.equality(left, right);
    const [a, b] = random.chance(0.5) ? [left, right] : [right, left];
    return this.oneOf(
      () => `(${this.equality(a, b)} OR ${this.equality(a, b)})`,
      () => `${this.value(a)} ${random.chance(0.1) ? "NOT " : ""}BETWEEN ${this.value(b)} AND ${this.value(b)}`,
      () => `${this.value(a)} >= ${this.value(b)} AND ${this.value(a)} < ${this.value(b)}`,
      () => `(${this.value(a)}, ${this.value(a)}) = (${this.value(b)}, ${this.value(b)})`,
    );
  }

  equality(left, right) {
    const sides = [this.value(left), this.value(right)];
    const operator = this.random.chance(0.85) ? "=" : this.random.pick(COMPARISONS);
    return (this.random.chance(0.5) ? sides : sides.reverse()).join(` ${operator} `);
  }

  entry(depth) {
    const { random } = this;
    const alias = `x${++this.#aliases}`;
    const entry = (sql, columns) => ({ sql: `${sql} ${alias}`, scope: columns.map((column) => `${alias}.${column}`) });
    if (this.#ctes.length > 0 && random.chance(0.4)) return entry(random.pick(this.#ctes), ["a", "b"]);
    if (depth > 0 && random.chance(0.2)) return entry(`(${this.select(2, depth - 1).sql})`, ["a", "b"]);
    if (random.chance(0.03)) return entry(`(VALUES ${this.some(1, 3, () => `(${this.constant()})`)})`, ["column1"]);
    if (random.chance(0.02)) return entry(`json_each('[1, "a", 2, "1"]')`, ["value", "key"]);
    const shard = () =>
      `SELECT k, coalesce(${random.pick([..."abc"])}, NULL) AS a FROM {${random.pick(this.tables).name}}`;
    if (random.chance(0.07)) return entry(`(${this.some(2, 3, shard).join(" UNION ALL ")})`, ["k", "a"]);
    if (random.chance(0.01)) return entry("generate_series(0, 4, 2)", ["value"]);
    return this.table(random.pick(this.tables));
  }

  table({ name, columns, hasRowid, endpoint }) {
    const alias = `x${++this.#aliases}`;
    const scope = [...columns, ...hasRowid && this.random.chance(0.1) ? ["rowid"] : []].map((it) => `${alias}.${it}`);
    if (endpoint === "r") scope.forEach((column) => this.#privateColumns.add(column));
    return { sql: `{${name}} ${alias}`, scope };
  }

  /** None, one or two filters on these columns. */
  filters(scope, depth) {
    const filters = this.some(0, this.random.pick([1, 1, 2]), () => this.condition(scope, depth));
    const secrets = this.options.hasSecrets ? scope.filter((column) => this.#privateColumns.has(column)) : [];
    return secrets.length > 0 && this.random.chance(0.5)
      ? [...filters, this.secretTest(this.random.pick(secrets))]
      : filters;
  }

  /** FROM and WHERE. With `outer`, the WHERE may use those columns too. */
  rows(outer, depth, most) {
    const { random } = this;
    let { sql, scope } = this.entry(depth);
    for (let joins = random.int(0, most - 1); joins > 0; joins--) {
      if (scope[0].endsWith(".k") && random.chance(0.05)) {
        const alias = `x${++this.#aliases}`;
        sql += ` JOIN json_each('[2,' || ${scope[0]} || ']') ${alias}`;
        scope = [...scope, `${alias}.value`];
      }
      const right = this.entry(depth);
      if (random.chance(0.07)) {
        const third = this.entry(0);
        right.sql = `(${right.sql} ${random.pick(JOINS)} ${third.sql} ON ${this.equality(right.scope, third.scope)})`;
        right.scope = [...right.scope, ...third.scope].filter((column) => !column.endsWith("rowid"));
      }
      const on = [this.joining(scope, right.scope)];
      scope = [...scope, ...right.scope];
      if (random.chance(0.3)) on.push(this.condition(scope, random.chance(0.2) ? depth : 0));
      const constraint = random.chance(0.06) ? `USING (${random.pick(["k", "a", "a, b"])})` : `ON ${on.join(" AND ")}`;
      sql += ` ${random.pick(JOINS)} ${right.sql} ${constraint}`;
    }
    const where = this.filters(scope, depth);
    if (outer.length > 0 && random.chance(0.7)) where.push(this.joining(outer, scope));
    return { sql: `FROM ${sql}${where.length > 0 ? ` WHERE ${where.join(" AND ")}` : ""}`, scope };
  }

  aggregate(scope) {
    const value = this.value(scope);
    return this.oneOf(
      () => "count(*)",
      () => `count(${this.random.chance(0.4) ? "DISTINCT " : ""}${value})`,
      () => `${this.random.pick(["sum", "total"])}(${value} % 7)`,
      () => `round(avg(${value} % 7), 3)`,
      () => folded(`${this.random.pick(["min", "max"])}(${value})`),
      () => `sum(${value} % 7) FILTER (WHERE ${this.condition(scope, 0)})`,
    );
  }

  #core(width, depth) {
    const { random } = this;
    const { sql, scope } = this.rows([], depth, random.pick([2, 3, 3, 4]));
    const named = (outputs) => outputs.map((output, i) => `${output} AS ${"abcd"[i]}`).join(", ");
    const outputs = (make) => named(Array.from({ length: width }, (_, i) => make(i)));
    const keys = scope.filter((column) => /\.(k|rowid)$/.test(column));
    const exact = (value) => keys.includes(value) ? value : folded(value);
    const key = () => keys.length > 0 && random.chance(0.5) ? random.pick(keys) : this.value(scope);
    const plain = () => `SELECT ${outputs(() => this.value(scope, depth))} ${sql}`;
    return this.oneOf(plain, plain, plain, () => `SELECT DISTINCT ${outputs(() => exact(key()))} ${sql}`, () => {
      const groups = this.some(0, 2, key);
      const having = groups.length > 0 && random.chance(0.3) ? ` HAVING ${this.aggregate(scope)} > 1` : "";
      const output = (i) => groups[i] && i + 1 < width ? exact(groups[i]) : this.aggregate(scope);
      return `SELECT ${outputs(output)} ${sql}${groups.length > 0 ? ` GROUP BY ${groups}` : ""}${having}`;
    }, () => {
      const over = `OVER (PARTITION BY ${key()} ORDER BY ${key()})`;
      const output = (i) => i + 1 === width ? `${random.pick(["rank()", "count(*)"])} ${over}` : this.value(scope);
      return `SELECT ${outputs(output)} ${sql}`;
    });
  }

  select(width, depth) {
    const { random } = this;
    const names = [..."abcd".slice(0, width)];
    const core = this.#core(width, depth);
    if (random.chance(0.12)) {
      const operator = random.pick(["UNION ALL", "UNION ALL", "UNION", "EXCEPT", "INTERSECT"]);
      // What affinity a compound of unlike columns has is up to SQLite's plan.
      const alike = (sql) => `SELECT ${names.map((name) => `${folded(name)} AS ${name}`)} FROM (${sql})`;
      const keyed = () => `SELECT ${names.map((name) => `k AS ${name}`)} FROM {${random.pick(this.tables).name}}`;
      const arms = random.chance(0.5) ? [core, this.#core(width, 0)].map(alike) : [keyed(), keyed()];
      return { sql: arms.join(` ${operator} `), isOrdered: false };
    }
    if (!random.chance(0.25)) return { sql: core, isOrdered: false };
    const first = `${random.pick(names)}${random.pick(["", " DESC", " NULLS LAST", " COLLATE NOCASE"])}`;
    const limit = ` LIMIT ${random.int(0, 4)}${random.chance(0.3) ? " OFFSET 1" : ""}`;
    const order = [first, ...names.map((name) => `quote(${name}) COLLATE BINARY`)];
    return { sql: `SELECT * FROM (${core}) ORDER BY ${order}${random.chance(0.8) ? limit : ""}`, isOrdered: true };
  }

  query() {
    const { random } = this;
    this.#ctes = [];
    this.#privateColumns.clear();
    let prefix = "";
    if (random.chance(0.12)) {
      const { name } = random.pick(this.tables);
      const recursive = `SELECT k, 0 FROM {${random.pick(this.tables).name}} WHERE k < 3 UNION ` +
        `SELECT n.k, w.b + 1 FROM w JOIN {${name}} n ON n.a = w.a WHERE w.b < 3`;
      const hint = random.pick(["", "", "MATERIALIZED ", "NOT MATERIALIZED "]);
      prefix = `WITH w(a, b) AS ${hint}(${random.chance(0.25) ? recursive : this.select(2, 0).sql}) `;
      this.#ctes = ["w"];
    }
    const names = [..."abc".slice(0, random.int(1, 3))];
    const { sql, isOrdered } = this.select(names.length, random.pick([0, 0, 1, 1, 2]));
    this.#ctes = [];
    // A result does not tell 1 from 1.0, so the query does.
    const classes = names.map((name) => `typeof(${name}) AS ${name}_class`);
    const hasClasses = !isOrdered && random.chance(0.5);
    return { sql: prefix + (hasClasses ? `SELECT *, ${classes} FROM (${sql})` : sql), isOrdered };
  }
}
