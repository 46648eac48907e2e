import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { sqliteFromBlob } from "../../sqliteBackup.ts";
import { d1RestSource } from "../../src/sources/d1/rest.ts";
import { d1Pattern, defaultPatterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { backedUp } from "../backup/support.ts";
import { filled, memory } from "../federation/support.ts";
import { ACCOUNT, d1Runtime, TOKEN } from "../support/d1.ts";
import { datasetteStandIn } from "../support/datasette.ts";
import { assertFails } from "../support/fixtures.ts";
import { keepsContract, SCRIPT, universeOver } from "./contract.ts";
import { staticHost } from "./staticHost.ts";

keepsContract("a D1 binding", async (stack) => {
  const { binding } = await stack.use(await d1Runtime()).next(stack.use(memory(SCRIPT)));
  return universeOver(binding);
});

keepsContract("D1 by its REST API", async (stack) => {
  const runtime = stack.use(await d1Runtime());
  const { id } = await runtime.next(stack.use(memory(SCRIPT)));
  return universeOver(d1RestSource(ACCOUNT, id, { token: TOKEN, fetch: runtime.fetch }));
}, { isAtomic: false });

const WIDE = Array.from({ length: 99 }, (_, i) => `c${i}`);
const THEIRS = `CREATE TABLE users (id INTEGER PRIMARY KEY, name TEXT);\n${filled("users", 30_000, "i, 'é' || i")};
CREATE TABLE wide (id INTEGER PRIMARY KEY, ${WIDE});\n${filled("wide", 5, `i, ${WIDE.map((_, i) => `i * ${i}.5`)}`)};
CREATE TABLE copy (id INTEGER PRIMARY KEY, name TEXT)`;
const MINE = `CREATE TABLE mine (id INTEGER, name TEXT);\n${filled("mine", 20_000, "i * 3, 'Zoë €' || i")}`;

for (const how of ["binding", "REST API"]) {
  Deno.test(`D1 is read and written within its limits, by its ${how}`, async () => {
    await using runtime = await d1Runtime();
    using me = memory(MINE);
    using theirs = memory(THEIRS);
    using whole = memory(`${THEIRS};\n${MINE}`);
    const { binding, url, id } = await runtime.next(theirs);
    const interfaces = { exact: { me, d1: binding }, patterns: [runtime.pattern] };
    const sqlite = sqliteUniverseWithOptions({ interfaces, fetch: runtime.fetch });
    const federated = (sql) =>
      sql.replace(/\b(users|wide|copy)\b/g, `"${how === "binding" ? "d1" : url}/$1"`).replace(/\bmine\b/g, "me.mine");
    for (
      const sql of [
        "SELECT * FROM wide",
        "SELECT * FROM wide a JOIN wide b USING (id) ORDER BY id",
        "SELECT u.name FROM mine m JOIN users u USING (id) WHERE m.id < 18000 ORDER BY id",
        `SELECT count(*) FROM users WHERE name NOT LIKE '${"%x".repeat(40)}'`,
        `SELECT count(*) FROM users WHERE ${WIDE.map((_, i) => `id = ${i}`).join(" OR ")} OR id = 500`,
        WIDE.slice(0, 7).map((name) => `SELECT ${name} FROM wide`).join(" UNION ") + " ORDER BY 1",
        "SELECT floor(sqrt(id)), max(power(id, 2)), count(*) FROM users WHERE id < 50 GROUP BY 1",
        "INSERT INTO copy SELECT * FROM mine",
        "UPDATE copy SET name = x'00ff' WHERE id = 3 RETURNING id, name, id",
        "SELECT * FROM copy ORDER BY id",
      ]
    ) {
      const [{ rows, rowsAffected, warnings }, expected] = [await sqlite.execute(federated(sql)), whole.execute(sql)];
      assert.deepEqual([rows, rowsAffected, warnings], [expected.rows, expected.rowsAffected, undefined], sql);
    }
    await assertFails(() => sqlite.execute(federated("INSERT INTO copy SELECT id - 3, name FROM mine")), "CONSTRAINT");

    const rest = d1RestSource(ACCOUNT, id, { token: TOKEN, fetch: runtime.fetch });
    using backup = await sqliteFromBlob(await backedUp(how === "binding" ? binding : rest));
    assert.deepEqual(backup.execute("SELECT name FROM sqlite_master ORDER BY 1").rows.flat(), [
      "copy",
      "users",
      "wide",
    ]);
    assert.deepEqual(backup.execute("SELECT * FROM copy").rows, whole.execute("SELECT * FROM copy").rows);
  });
}

Deno.test("the REST API refuses a batch of writes, and its token goes to Cloudflare alone", async () => {
  await using runtime = await d1Runtime();
  using original = memory(SCRIPT);
  const { url } = await runtime.next(original);
  const over = (pattern, options) =>
    sqliteUniverseWithOptions({ interfaces: { patterns: [pattern] }, fetch: runtime.fetch, ...options });
  const sqlite = over(runtime.pattern);
  const writes = [1, 2].map((id) => `DELETE FROM "${url}/t" WHERE id = ${id}`);
  await assertFails(() => sqlite.batch(writes), "UNSUPPORTED", /one transaction/);
  assert.deepEqual((await sqlite.execute(`SELECT count(*) FROM "${url}/t"`)).rows, [[4]]);

  runtime.requests.length = 0;
  await assertFails(() => sqlite.execute('SELECT * FROM "d1://../../x/t"'), "INVALID_ARGUMENT");
  await assertFails(() => over(runtime.pattern, { allowHosts: ["a.test"] }).execute(writes[0]), "FORBIDDEN_HOST");
  assert.deepEqual(runtime.requests, []);
  const stranger = over(d1Pattern({ accountId: ACCOUNT, token: "other" }));
  await assertFails(() => stranger.execute(writes[0]), "UNAUTHORIZED", /Authentication error/);
});

Deno.test("one statement joins a CSV, a static file, Datasette, D1 and an open handle", async () => {
  const table = (name, step) =>
    `CREATE TABLE ${name} (id INTEGER PRIMARY KEY, ${name}_value);\n${filled(name, 900, `i * ${step}, i / 7.0`)}`;
  const scripts = { a: table("a", 2), b: table("b", 3), c: table("c", 5), d: table("d", 1), e: table("e", 4) };
  await using stack = new AsyncDisposableStack();
  const [a, b, c, e, whole] = [scripts.a, scripts.b, scripts.c, scripts.e, Object.values(scripts).join(";\n")]
    .map((script) => stack.use(memory(script)));
  const runtime = stack.use(await d1Runtime());
  const [d1, site, host] = [
    await runtime.next(c),
    stack.use(datasetteStandIn(b.serialize())),
    staticHost(a.serialize()),
  ];
  const app = stack.use(new DatabaseSync(":memory:"));
  app.exec(scripts.d);
  const csv = ["id,e_value", ...e.execute("SELECT * FROM e").rows].join("\n");
  const fetches = { "ds.test": site.fetch, "static.test": host.fetch, "api.cloudflare.com": runtime.fetch };
  const sqlite = sqliteUniverseWithOptions({
    interfaces: { exact: { app }, patterns: [runtime.pattern, ...defaultPatterns] },
    fetch: (url, init) => fetches[new URL(url).host]?.(url, init) ?? new Response(csv),
  });
  const join = (names) => `SELECT * FROM ${names.reduce((sql, name) => `${sql} JOIN ${name} USING (id)`)} ORDER BY id`;
  const names = ["sqlite://static.test/a.db/a", `${site.url}/b`, `${d1.url}/c`, "app/d", "csv://files.test/e.csv"];
  const { rows } = await sqlite.execute(join(names.map((name) => `"${name}"`)));
  assert.deepEqual([rows.length, rows], [15, whole.execute(join(Object.keys(scripts))).rows]);
});
