// Random statements over the tables of fileWorld.ts. Each part is a pair: what a user writes, and what that means in the
// one database, where the value and the text as written are columns of their own.
import { literal } from "../../src/sql/quote.ts";
import { COLUMNS, randomOperand } from "./fileWorld.ts";

/** A pair, from a template whose parts are pairs or plain text. */
function both(strings, ...parts) {
  return [0, 1].map((side) => String.raw(strings, ...parts.map((part) => Array.isArray(part) ? part[side] : part)));
}

const joined = (pairs, separator) => [0, 1].map((side) => pairs.map((pair) => pair[side]).join(separator));

/** In the user's text, a true condition that treats a column as text may be put for this mark. */
const MARK = /\/\*(\w+\.\w+)\*\//g;

export function withTextUses(sql, random) {
  const uses = [
    (c) => `AND (${c} LIKE '%' OR ${c} IS NULL)`,
    (c) => `AND (${c} <> 'no such' OR ${c} IS NULL)`,
    (c) => `AND length(coalesce(${c}, '') || 'x')`,
    (c) => `AND (upper(${c}) IS NOT 'no such')`,
  ];
  return sql.replace(MARK, (_, column) => random.pick(uses)(column));
}

export class FileQueries {
  #aliases = 0;

  constructor(private random, private world) {}

  #column(relation, name) {
    const own = `${relation.alias}.${name}`;
    const { isConverted, markers } = relation.columns[name];
    return {
      name,
      sql: own,
      value: own,
      written: `${own}_w`,
      read: `${own}_r`,
      unreadable: `${own}_u`,
      isConverted,
      markers,
    };
  }

  #constant(name) {
    const { value, read, isUnreadable } = randomOperand(this.random, this.world.spellings, name);
    const sql = literal(value);
    const folded = typeof value === "string" && this.random.chance(0.1) ? `(${sql} || '')` : sql;
    return { sql: folded, value: sql, written: sql, read: literal(read), unreadable: isUnreadable ? "1" : "0" };
  }

  /** A day may be compared with a time. */
  #partner(name) {
    return name !== "m" && this.random.chance(0.3) ? this.random.pick(["d", "t"]) : name;
  }

  /** What `a <operator> b` means. */
  #meaning(a, operator, b) {
    if (!a.isConverted && !b.isConverted) return `${a.value} ${operator} ${b.value}`;
    const byValue = `${a.read} ${operator} ${b.read}`;
    if ((a.isConverted && b.isConverted) || /^[<>]=?$/.test(operator)) return byValue;
    return `iif(${(a.isConverted ? b : a).unreadable}, ${a.written} ${operator} ${b.written}, ${byValue})`;
  }

  #compared(a, b, operators = ["=", "=", "=", "<>", "IS", "IS NOT", "<", "<=", ">", ">="]) {
    if (this.random.chance(0.5)) [a, b] = [b, a];
    const operator = this.random.pick(operators);
    return [`${a.sql} ${operator} ${b.sql}`, this.#meaning(a, operator, b)];
  }

  #table(isWanted = (_table) => true) {
    const { from, name, columns } = this.random.pick(this.world.tables.filter(isWanted));
    const alias = `a${++this.#aliases}`;
    return { alias, columns, from: [`${from} AS ${alias}`, `${name} AS ${alias}`] };
  }

  /** A table, or a sub-query that passes its columns on. */
  #relation(depth) {
    const { random } = this;
    if (depth <= 0 || random.chance(0.7)) return this.#table();
    const inner = this.#relation(depth - 1);
    const outputs = joined([
      both`${inner.alias}.k`,
      ...COLUMNS.map((name) => this.#column(inner, name)).map((
        it,
      ) => [it.sql, `${it.value}, ${it.written}, ${it.read}, ${it.unreadable}`]),
    ], ", ");
    const rest = both`FROM ${inner.from} ${this.#where([inner], depth - 1)}`;
    const select = both`SELECT ${random.chance(0.3) ? [`${inner.alias}.*`, outputs[1]] : outputs} ${rest}`;
    const query = random.pick([
      select,
      both`SELECT DISTINCT ${outputs} ${rest}`,
      both`${select} ORDER BY 1 DESC LIMIT 3`,
      both`${select} UNION ALL SELECT ${outputs} FROM ${inner.from} WHERE k < 0`,
      both`WITH c AS ${random.pick(["", "MATERIALIZED"])} (${select}) SELECT * FROM c`,
      ...Object.values(inner.columns).every((it) => it.isConverted) ? [both`${select} UNION ${select}`] : [],
    ]);
    const alias = `a${++this.#aliases}`;
    return { alias, columns: inner.columns, from: both`(${query}) AS ${alias}` };
  }

  #where(relations, depth, more = []) {
    const { random } = this;
    const conditions = [...more, ...Array.from({ length: random.int(0, 1) }, () => this.#condition(relations, depth))];
    const mark = `/*${random.pick(relations).alias}.${random.pick(COLUMNS)}*/`;
    return both`WHERE ${conditions.length > 0 ? joined(conditions.map((it) => both`(${it})`), " AND ") : "1"} ${[
      mark,
      "",
    ]}`;
  }

  #condition(relations, depth) {
    const { random } = this;
    const name = random.pick(COLUMNS);
    const own = this.#column(random.pick(relations), name);
    const constant = () => this.#constant(this.#partner(name));
    const other = () => random.chance(0.5) ? constant() : this.#column(random.pick(relations), this.#partner(name));
    const not = random.pick(["", "NOT"]);
    const plain = [
      () => this.#compared(own, constant()),
      () => this.#compared(own, other()),
      () => both`${own.sql} IS ${not} NULL`,
      () => {
        const list = [constant(), constant(), ...own.isConverted ? [other()] : []];
        const meaning = list.map((it) => this.#meaning(own, "=", it)).join(" OR ");
        return [`${own.sql} ${not} IN (${list.map(({ sql }) => sql)})`, `${not} (${meaning})`];
      },
      () => {
        const [low, high] = [other(), other()];
        const meaning = `${this.#meaning(own, ">=", low)} AND ${this.#meaning(own, "<=", high)}`;
        return [`${own.sql} ${not} BETWEEN ${low.sql} AND ${high.sql}`, `${not} (${meaning})`];
      },
      () => {
        const it = other();
        return [`CASE ${own.sql} WHEN ${it.sql} THEN 0 ELSE 1 END`, `iif(${this.#meaning(own, "=", it)}, 0, 1)`];
      },
      () => {
        const it = constant();
        const meaning = own.isConverted
          ? `iif(${this.#meaning(own, "=", it)}, NULL, ${own.value})`
          : `nullif(${own.value}, ${it.value})`;
        return both`${[`nullif(${own.sql}, ${it.sql})`, meaning]} IS NULL`;
      },
      () => {
        const pattern = random.pick(["'%1%'", "'$%'", "'1/%'", "'%A%'", "'%.%'"]);
        return both`${[own.sql, own.written]} ${not} LIKE ${pattern}`;
      },
      () =>
        both`${[own.sql, name === "m" ? own.written : own.value]} LIKE ${random.pick(["'2024-01%'", "'2023' || '%'"])}`,
      () => both`length(coalesce(${[own.sql, own.written]}, '')) % 2`,
    ];
    const nested = [
      () => both`NOT (${this.#condition(relations, depth - 1)})`,
      () => both`(${this.#condition(relations, depth - 1)}) OR (${this.#condition(relations, depth - 1)})`,
      () => this.#membership(own, not, depth),
      () => this.#membership(own, not, depth),
      () => {
        const inner = this.#relation(depth - 1);
        const match = this.#compared(own, this.#column(inner, this.#partner(name)));
        return both`${not} EXISTS (SELECT 1 FROM ${inner.from} ${this.#where([inner], depth - 1, [match])})`;
      },
      () => {
        const inner = this.#table(({ columns }) => columns[name].isConverted || name === "m");
        const it = this.#column(inner, name);
        if (!it.isConverted) return this.#compared(own, constant());
        const [extreme, rest] = [random.pick(["min", "max"]), both`FROM ${inner.from} ${this.#where([inner], 0)}`];
        const read = `(SELECT ${extreme}(${it.read}) ${rest[1]})`;
        const scalar = { sql: `(SELECT ${extreme}(${it.sql}) ${rest[0]})`, read, written: read, isConverted: true };
        return this.#compared(own, scalar);
      },
    ];
    return random.pick(depth > 0 && random.chance(0.5) ? nested : plain)();
  }

  /** IN is true if `=` is for some row, and otherwise NULL if that is for some. */
  #membership(own, not, depth) {
    const inner = this.#relation(depth - 1);
    const it = this.#column(inner, this.#partner(own.name));
    const rest = both`FROM ${inner.from} ${this.#where([inner], depth - 1)}`;
    const sql = `${own.sql} ${not} IN (SELECT ${this.random.pick(["", "DISTINCT"])} ${it.sql} ${rest[0]})`;
    if (!own.isConverted && !it.isConverted) return [sql, `${own.value} ${not} IN (SELECT ${it.value} ${rest[1]})`];
    const some = (test) => `EXISTS (SELECT 1 ${rest[1]} AND (${this.#meaning(own, "=", it)}) ${test})`;
    return [sql, `${not} CASE WHEN ${some("")} THEN 1 WHEN ${some("IS NULL")} THEN NULL ELSE 0 END`];
  }

  #from() {
    const { random } = this;
    const first = this.#relation(2);
    if (random.chance(0.4)) return { relations: [first], from: first.from };
    const [second, name] = [this.#relation(1), random.pick(COLUMNS)];
    const join = random.pick(["JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "FULL JOIN"]);
    const [a, b] = [this.#column(first, name), this.#column(second, name)];
    const on = random.chance(0.2)
      ? [`USING (${name})`, `ON ${this.#meaning(a, "=", b)}`]
      : both`ON ${this.#compared(a, this.#column(second, this.#partner(name)), ["=", "=", "=", "IS", "<", ">="])}`;
    return { relations: [first, second], from: both`${first.from} ${join} ${second.from} ${on}` };
  }

  /** Outputs are not bare, since the caller may be shown a bare one as it is written. */
  #select() {
    const { random } = this;
    const { relations, from } = this.#from();
    const keys = relations.map(({ alias }) => `${alias}.k`).join(", ");
    const it = this.#column(random.pick(relations), random.pick(COLUMNS));
    const rest = both`FROM ${from} ${this.#where(relations, 2)}`;
    const [text, value] = [[it.sql, it.written], `coalesce(${it.value}, NULL)`];
    return random.pick([
      () => ({ pair: both`SELECT ${keys}, ${value}, ${this.#condition(relations, 1)} ${rest}` }),
      () => ({
        pair: both`SELECT ${keys}, ${text} || '' AS ${it.name} ${rest} ORDER BY ${it.sql}, ${keys} LIMIT 5`,
        isOrdered: true,
      }),
      () => ({
        pair: both`SELECT count(*), count(${it.sql}), min(${it.sql}), max(upper(${text})), total(${
          relations[0].alias
        }.m) ${rest}`,
      }),
      () => ({ pair: both`SELECT ${value}, count(*) ${rest} GROUP BY ${it.sql}` }),
      () => ({ pair: both`SELECT ${keys}, rank() OVER (ORDER BY ${it.sql}), CAST(${text} AS TEXT) ${rest}` }),
    ])();
  }

  /** A marker counts as the NULL that it is read as. Rows that are no file's differ from each other as they are written. */
  #compound() {
    const name = this.random.pick(COLUMNS);
    const relations = [this.#relation(1), this.#relation(1)];
    const columns = relations.map((relation, i) => this.#column(relation, i === 0 ? name : this.#partner(name)));
    const operator = this.random.pick(["UNION", "INTERSECT", "EXCEPT"]);
    const rests = relations.map((relation) => both`FROM ${relation.from} ${this.#where([relation], 1)}`);
    const pair = both`SELECT count(*) FROM (SELECT ${columns[0].sql} ${rests[0]} ${operator} SELECT ${columns[1].sql} ${
      rests[1]
    })`;
    if (!columns.some((it) => it.isConverted)) return { pair };
    const markers = columns.flatMap((it) => it.markers).map(literal);
    const arms = columns.map((it, i) => {
      const key = `iif(${it.value} IN (${markers}), NULL, ${it.read})`;
      return `arm${i} AS (SELECT DISTINCT ${key} AS key, ${it.isConverted ? "NULL" : it.value} ${rests[i][1]})`;
    });
    const count = (i, not) =>
      `(SELECT count(*) FROM arm${i} x WHERE ${not} EXISTS (SELECT 1 FROM arm${1 - i} y WHERE x.key IS y.key))`;
    const whole = columns[0].isConverted ? 1 : 0;
    const counts = {
      INTERSECT: count(0, ""),
      EXCEPT: count(0, "NOT"),
      UNION: `(SELECT count(*) FROM arm${whole}) + ${count(1 - whole, "NOT")}`,
    };
    return { pair: [pair[0], `WITH ${arms} SELECT ${counts[operator]}`] };
  }

  /** These leave the tables as they are, and return what they matched or stored. */
  #write() {
    if (this.random.chance(0.5)) {
      const { relations: [{ alias }], relations, from } = this.#from();
      const select = both`SELECT ${alias}.k, ${alias}.m, ${alias}.d, ${alias}.t FROM ${from} ${
        this.#where(relations, 1)
      }`;
      return { pair: [`INSERT INTO db.sink ${select[0]} RETURNING *`, select[1]], isWrite: true };
    }
    const target = this.#table(({ place }) => place === "db");
    const own = this.#column(target, this.random.pick(COLUMNS));
    const where = this.#where([target], 1, [this.#membership(own, this.random.pick(["", "NOT"]), 1)]);
    const pair = [
      `UPDATE ${target.from[0]} SET k = k ${where[0]} RETURNING k`,
      `SELECT k FROM ${target.from[1]} ${where[1]}`,
    ];
    return { pair, isWrite: true };
  }

  statement() {
    const roll = this.random.next();
    const { pair: [sql, meaning], ...rest } = roll < 0.1
      ? this.#compound()
      : roll < 0.2
      ? this.#write()
      : this.#select();
    return { sql, meaning, ...rest };
  }
}
