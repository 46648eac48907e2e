// Shapes for the rules that serve what apps and ORMs write. Most of those rest on a key, so these use the keyed tables,
// whose keys are often not quite what a rule needs.
import { folded, JOINS } from "./queries.ts";
import { exactly, limitOf, where } from "./shapes.ts";

const keyed = (g, world) => g.table(g.random.pick(world.keyed));
const many = (g, world) => g.table(g.random.pick([world.long, world.long, ...world.keyed, g.random.pick(g.tables)]));
const direction = ({ random }) => random.pick(["", " DESC", " DESC", " NULLS LAST", " DESC NULLS FIRST"]);
const fewFilters = (g, scope) => g.random.chance(0.5) ? [] : g.filters(scope, 0);

/** Joins `one` by what may be its key. */
function onKey(g, one, scope) {
  const { random } = g;
  const [k, a, b] = one.scope;
  const equal = (key) => {
    const sides = [key, random.chance(0.85) ? random.pick(scope) : g.value(scope)];
    const collation = random.chance(0.2) ? ` COLLATE ${random.pick(["NOCASE", "BINARY", "RTRIM"])}` : "";
    return (random.chance(0.5) ? sides : sides.reverse()).join(random.chance(0.9) ? " = " : " IS ") + collation;
  };
  const on = random.pick([[k], [k], [a], [a], [a], [a, b]]).map(equal);
  if (random.chance(0.15)) on.push(`${b} = ${g.constant()}`);
  if (random.chance(0.15)) on.push(g.condition([...scope, ...one.scope], 0));
  return on.join(" AND ");
}

/** A keyed table, or a sub-query that may have a key. */
function toOne(g, world) {
  const one = keyed(g, world);
  if (g.random.chance(0.8)) return one;
  const [alias] = one.scope[0].split(".");
  const [k, a, b, c] = one.scope;
  const select = g.random.pick([
    `SELECT ${k} AS k, ${a} AS a, ${b} AS b, ${c} AS c FROM ${one.sql}`,
    `SELECT ${k} % 3 AS k, min(${k}) AS a, count(*) AS b, 1 AS c FROM ${one.sql} GROUP BY ${k} % 3`,
    `SELECT DISTINCT ${k} AS k, ${k} % 2 AS a, 1 AS b, 2 AS c FROM ${one.sql}`,
    `SELECT ${k} AS k, ${a} AS a, ${b} AS b, ${c} AS c FROM ${one.sql} ORDER BY 1 LIMIT ${g.random.int(1, 2)}`,
  ]);
  return { sql: `(${select}) ${alias}`, scope: one.scope.slice(0, 4) };
}

/** A table with one or two left joins that may be on keys. */
function decorated(g, world) {
  const own = g.table(g.random.pick([world.long, ...world.keyed]));
  let [sql, scope] = [own.sql, own.scope];
  const others = g.some(1, 2, () => {
    const one = toOne(g, world);
    sql += ` LEFT JOIN ${one.sql} ON ${onKey(g, one, scope)}`;
    scope = [...scope, ...one.scope];
    return one.scope;
  });
  return { sql, own: own.scope, others, scope };
}

/** One level of a nested `with`, as a number that depends on each of its rows. */
function nested(g, world, outer, depth) {
  const { random } = g;
  const rows = g.table(random.pick([world.long, ...world.keyed]));
  const [alias] = rows.scope[0].split(".");
  const on = random.chance(0.8) ? `${random.pick(rows.scope)} = ${random.pick(outer)}` : g.joining(outer, rows.scope);
  const order = `ORDER BY ${g.some(0, 1, () => `${g.value(rows.scope)}${direction(g)}, `).join("")}${rows.scope[0]}`;
  const first = random.pick(["", ` ${order}`, ` ${order} LIMIT 1`, ` ${order} LIMIT 2`, ` ${order} LIMIT 2 OFFSET 1`]);
  const from = `FROM ${rows.sql}${where([on, ...fewFilters(g, rows.scope)])}`;
  const scope = rows.scope.slice(0, 4);
  const value = `${scope[0]}${depth > 0 ? ` + 3 * coalesce(${nested(g, world, scope, depth - 1)}, 1)` : ""}`;
  return random.pick([
    `(SELECT sum(${value}) FROM (SELECT * ${from}${first}) ${alias})`,
    `(SELECT sum(${value}) FROM (SELECT * ${from}${first}) ${alias})`,
    `(SELECT sum(v) FROM (SELECT ${value} AS v ${from}${first}))`,
    `(SELECT ${value} ${from} ${order}${random.pick(["", " LIMIT 1"])})`,
  ]);
}

export const KEYED_SHAPES = {
  nestedWith(g, world) {
    const own = g.table(g.random.pick([...world.keyed, ...g.tables]));
    const value = nested(g, world, own.scope, g.random.pick([0, 0, 1, 1, 2]));
    const filters = [`${own.scope[0]} < ${g.random.int(2, 7)}`, ...fewFilters(g, own.scope)];
    return { sql: `SELECT ${own.scope[0]} AS a, ${value} AS b FROM ${own.sql}${where(filters)}` };
  },

  unusedJoin(g, world) {
    const { sql, own, others } = decorated(g, world);
    const rows = `FROM ${sql}${where(fewFilters(g, own))}`;
    return {
      sql: g.random.pick([
        `SELECT count(*) AS n ${rows}`,
        `SELECT ${own[0]} AS a, ${g.random.pick(others)[0]} AS b ${rows}`,
        `SELECT DISTINCT ${own[0]} AS a ${rows}`,
        `SELECT count(a) AS n FROM (SELECT ${own[1]} AS a, ${others[0][1]} AS b ${rows})`,
        `SELECT k FROM {${world.long.name}} WHERE k IN (SELECT ${own[0]} ${rows})`,
      ]),
    };
  },

  decoratedPage(g, world) {
    const { sql, own, others } = decorated(g, world);
    const isGrouped = g.random.chance(0.25);
    const order = `${g.value(own)}${direction(g)}, ${own[0]}`;
    const shown = others.map(([k], i) => `${isGrouped ? `count(${k})` : `${k} IS NULL`} AS b${i}`);
    const rows = `FROM ${sql}${where(fewFilters(g, own))}${isGrouped ? ` GROUP BY ${own[0]}` : ""}`;
    const window = g.random.pick(["count(*) OVER ()", `rank() OVER (ORDER BY ${g.value(own)})`]);
    const total = g.random.chance(0.3) ? `, ${window} AS n` : "";
    const page = `LIMIT ${g.random.int(1, 6)} OFFSET ${g.random.int(1, 9)}`;
    // With two joins, the rows of one key may differ, and they come in any order.
    const outputs = isGrouped || others.length === 1 ? shown : `max(${own[0]}, coalesce(${others[1][0]}, 0) * 0) AS b`;
    return { sql: `SELECT ${own[0]} AS a, ${outputs}${total} ${rows} ORDER BY ${order} ${page}`, isOrdered: true };
  },

  antiJoin(g, world) {
    const { sql, own, others, scope } = decorated(g, world);
    const filters = [`${g.random.pick(g.random.pick(others))} IS NULL`, ...fewFilters(g, scope)];
    const outputs = g.random.pick([
      `${own[0]} AS a`,
      `${own[0]} AS a, ${g.value(scope)} AS b`,
      g.aggregate(scope),
      "*",
    ]);
    return { sql: `SELECT ${outputs}${/^(\*|.* AS \w)$/.test(outputs) ? "" : " AS a"} FROM ${sql}${where(filters)}` };
  },

  wholeGroups(g, world) {
    const { random } = g;
    const [one, rows] = [toOne(g, world), many(g, world)];
    const on = onKey(g, one, rows.scope);
    let from = random.chance(0.7)
      ? `${one.sql} ${random.pick(["JOIN", "LEFT JOIN"])} ${rows.sql} ON ${on}`
      : `${rows.sql} ${random.pick(JOINS)} ${one.sql} ON ${on}`;
    if (random.chance(0.2)) {
      const third = toOne(g, world);
      from += ` ${random.pick(["JOIN", "LEFT JOIN"])} ${third.sql} ON ${
        onKey(g, third, random.pick([one, rows]).scope)
      }`;
    }
    const aggregate = () =>
      random.chance(0.7) ? g.aggregate(rows.scope) : random.pick([
        `count(DISTINCT ${random.pick(rows.scope)})`,
        `count(*) FILTER (WHERE ${g.condition(rows.scope, 0)})`,
        `coalesce(sum(${rows.scope[0]} - 9), 0)`,
        folded(`max(${random.pick(one.scope)})`),
      ]);
    const filters = [...fewFilters(g, one.scope), ...fewFilters(g, rows.scope)];
    if (random.chance(0.1)) {
      const only = `${random.pick(one.scope.slice(0, 2))} = ${g.constant()}`;
      const distinct = `count(DISTINCT ${random.pick(rows.scope)})`;
      return { sql: `SELECT ${distinct} AS a, ${aggregate()} AS b FROM ${from}${where([only, ...filters])}` };
    }
    const key = random.pick([
      one.scope[0],
      one.scope[0],
      one.scope[0],
      one.scope[1],
      one.scope[1],
      random.pick(rows.scope),
    ]);
    const groups = [key, ...random.chance(0.25) ? [g.value(rows.scope)] : []];
    const having = random.chance(0.35)
      ? ` HAVING ${aggregate()} ${random.pick([">", ">", "<", "="])} ${random.int(0, 3)}`
      : "";
    const shown = key === one.scope[0] ? key : folded(key);
    const sql = `SELECT ${shown} AS a, ${aggregate()} AS b, ${aggregate()} AS c FROM ${from}${where(filters)} ` +
      `GROUP BY ${groups}${having}`;
    if (random.chance(0.5)) return { sql };
    const order = random.pick([`2${direction(g)}, 1, 3`, `2${direction(g)}, 1, 3`, "1, 2, 3"]);
    return {
      sql: `${sql} ORDER BY ${order} LIMIT ${random.int(1, 4)}${random.pick(["", " OFFSET 1"])}`,
      isOrdered: true,
    };
  },

  topOfLeftJoin(g, world) {
    const { random } = g;
    const [one, rows] = [g.table(random.pick([world.long, ...world.keyed])), g.table(world.long)];
    const on = `${random.pick([rows.scope[0], rows.scope[0], `${rows.scope[0]} / 2`, rows.scope[1]])} = ${
      one.scope[0]
    }`;
    const from = `FROM ${one.sql} LEFT JOIN ${rows.sql} ON ${[on, ...fewFilters(g, rows.scope)].join(" AND ")}` +
      where(fewFilters(g, one.scope));
    const value = random.pick([`${rows.scope[0]} % 9 - 6`, `length(${rows.scope[2]})`]);
    const [term, groups] = random.chance(0.5)
      ? [value, ""]
      : [`${random.pick(["count", "sum", "max"])}(${value})`, ` GROUP BY ${one.scope[0]}`];
    const shown = random.chance(0.3) ? `coalesce(${term}, ${random.int(0, 2)})` : term;
    const order = `ORDER BY 2${direction(g)}, 1 ${limitOf(g)}`;
    return { sql: `SELECT ${one.scope[0]} AS a, ${shown} AS b ${from}${groups} ${order}`, isOrdered: true };
  },

  chosenByAggregate(g, world) {
    const { random } = g;
    const [one, rows] = [g.table(random.pick([world.long, ...world.keyed])), many(g, world)];
    const on = random.chance(0.5) ? `${rows.scope[0]} = ${one.scope[0]}` : onKey(g, one, rows.scope);
    const scalar = `(SELECT ${g.aggregate(rows.scope)} FROM ${rows.sql}${where([on, ...fewFilters(g, rows.scope)])})`;
    const sql = `SELECT ${one.scope[0]} AS a, ${scalar} AS b FROM ${one.sql}`;
    if (random.chance(0.5)) {
      return { sql: sql + where([`${scalar} ${random.pick(["<", "=", ">", "IS NOT"])} ${g.constant()}`]) };
    }
    return {
      sql: `${sql}${where(fewFilters(g, one.scope))} ORDER BY 2${direction(g)}, 1 ${limitOf(g)}`,
      isOrdered: true,
    };
  },

  throughWindow(g, world) {
    const { random } = g;
    const [one, rows] = [keyed(g, world), many(g, world)];
    const scope = [...one.scope, ...rows.scope];
    const [key, other] = [random.pick([...one.scope.slice(0, 2), g.value(scope)]), random.pick(scope)];
    const over = () =>
      random.pick([`PARTITION BY ${key}`, `PARTITION BY ${other}, ${key}`, `PARTITION BY ${other}`, ""]);
    const ranks = `rank() OVER (${random.chance(0.7) ? `PARTITION BY ${key}` : over()} ORDER BY ${other}, ${key})`;
    const ranked = `SELECT ${key} AS a, ${other} AS b, ${ranks} AS r, ${
      random.chance(0.4) ? `count(*) OVER (${over()})` : "0"
    } AS n FROM ${one.sql} ${random.pick(JOINS)} ${rows.sql} ON ${onKey(g, one, rows.scope)}`;
    const third = keyed(g, world);
    const use = random.chance(0.6)
      ? where([g.condition(["w.a", "w.b"], 0), ...g.some(0, 1, () => "r < 3")])
      : ` ${random.pick(JOINS)} ${third.sql} ON ${g.equality(["w.a"], third.scope)}${where(g.filters(third.scope, 0))}`;
    return { sql: `SELECT w.a, w.b, r, n FROM (${ranked}) w${use}` };
  },

  keyset(g, world) {
    const { random } = g;
    const [one, rows] = [keyed(g, world), many(g, world)];
    const pair = `(${(random.chance(0.5) ? [one, rows] : [rows, one]).map(({ scope }) => g.value(scope))})`;
    const row = () => `(${g.constant()}, ${g.constant()})`;
    const test = random.pick([
      `${pair} ${random.pick(["<", "<=", ">", ">=", "=", "<>"])} ${row()}`,
      `${row()} ${random.pick(["<", ">="])} ${pair}`,
      `${pair} ${random.pick(["", "", "NOT "])}BETWEEN ${row()} AND ${row()}`,
      `${pair} ${random.pick(["", "", "NOT "])}IN (${g.some(2, 5, row)})`,
    ]);
    const from = `${one.sql} ${random.pick(JOINS)} ${rows.sql} ON ${onKey(g, one, rows.scope)}`;
    const sql = `SELECT ${one.scope[0]} AS a, ${rows.scope[0]} AS b FROM ${from} ${
      random.pick(["WHERE", "AND"])
    } ${test}`;
    return random.chance(0.5) ? { sql } : { sql: `${sql} ORDER BY 2, 1 ${limitOf(g)}`, isOrdered: true };
  },

  foreignScalar(g, world) {
    const { random } = g;
    const own = many(g, world);
    const scalar = () => {
      const { sql, scope } = random.chance(0.5) ? keyed(g, world) : g.table(random.pick(g.tables));
      const [value, from] = [random.pick(scope), `FROM ${sql}${where(fewFilters(g, scope))}`];
      return random.pick([
        `(SELECT ${value} ${from} ORDER BY ${exactly(value)} DESC LIMIT 1 OFFSET ${random.int(0, 3)})`,
        `(SELECT ${value} ${from} ORDER BY ${exactly(value)} DESC LIMIT 1 OFFSET ${random.int(0, 3)})`,
        `(SELECT ${random.pick(["avg", "max", "count"])}(${scope[0]} - 2) ${from})`,
      ]);
    };
    const test = () =>
      g.oneOf(
        () => `${g.value(own.scope)} ${random.pick(["=", "<", ">=", "<>", "IS"])} ${scalar()}`,
        () => `${scalar()} ${random.pick(["=", ">"])} ${g.value(own.scope)}`,
        () => `${g.value(own.scope)} BETWEEN ${scalar()} AND ${scalar()}`,
        () => `${g.value(own.scope)} IN (1, ${scalar()})`,
        () => `(${g.value(own.scope)} - ${scalar()} > 0 OR ${g.value(own.scope)} = coalesce(${scalar()}, 1))`,
      );
    const one = keyed(g, world);
    return {
      sql: g.oneOf(
        () => `SELECT ${own.scope[0]} AS a FROM ${own.sql} WHERE ${test()}`,
        () => `SELECT ${g.aggregate(own.scope)} AS a FROM ${own.sql} WHERE ${test()}`,
        () =>
          `SELECT count(*) AS a, max(m.n) AS b FROM ${own.sql} ${random.pick(JOINS)} (SELECT ${
            g.aggregate(one.scope)
          } ` +
          `AS v, count(*) AS n FROM ${one.sql}${where(fewFilters(g, one.scope))}) m ON ${
            g.equality(own.scope, ["m.v"])
          }`,
        () =>
          `SELECT ${one.scope[0]} AS a, count(${own.scope[0]}) AS b FROM ${one.sql} ${random.pick(JOINS)} ${own.sql} ` +
          `ON ${onKey(g, one, own.scope)} ${random.pick(["WHERE", "AND"])} ${test()} GROUP BY 1` +
          random.pick(["", ` HAVING b > ${scalar()}`]),
      ),
    };
  },

  searchBox(g, world) {
    const { random } = g;
    const own = many(g, world);
    const others = g.some(1, 2, () => toOne(g, world));
    const joins = others.map((it) => ` ${random.pick(JOINS)} ${it.sql} ON ${onKey(g, it, own.scope)}`);
    const test = ({ scope }) => g.filters(scope, 0).join(" AND ") || `${random.pick(scope)} = ${g.constant()}`;
    const branches = [own, ...others, ...g.some(0, 1, () => random.pick(others))].map(test);
    const from = `FROM ${own.sql}${joins.join("")} WHERE ${branches.slice(random.int(0, 3) === 0).join(" OR ")}`;
    const sql = `SELECT ${own.scope[0]} AS a, ${others[0].scope[0]} AS b ${from}`;
    return random.pick([
      { sql },
      { sql: `SELECT count(*) AS n ${from}` },
      { sql: `${sql} ORDER BY 1, 2 ${limitOf(g)}`, isOrdered: true },
    ]);
  },
};
