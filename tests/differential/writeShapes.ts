// Random writes whose effect does not depend on the order in which rows are met.
import { Generator } from "./queries.ts";
import { randomRow } from "./writeWorld.ts";

const PATTERNS = [
  "^[a-z0-9._-]+@[a-z]+\\.com$",
  "^a",
  "(?i)^A",
  "[\\d-]",
  "(?:a|b)$",
  "a$|1$",
  "\\pL\\d?",
  "(^|@)[ax](\\.|$)",
];

/** Adds the functions that a target lacks, or has with another meaning. */
class WithFunctions extends Generator {
  share = 0;

  value(scope, depth = 0) {
    if (!this.random.chance(this.share)) return super.value(scope, depth);
    const column = () => this.random.pick(scope);
    return this.oneOf(
      () => `tag(${column()})`,
      () => `ceil(${column()}) / 2`,
      () => `round(log(${column()}), 2)`,
      () => `pow(${column()} % 4, 2)`,
      () => `mod(${column()}, 2)`,
      () => `lpad(typeof(${column()}), 6, '*')`,
      () => `concat_ws('-', '', typeof(${column()}))`,
      () => `split_part(tag(typeof(${column()})), 'e', 1)`,
      () => `regexp_replace(CAST(${column()} AS TEXT), '[a-c]', '_')`,
    );
  }

  condition(scope, depth) {
    const { random } = this;
    return random.chance(this.share)
      ? `${random.pick(scope)} ${random.pick(["", "NOT "])}REGEXP ${this.pattern(scope)}`
      : super.condition(scope, depth);
  }

  pattern(scope) {
    const { random } = this;
    if (random.chance(0.7)) return `'${random.pick(PATTERNS)}'`;
    // Any integer is a valid pattern.
    return `${random.pick(["", "'^' || ", "'(?i)' || "])}CAST(${random.pick(scope)} AS INTEGER)`;
  }
}

/** A write to one of the target's tables. A DELETE comes with the SELECT of the keys that it is to remove. */
export function randomWrite(random, { tables, kind }) {
  const table = random.pick(tables.filter(({ endpoint }) => endpoint === "to"));
  const { name, isView } = table;
  const hasMath = random.chance(0.5);
  const share = hasMath ? random.pick([0, 0.1, 0.25]) : 0;
  const generatorOf = (some) => Object.assign(new WithFunctions(random, some, { hasMath }), { share });
  const foreign = tables.filter(({ endpoint }) => endpoint !== "to");
  // SET and the clauses of a row would see the statement's own changes.
  const others = tables.filter((it) => it !== table && !it.isView && !(isView && it.name === "t0"));
  const [any, apart, flat] = [tables, others, foreign].map(generatorOf);
  const scopeOf = (alias) => table.columns.map((column) => `${alias}.${column}`);
  // In an upsert and in RETURNING, libSQL's version of SQLite gives a column no affinity.
  const rowOf = (alias) => scopeOf(alias).map((column) => kind === "memory" ? column : `(+${column})`);
  // SQLite itself loses the alias of a view.
  const alias = isView || random.chance(0.3) ? name : "z";
  const written = alias === name ? `{${name}}` : `{${name}} AS z`;
  const [own, o] = [scopeOf(alias), scopeOf("o")];
  const other = random.pick(foreign);
  const column = () => random.pick([..."abc"]);
  const lookUp = (scope) =>
    `(SELECT ${random.pick(["count(*)", "max(o.k)", `min(quote(${flat.value(o)}) COLLATE BINARY)`])} ` +
    `FROM {${other.name}} o WHERE ${flat.equality(o, scope)})`;
  const valueOf = (scope) => random.chance(0.35) ? lookUp(scope) : flat.value(scope);
  const maybe = (text) => random.chance(0.5) ? text() : "";

  // Only upserts and RETURNING read it.
  const inClause = (scope) =>
    random.chance(0.85)
      ? valueOf(scope)
      : `(SELECT min(${random.pick(["note", "tag(note)", "rpad(note, 9)"])}) FROM {vault} s ` +
        `WHERE s.k ${random.pick(["=", "=", "=", "<"])} ${random.pick(scope)} AND s.k + ${scope[0]} > 0)`;
  const returning = isView ? "" : any.oneOf(
    () => "",
    () => "",
    () => " RETURNING *",
    () => ` RETURNING k, ${inClause(rowOf(name))} AS r`,
    () => ` RETURNING k, ${inClause(rowOf(name))} AS r, (SELECT 1)`,
  );
  const upsert = () => {
    // Nor does libSQL's version give a column of `excluded` its collation.
    const excluded = scopeOf("excluded").map((column) => kind === "memory" ? column : `coalesce(${column}, NULL)`);
    const scope = [...scopeOf(name), ...excluded];
    return ` ON CONFLICT${random.pick(["", " (k)"])} DO UPDATE SET ${column()} = ${inClause(scope)}` +
      maybe(() => ` WHERE ${flat.condition(scope, 0)}`);
  };
  const insert = (rows) =>
    isView || random.chance(0.4)
      ? `INSERT ${isView ? "" : `OR ${random.pick(["IGNORE", "REPLACE"])} `}INTO {${name}} ${rows}`
      : `INSERT INTO {${name}} ${rows}${upsert()}`;
  const nextKey = `row_number() OVER (ORDER BY ${[..."abc"].map((it) => `quote(${it}) COLLATE BINARY`)})`;
  const own2 = random.pick(tables.filter(({ endpoint }) => endpoint === "to"));
  const deleting = (condition) => ({
    sql: `DELETE FROM ${written} WHERE ${condition}`,
    removes: `SELECT ${alias}.k FROM ${written} WHERE ${condition}`,
  });
  const rowid = other.hasRowid ? "rowid" : "k";

  const write = any.oneOf(
    () => insert(`VALUES ${any.some(1, 4, () => randomRow(random, random.int(1, 10)))}`),
    () =>
      insert(
        `VALUES ${
          any.some(1, 3, () => `(${random.int(1, 10)}, ${any.some(3, 3, () => flat.value(["2.5", "'ab'", "3"]))})`)
        }`,
      ),
    () =>
      insert(
        `SELECT ${nextKey} + ${random.int(0, 5)}, a, b, c FROM (${any.select(3, 1).sql}) WHERE true ORDER BY 1 LIMIT 5`,
      ),
    () =>
      insert(
        `SELECT o.k, ${any.some(3, 3, () => flat.value(o))} FROM {${other.name}} o WHERE ${
          any.condition(o, 1)
        } ORDER BY 1`,
      ),
    () => {
      const bound = `(SELECT ${
        random.pick(["max(k) - 3", "min(k)", "count(*)", "a"])
      } FROM {${own2.name}} WHERE k < 9 ORDER BY k)`;
      return insert(
        `SELECT * FROM {${other.name}} o WHERE ${flat.value(o)} ${random.pick([">", "<=", "="])} ${bound} ORDER BY 1`,
      );
    },
    () =>
      insert(
        `SELECT DISTINCT y.k + 1, typeof(y.a), o.k, 1 FROM {${own2.name}} y ${
          random.pick(["", "LEFT"])
        } JOIN {${other.name}} o ` +
          `ON ${flat.joining(o, scopeOf("y"))} WHERE ${flat.condition(scopeOf("y"), 0)} ORDER BY 1, 3`,
      ),
    () => `UPDATE ${written} SET ${column()} = ${apart.value(own, 2)} WHERE ${apart.condition(own, 2)}`,
    () => `UPDATE ${written} SET ${column()} = ${valueOf(own)}${maybe(() => ` WHERE ${flat.condition(own, 0)}`)}`,
    () =>
      `UPDATE ${written} SET (a, c) = (SELECT count(*), max(o.k) FROM {${other.name}} o WHERE ${
        flat.equality(o, own)
      })`,
    () =>
      `UPDATE ${written} SET (b, c) = (${flat.value(o)}, ${flat.value([...o, ...own])}) FROM {${other.name}} o ` +
      `WHERE o.k = ${random.pick(own)} AND ${flat.condition([...own, ...o], 0)}`,
    () =>
      `UPDATE ${written} SET ${column()} = coalesce(${flat.value(o)}, p.a) FROM {${name}} p ${
        random.pick(["", "LEFT"])
      } JOIN ` +
      `{${other.name}} o ON o.k = p.${random.pick([..."kka"])} WHERE p.k = ${alias}.k${random.pick(["", " - 1"])}`,
    () =>
      `UPDATE ${written} SET a = q.b FROM {${other.name}} o, {${random.pick(foreign).name}} q ` +
      `WHERE o.k = ${random.pick(own)} AND q.k = ${random.pick([...own, ...o])} AND o.${column()} = ${
        random.int(1, 2)
      }`,
    () => deleting(`${alias}.k > 2 AND ${any.condition(own, 2)}`),
    () => deleting(`${alias}.k > 2 AND ${flat.condition(own, 0)}`),
    () =>
      deleting(
        `k ${random.pick(["", "NOT "])}IN (SELECT ${rowid} FROM {${other.name}} o WHERE ${flat.condition(o, 0)})`,
      ),
  );
  const { sql, removes } = typeof write === "string" ? { sql: write } : write;
  // That version also compares a row that has a NULL in it otherwise, which only NOT IN shows.
  const alike = (text) => kind === "memory" ? text : text?.replaceAll(") NOT IN (SELECT", ") IN (SELECT");
  return { sql: alike(sql + returning), removes: alike(removes), table: name };
}
