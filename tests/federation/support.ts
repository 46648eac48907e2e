import assert from "node:assert/strict";
import { createSqlite } from "../../sqliteWasm.ts";
import { defaultPatterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { difference } from "../support/compare.ts";
import { plainDatabase } from "../support/fixtures.ts";

/** An in-memory database, which is private. Statements end with `;` and a line break, or with the script. */
export function memory(script = "") {
  const sqlite = createSqlite();
  sqlite.batch(script.split(/;\n/).filter((sql) => sql.trim() !== ""));
  return sqlite;
}

/** `INSERT INTO table SELECT <columns>` for i from 1 to `count`. */
export function filled(table, count, columns) {
  return `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})
    INSERT INTO ${table} SELECT ${columns} FROM n`;
}

/**
 * A public plain endpoint for each script, a universe over them, and one database with all their tables. `private`
 * scripts are in memory.
 */
export function federation(scripts, { private: hidden = {}, endpoint = {}, ...options } = {}) {
  const stack = new DisposableStack();
  const entries = (all, open) =>
    Object.fromEntries(Object.entries(all).map(([name, sql]) => [name, stack.use(open(sql))]));
  const at = entries(scripts, (script) => plainDatabase(script, endpoint));
  const exact = { ...entries(hidden, memory) };
  for (const [name, { source }] of Object.entries(at)) exact[name] = source;
  const whole = stack.use(memory(Object.values({ ...scripts, ...hidden }).join(";\n")));
  const universeWith = (more) =>
    sqliteUniverseWithOptions({
      interfaces: { exact, patterns: defaultPatterns },
      fetch: assert.fail,
      ...options,
      ...more,
    });
  const sqlite = universeWith();
  const requests = () => Object.values(at).flatMap(({ requests }) => requests);
  const forWhole = (sql) => sql.replace(new RegExp(`"(${Object.keys(exact).join("|")})/`, "g"), '"');

  return {
    at,
    exact,
    sqlite,
    whole,
    universeWith,
    forWhole,
    rows: async (sql, args) => (await sqlite.execute(sql, args)).rows,
    /** Asserts the one-database answer, planned and from whole copies, and gives its rows. */
    async same(sql, args) {
      const expected = whole.execute(forWhole(sql), args);
      for (const universe of [sqlite, universeWith({ pushdown: false })]) {
        const { columns, rows } = await universe.execute(sql, args);
        const isOrdered = /ORDER BY[^()]*$/.test(sql);
        assert.equal(difference({ columns: columns.map(forWhole), rows }, expected, { isOrdered }), undefined, sql);
      }
      assert.doesNotMatch((await sqlite.explain({ sql, args }, { analyze: true })).withheld.join(), /plan failed/);
      return expected.rows;
    },
    /** Checks the answer, then runs it on a warm schema and tells what moved. */
    async traffic(sql) {
      assert.equal(difference(await sqlite.execute(sql), whole.execute(forWhole(sql))), undefined, sql);
      for (const { requests } of Object.values(at)) requests.length = 0;
      const { reads, totals } = await sqlite.explain(sql, { analyze: true });
      return { reads, rows: totals.rows, requests: requests().length, sent: requests().map(({ body }) => body).join() };
    },
    [Symbol.dispose]: () => stack.dispose(),
  };
}
