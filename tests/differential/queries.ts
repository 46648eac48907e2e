// Random SELECTs that have one right answer, so that any difference is a fault.
//
// Where SQLite may pick one of several equal values (1 or 1.0, 'a' or 'A'), the query folds them into one. A LIMIT
// always follows an order over everything that is selected.
import { randomValue } from "./world.ts";

const JOINS = ["JOIN", "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN", "CROSS JOIN"];
const COMPARISONS = ["=", "=", "=", "<", "<=", ">", ">=", "<>", "IS", "IS NOT"];

/** The same for all values that any collation holds equal. */
function folded(value) {
  const number = `iif(${value} = CAST(${value} AS INTEGER), CAST(${value} AS INTEGER), round(${value}, 3))`;
  return `iif(typeof(${value}) IN ('integer', 'real'), ${number}, 'h' || hex(rtrim(lower(${value}))))`;
}

export class Generator {
  #aliases = 0;
  #ctes = [];

  constructor(readonly random, readonly tables) {}

  #some(min, max, make) {
    return Array.from({ length: this.random.int(min, max) }, (_, i) => make(i));
  }

  #oneOf(...makers) {
    return this.random.pick(makers)();
  }

  constant() {
    return this.random.chance(0.6) ? String(this.random.int(0, 5)) : randomValue(this.random);
  }

  value(scope, depth = 0) {
    const column = () => this.random.pick(scope);
    if (this.random.chance(0.72)) return column();
    return this.#oneOf(
      () => `(${column()} ${this.random.pick(["+", "-", "%"])} ${this.random.int(1, 2)})`,
      () => `coalesce(${column()}, ${this.random.chance(0.5) ? column() : this.constant()})`,
      () => `CAST(${column()} AS ${this.random.pick(["INTEGER", "NUMERIC"])})`,
      () => `${this.random.pick(["length", "typeof", "upper", "+"])}(${column()})`,
      () => `(${column()} COLLATE ${this.random.pick(["NOCASE", "BINARY", "RTRIM"])})`,
      () => `CASE WHEN ${this.condition(scope, 0)} THEN ${column()} ELSE ${this.constant()} END`,
      () => depth > 0 ? this.#scalar(scope, depth - 1) : column(),
    );
  }

  #scalar(outer, depth) {
    const { sql, scope } = this.#rows(outer, depth, 2);
    const key = scope.find((column) => column.endsWith(".k"));
    return this.#oneOf(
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
      const inner = this.#rows(scope, depth - 1, 2);
      return this.#oneOf(
        () => `${not()}EXISTS (SELECT 1 ${inner.sql})`,
        () => `${value()} ${not()}IN (SELECT ${this.value(inner.scope)} ${inner.sql})`,
        () => `(${value()}, ${value()}) ${not()}IN (SELECT ${this.value(inner.scope)}, ${inner.scope[0]} ${inner.sql})`,
        () => `${value()} ${random.pick(COMPARISONS)} ${this.#scalar([], depth - 1)}`,
      );
    }
    return this.#oneOf(
      () => `${value()} ${random.pick(COMPARISONS)} ${this.constant()}`,
      () => `${value()} ${random.pick(["<>", "<", ">", ">="])} ${this.constant()}`,
      () => `${value()} ${random.pick(COMPARISONS)} ${value()}`,
      () => `${value()} IS ${not()}NULL`,
      () => `${value()} ${not()}IN (${this.#some(0, 4, () => this.constant())})`,
      () => `${value()} ${not()}BETWEEN ${random.int(0, 2)} AND ${this.constant()}`,
      () => `${not()}(${this.condition(scope, depth)} OR ${this.condition(scope, 0)})`,
      () => {
        const both = () => `${this.condition(scope, 0)} AND ${this.condition(scope, 0)}`;
        return random.chance(0.5) ? `((${both()}) OR (${both()}))` : `${value()} IS ${not()}TRUE`;
      },
    );
  }

  #equality(left, right) {
    const sides = [this.value(left), this.value(right)];
    const operator = this.random.chance(0.85) ? "=" : this.random.pick(COMPARISONS);
    return (this.random.chance(0.5) ? sides : sides.reverse()).join(` ${operator} `);
  }

  #entry(depth) {
    const { random } = this;
    const alias = `x${++this.#aliases}`;
    const entry = (sql, columns) => ({ sql: `${sql} ${alias}`, scope: columns.map((column) => `${alias}.${column}`) });
    if (this.#ctes.length > 0 && random.chance(0.4)) return entry(random.pick(this.#ctes), ["a", "b"]);
    if (depth > 0 && random.chance(0.2)) return entry(`(${this.select(2, depth - 1).sql})`, ["a", "b"]);
    if (random.chance(0.03)) return entry(`(VALUES ${this.#some(1, 3, () => `(${this.constant()})`)})`, ["column1"]);
    if (random.chance(0.02)) return entry(`json_each('[1, "a", 2, "1"]')`, ["value", "key"]);
    const shard = () =>
      `SELECT k, coalesce(${random.pick([..."abc"])}, NULL) AS a FROM {${random.pick(this.tables).name}}`;
    if (random.chance(0.07)) return entry(`(${this.#some(2, 3, shard).join(" UNION ALL ")})`, ["k", "a"]);
    const { name, columns, hasRowid } = random.pick(this.tables);
    return entry(`{${name}}`, hasRowid && random.chance(0.1) ? [...columns, "rowid"] : columns);
  }

  /** FROM and WHERE. With `outer`, the WHERE may use those columns too. */
  #rows(outer, depth, most) {
    const { random } = this;
    let { sql, scope } = this.#entry(depth);
    for (let joins = random.int(0, most - 1); joins > 0; joins--) {
      if (scope[0].endsWith(".k") && random.chance(0.05)) {
        const alias = `x${++this.#aliases}`;
        sql += ` JOIN json_each('[2,' || ${scope[0]} || ']') ${alias}`;
        scope = [...scope, `${alias}.value`];
      }
      const right = this.#entry(depth);
      if (random.chance(0.04)) {
        const third = this.#entry(0);
        right.sql = `(${right.sql} ${random.pick(JOINS)} ${third.sql} ON ${this.#equality(right.scope, third.scope)})`;
        right.scope = [...right.scope, ...third.scope].filter((column) => !column.endsWith("rowid"));
      }
      const on = [this.#equality(scope, right.scope)];
      scope = [...scope, ...right.scope];
      if (random.chance(0.3)) on.push(this.condition(scope, random.chance(0.2) ? depth : 0));
      const constraint = random.chance(0.06) ? `USING (${random.pick(["k", "a", "a, b"])})` : `ON ${on.join(" AND ")}`;
      sql += ` ${random.pick(JOINS)} ${right.sql} ${constraint}`;
    }
    const where = this.#some(0, random.pick([1, 1, 2]), () => this.condition(scope, depth));
    if (outer.length > 0 && random.chance(0.7)) where.push(this.#equality(outer, scope));
    return { sql: `FROM ${sql}${where.length > 0 ? ` WHERE ${where.join(" AND ")}` : ""}`, scope };
  }

  #aggregate(scope) {
    const value = this.value(scope);
    return this.#oneOf(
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
    const { sql, scope } = this.#rows([], depth, random.pick([2, 3, 3, 4]));
    const named = (outputs) => outputs.map((output, i) => `${output} AS ${"abcd"[i]}`).join(", ");
    const outputs = (make) => named(Array.from({ length: width }, (_, i) => make(i)));
    const keys = scope.filter((column) => /\.(k|rowid)$/.test(column));
    const exact = (value) => keys.includes(value) ? value : folded(value);
    const key = () => keys.length > 0 && random.chance(0.5) ? random.pick(keys) : this.value(scope);
    const plain = () => `SELECT ${outputs(() => this.value(scope, depth))} ${sql}`;
    return this.#oneOf(plain, plain, plain, () => `SELECT DISTINCT ${outputs(() => exact(key()))} ${sql}`, () => {
      const groups = this.#some(0, 2, key);
      const having = groups.length > 0 && random.chance(0.3) ? ` HAVING ${this.#aggregate(scope)} > 1` : "";
      const output = (i) => groups[i] && i + 1 < width ? exact(groups[i]) : this.#aggregate(scope);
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

  /** The first rows of one table by its key, with others joined on, which is where a LIMIT can be pushed. */
  #topRows() {
    const { random } = this;
    const [first, ...others] = this.#some(1, 3, () => this.#entry(0));
    const scope = [first, ...others].flatMap(({ scope }) => scope);
    const joins = others.map((it) =>
      `${random.pick(["JOIN", "LEFT JOIN"])} ${it.sql} ON ${this.#equality(first.scope, it.scope)}`
    );
    const where = random.chance(0.4) ? ` WHERE ${this.condition(scope, 1)}` : "";
    const value = random.pick(first.scope);
    const tieBreak = random.chance(0.5) && value.endsWith(".k") ? "" : `, quote(${value}) COLLATE BINARY`;
    return `SELECT ${value} AS a FROM ${first.sql} ${joins.join(" ")}${where} ORDER BY ${value}${
      random.pick(["", " DESC"])
    }${tieBreak} LIMIT ${random.int(1, 3)}`;
  }

  query() {
    const { random } = this;
    this.#ctes = [];
    if (random.chance(0.06)) return { sql: this.#topRows(), isOrdered: true };
    let prefix = "";
    if (random.chance(0.12)) {
      const { name } = random.pick(this.tables);
      const recursive = `SELECT k, 0 FROM {${random.pick(this.tables).name}} WHERE k < 3 UNION ` +
        `SELECT n.k, w.b + 1 FROM w JOIN {${name}} n ON n.a = w.a WHERE w.b < 3`;
      prefix = `WITH w(a, b) AS (${random.chance(0.25) ? recursive : this.select(2, 0).sql}) `;
      this.#ctes = ["w"];
    }
    const { sql, isOrdered } = this.select(random.int(1, 3), random.pick([0, 1, 1, 2]));
    this.#ctes = [];
    return { sql: prefix + sql, isOrdered };
  }

  /** A write to `table` whose effect does not depend on the order in which rows are met. */
  write({ name, columns }) {
    const { random } = this;
    const own = columns.map((column) => `z.${column}`);
    const others = this.tables.filter((table) => table.name !== name && !table.isView);
    // An UPDATE would see its own changes.
    const reader = new Generator(random, others);
    const returning = random.pick(["", "", " RETURNING *", " RETURNING a, typeof(b) AS t, quote(c) AS q"]);
    const source = () => this.select(3, 1).sql;
    const nextKey = `row_number() OVER (ORDER BY ${[..."abc"].map((it) => `quote(${it}) COLLATE BINARY`)})`;
    return this.#oneOf(
      () =>
        `INSERT OR REPLACE INTO {${name}} VALUES (${random.int(1, 20)}, ${this.#some(3, 3, () => this.constant())})`,
      () => `INSERT OR IGNORE INTO {${name}} SELECT ${nextKey} + 5, a, b, c FROM (${source()}) ORDER BY 1 LIMIT 6`,
      () =>
        `INSERT INTO {${name}} SELECT ${nextKey}, a, b, c FROM (${source()}) WHERE true ORDER BY 1 LIMIT 6 ` +
        "ON CONFLICT DO UPDATE SET a = excluded.a",
      () =>
        `UPDATE {${name}} AS z SET ${random.pick([..."abc"])} = ${reader.value(own, 2)} WHERE ${
          reader.condition(own, 2)
        }`,
      () => `UPDATE {${name}} AS z SET (a, c) = (SELECT count(*), max(k) FROM {${others[0].name}} y WHERE y.b = z.b)`,
      () =>
        `UPDATE {${name}} AS z SET b = y.c FROM (SELECT max(k) c, a FROM {${
          others[1].name
        }} WHERE k = 3) y WHERE y.a <> z.a`,
      () => `DELETE FROM {${name}} AS z WHERE k > 2 AND ${reader.condition(own, 2)}`,
    ) + returning;
  }
}
