// Queries in shapes that random nesting would seldom reach: those of particular rules, and corners of SQLite.
//
// Each gives `{ sql }`, with `isOrdered` if the order of its rows is settled, or `anyOf` if its LIMIT may take any rows of
// that other query.
import { folded, JOINS } from "./queries.ts";

export const where = (filters) => filters.length > 0 ? ` WHERE ${filters.join(" AND ")}` : "";
export const exactly = (value) => `quote(${value}) COLLATE BINARY`;
const anyTable = (g) => `{${g.random.pick(g.tables.filter(({ isView }) => !isView)).name}}`;
const anyOdd = (g, kind = "odd") => `{${kind}_${g.random.pick([..."pqr"])}}`;

/** A join of the long table with up to two others. */
function longJoin(g, world) {
  const { random } = g;
  const entries = [g.table(world.long), ...g.some(0, 2, () => g.entry(0))];
  const [first, ...others] = random.chance(0.7) ? entries : entries.toReversed();
  const joins = others.map(({ sql, scope }) =>
    random.chance(0.15)
      ? `, ${sql}`
      : ` ${random.pick(["JOIN", "JOIN", "LEFT JOIN"])} ${sql} ON ${g.joining(first.scope, scope)}`
  );
  const scope = entries.flatMap(({ scope }) => scope);
  return {
    sql: `FROM ${first.sql}${joins.join("")}${where(g.filters(scope, random.int(0, 1)))}`,
    scope,
    own: entries[0].scope,
  };
}

export function limitOf({ random }) {
  return `LIMIT ${random.pick([1, 2, 3, 7, 20])}${random.chance(0.3) ? ` OFFSET ${random.pick([1, 5, 30])}` : ""}`;
}

export const SHAPES = {
  firstRows(g, world) {
    const { sql, scope, own } = longJoin(g, world);
    const [key, other] = [g.random.chance(0.5) ? own[0] : g.value(own), g.random.pick(scope)];
    const direction = g.random.pick(["", " DESC", " NULLS LAST", " DESC NULLS FIRST"]);
    // With no tie-break, only what ties have in common is selected.
    if (g.random.chance(0.5)) {
      return { sql: `SELECT ${folded(key)} AS a ${sql} ORDER BY ${key}${direction} ${limitOf(g)}`, isOrdered: true };
    }
    const order = `${key}${direction}, ${own[0]}, ${exactly(other)}`;
    const outputs = `${own[0]} AS a, ${other} AS b, typeof(${other}) AS c`;
    return { sql: `SELECT ${outputs} ${sql} ORDER BY ${order} ${limitOf(g)}`, isOrdered: true };
  },

  anyRows(g, world) {
    const { sql, scope, own } = longJoin(g, world);
    const other = g.random.pick(scope);
    const outputs = g.random.chance(0.2) ? `DISTINCT ${folded(other)} AS a` : `${own[0]} AS a, quote(${other}) AS b`;
    const anyOf = `SELECT ${outputs} ${sql}`;
    return { sql: `${anyOf} ${limitOf(g)}`, anyOf };
  },

  innerLimit(g, world) {
    const { sql, own } = longJoin(g, world);
    const first = `SELECT ${own[0]} AS k ${sql} ORDER BY 1 ${limitOf(g)}`;
    return {
      sql: g.random.pick([
        `SELECT EXISTS (SELECT 1 ${sql}) AS a`,
        `SELECT count(*) AS a FROM (SELECT 1 ${sql} ${limitOf(g)})`,
        `SELECT (${first}) AS a`,
        `SELECT k FROM ${anyTable(g)} WHERE k ${g.random.pick(["IN", "NOT IN"])} (${first})`,
        `SELECT s.k, t.a FROM (${first}) s ${g.random.pick(JOINS)} ${anyTable(g)} t ON t.k = s.k`,
      ]),
    };
  },

  pageOfGroups(g, world) {
    const [own, other] = [g.table(world.long), g.entry(0)];
    const [key, direction] = [g.value(own.scope), g.random.pick(["", " DESC"])];
    const join = `${own.sql} ${g.random.pick(["JOIN", "LEFT JOIN", "LEFT JOIN"])} ${other.sql}`;
    const groups = [own.scope[0], ...g.some(0, 1, () => g.random.pick([...own.scope, other.scope[0]]))];
    const anyOf = `SELECT ${own.scope[0]} AS a, count(${other.scope[1]}) AS n FROM ${join} ` +
      `ON ${g.joining(own.scope, other.scope)}${where(g.filters(own.scope, 0))} GROUP BY ${groups}`;
    const order = g.random.pick([`${key}${direction}, 1, 2`, `1${direction}`, "2, 1"]);
    return {
      sql: `${anyOf} ORDER BY ${order} ${limitOf(g)}`,
      isOrdered: groups.length === 1,
      ...groups.length > 1 && { anyOf },
    };
  },

  latestOfEach(g, world) {
    const [own, found, inner] = [g.entry(0), g.table(world.long), g.table(world.long)];
    const rows = `FROM ${inner.sql} WHERE ${g.joining(own.scope, inner.scope)}`;
    const latest = g.random.pick([
      `SELECT max(${inner.scope[0]}) ${rows}`,
      `SELECT count(*) ${rows}`,
      `SELECT ${inner.scope[0]} ${rows} ORDER BY ${g.value(inner.scope)} DESC, 1 LIMIT 1`,
    ]);
    const join = `${own.sql} ${g.random.pick(JOINS)} ${found.sql} ON ${found.scope[0]} = (${latest})`;
    return {
      sql: `SELECT quote(${own.scope[0]}) AS a, ${found.scope[0]} AS b FROM ${join}${where(g.filters(own.scope, 0))}`,
    };
  },

  orWithSubqueries(g, world) {
    const own = g.table(world.long);
    const branch = () => {
      const { sql, scope } = g.entry(0);
      const tested = g.random.pick([...own.scope, `lower(${own.scope[1]})`, `${own.scope[2]} || ''`]);
      return g.random.pick([
        g.condition(own.scope, 0),
        `${tested} IN (SELECT ${g.random.pick(scope)} FROM ${sql}${where(g.filters(scope, 0))})`,
        `EXISTS (SELECT 1 FROM ${sql} WHERE ${tested} ${g.random.pick(["=", "=", "IS"])} ${g.random.pick(scope)})`,
      ]);
    };
    return { sql: `SELECT ${own.scope[0]} AS a FROM ${own.sql} WHERE ${g.some(1, 3, branch).join(" OR ")}` };
  },

  setOperation(g) {
    const width = g.random.int(1, 2);
    const arms = g.some(2, 3, () => {
      const { sql, scope } = g.rows([], 0, g.random.pick([1, 1, 2]));
      return `SELECT ${g.some(width, width, (i) => `${g.value(scope)} AS ${"ab"[i]}`)} ${sql}`;
    });
    const compound = arms.reduce((sql, arm) =>
      `${sql} ${g.random.pick(["EXCEPT", "INTERSECT", "INTERSECT", "UNION"])} ${arm}`
    );
    return { sql: `SELECT count(*) AS n, count(a) AS a FROM (${compound})` };
  },

  labelledArms(g) {
    const arms = g.some(2, 4, () => `SELECT ${g.constant()} AS label, k FROM ${anyTable(g)}`);
    const join = `${anyTable(g)} t ${g.random.pick(JOINS)} (${arms.join(" UNION ALL ")}) u ON u.k = t.k`;
    return {
      sql: `SELECT t.k, u.label FROM ${join} ${g.random.pick(["AND", "WHERE"])} ${g.condition(["u.label"], 0)}`,
    };
  },

  using(g) {
    const { random } = g;
    const isNatural = random.chance(0.3);
    const names = isNatural ? ["a"] : random.pick([["a"], ["a"], ["k"], ["b", "a"]]);
    const side = (alias) =>
      `${isNatural ? `(SELECT k AS ${alias}k, a, c AS ${alias}c FROM ${anyTable(g)})` : anyTable(g)} ${alias}`;
    const join = (left, right) => {
      const kind = random.pick(["JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN", "FULL JOIN"]);
      return isNatural ? `${left} NATURAL ${kind} ${right}` : `${left} ${kind} ${right} USING (${names})`;
    };
    const from = g.oneOf(
      () => join(side("x"), side("y")),
      () => join(join(side("x"), side("y")), side("z")),
      () => join(side("x"), `(${join(side("y"), side("z"))})`),
    );
    const scope = [...names, ...names, "x.a", "y.a", isNatural ? "yc" : "y.c"];
    const outputs = random.chance(0.3) ? random.pick(["*", "y.*"]) : `${g.value(scope)} AS o, typeof(${names[0]}) AS p`;
    return { sql: `SELECT ${outputs} FROM ${from}${where(g.filters(scope, 0))}` };
  },

  recursion(g, world) {
    const { random } = g;
    const edges = g.table(random.chance(0.3) ? world.long : random.pick(g.tables));
    const start = `SELECT ${random.pick(["k", "a"])}, 0 FROM ${anyTable(g)} WHERE k < ${random.int(2, 4)}`;
    const step = () =>
      `SELECT ${random.pick(edges.scope.slice(0, 2))}, d + 1 FROM w ${random.pick(["JOIN", "JOIN", "LEFT JOIN"])} ` +
      `${edges.sql} ON ${g.equality(["+n"], edges.scope)}${where(["d < 2", ...g.filters(edges.scope, 0)])}`;
    const body = [random.chance(0.3) ? "SELECT 1, 0" : start, ...g.some(1, random.pick([1, 1, 2]), step)];
    const walk = `WITH RECURSIVE w(n, d) AS (${body.join(" UNION ALL ")})`;
    return {
      sql: `${walk} SELECT d, count(*) AS a, count(t.k) AS b FROM w LEFT JOIN ${anyTable(g)} t ON t.k = +n GROUP BY d`,
    };
  },

  cycle(g, world) {
    const step = `SELECT e.k FROM w JOIN {${world.long.name}} e ON e.k = (n * ${g.random.int(1, 9)}) % 11 + 1`;
    const start = g.random.pick(["SELECT 1", `SELECT k FROM ${anyOdd(g)} WHERE k = 2`]);
    const [operator, inner, outer] = g.random.pick([
      ["UNION ALL", "", ` ${limitOf(g)}`],
      ["UNION ALL", ` ${limitOf(g)}`, ""],
      ["UNION", "", ""],
    ]);
    const output = g.random.pick(["n", `n * (SELECT max(k) FROM ${anyOdd(g)}) AS n`]);
    return {
      sql: `WITH RECURSIVE w(n) AS (${start} ${operator} ${step}${inner}) SELECT ${output} FROM w${outer}`,
      isOrdered: true,
    };
  },

  orderedAggregate(g) {
    const { random } = g;
    const ordered = `SELECT k FROM ${anyTable(g)} ORDER BY ${random.pick(["k DESC", `${exactly("a")}, k`])}`;
    const joins = g.some(0, 2, (i) => ` LEFT JOIN ${anyTable(g)} j${i} USING (k)`).join("");
    const other = random.chance(0.6) ? `, (SELECT count(*) FROM ${anyTable(g)}) AS b` : "";
    const aggregate = random.pick(["group_concat(k)", "json_group_array(k)", "group_concat(k ORDER BY k % 3, k)"]);
    return { sql: `SELECT ${aggregate} AS a${other} FROM (${ordered}${random.pick(["", " LIMIT 5"])})${joins}` };
  },

  materialized(g) {
    const { sql } = g.rows([], 0, 2);
    const uses = g.random.pick(["t WHERE r = r", "t JOIN t u USING (r)", "t WHERE r IN (SELECT r FROM t)"]);
    return { sql: `WITH t AS MATERIALIZED (SELECT random() AS r ${sql}) SELECT count(*) AS a FROM ${uses}` };
  },

  json(g) {
    const { random } = g;
    const from = `${anyOdd(g, random.pick(["odd", "json"]))} o CROSS JOIN ${anyOdd(g)} t ON t.k ${
      random.pick(["=", "<"])
    } o.k`;
    const value = random.pick(["o.m", "coalesce(o.m, t.m)", "t.doc -> 'm'", "CASE WHEN t.k > 2 THEN o.m END"]);
    return {
      sql: random.pick([
        `SELECT json_object('m', ${value}) AS a FROM ${from}`,
        `SELECT json_array(x) AS a FROM (SELECT ${value} AS x FROM ${from})`,
        `SELECT o.k, json_quote(e.value) AS a FROM ${from}, ${random.pick(["json_each", "json_tree"])}(t.doc) e`,
      ]),
    };
  },

  realsAsText(g) {
    const text = g.random.pick(["CAST(# AS TEXT)", "# || ''", "quote(#)", "lower(#)"]);
    const [left, right] = ["x.r", "y.r"].map((column) => text.replace("#", column));
    const y = `${anyOdd(g)} y`;
    const rest = g.random.pick([`JOIN ${y} ON ${left} = ${right}`, `WHERE ${left} IN (SELECT ${right} FROM ${y})`]);
    return { sql: `SELECT x.k FROM ${anyOdd(g)} x ${rest}${g.random.pick(["", " AND x.k < 3"])}` };
  },

  partialGroups(g) {
    const [kind, aggregate] = g.random.pick([
      ["odd", "max(CAST(x.v AS NUMERIC) / (y.k + 1))"],
      ["mixed", "max(CAST(x.v AS NUMERIC) / (y.k + 6))"],
      ["mixed", "max(x.v / (y.k + 6))"],
      ["odd", `${g.random.pick(["sum", "avg", "total"])}(x.huge)`],
    ]);
    const filter = kind === "odd" ? g.random.pick(["", " WHERE x.v <= y.k"]) : "";
    return { sql: `SELECT ${aggregate} AS a FROM ${anyOdd(g, kind)} x CROSS JOIN ${anyOdd(g)} y${filter}` };
  },

  quirks(g) {
    const from = `FROM ${anyOdd(g)} x, ${anyTable(g)} y`;
    const list = ["9007199254740993", ...Array.from({ length: 1000 }, (_, i) => i)];
    // libSQL ignores the hint on a table WITHOUT ROWID.
    const hinted = g.random.pick(g.tables.filter(({ hasRowid }) => hasRowid))?.name ?? "v";
    return g.random.pick([
      { sql: `SELECT 9 - x.k AS a ${from} ORDER BY ${g.random.pick(["- -1", "+(1)", "-(-1) DESC"])}`, isOrdered: true },
      { sql: `SELECT x.k % 2 AS a, count(*) AS b ${from} GROUP BY - -1` },
      { sql: `SELECT x.k ${from} WHERE x.r IN (${list})` },
      { sql: `SELECT group_concat(typeof(${g.random.pick([..."abc"])})) AS a FROM {${hinted}} NOT INDEXED` },
    ]);
  },
};

/** Shapes in which a secret is tested on private values that reach an outside table only by way of something else. */
export const SECRET_SHAPES = {
  throughFunction(g) {
    const join = `${anyTable(g)} t ON t.${g.random.pick([..."abc"])} = j.value`;
    return {
      sql: `SELECT t.k FROM {odd_r} u, json_each(json_array(u.k, u.v)) j JOIN ${join} WHERE ${g.secretTest("j.value")}`,
    };
  },

  throughCompound(g) {
    const operator = g.random.pick(["EXCEPT", "INTERSECT"]);
    return {
      sql: `SELECT * FROM (SELECT k FROM {odd_r} ${operator} SELECT k FROM ${anyTable(g)}) WHERE ${g.secretTest("k")}`,
    };
  },
};
