// The parts of the workbench that need no browser.
import assert from "node:assert/strict";
import { suggestionsAt } from "../../browser/suggestions.ts";
import { chartDataOf } from "../../src/server/explorer/parts/chartData.ts";
import { shown } from "../../src/server/sandbox/shown.ts";
import { sqliteBackup } from "../../sqliteBackup.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { memoryBlobs } from "../backup/support.ts";
import { seededRandom } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { inMemory, privateEndpoint, TOKEN } from "./support.ts";

Deno.test("completion finds tables and columns, and replaces a whole word", () => {
  const table = (name, from, ...columns) => ({ name, from, columns: columns.map((name) => ({ name, text: name })) });
  const tables = [table("Album", "music.Album", "Title"), table("liked.csv", "'liked.csv'", "stars")];
  const completed = (text) => {
    const sql = text.replace("|", "");
    const { start, end, items: [first] } = suggestionsAt(sql, text.indexOf("|"), tables, false);
    return first && sql.slice(0, start) + first.text + sql.slice(end);
  };
  assert.equal(completed("SELECT l.| FROM 'liked.csv' l"), "SELECT l.stars FROM 'liked.csv' l");
  assert.equal(completed('SELECT a.t| FROM x, "music/Album" AS a'), 'SELECT a.Title FROM x, "music/Album" AS a');
  assert.equal(completed("SELECT * FROM (SELECT 1, 2) x, al|"), "SELECT * FROM (SELECT 1, 2) x, music.Album");
  assert.equal(completed("SELECT * FROM Album ORDER BY 1, al|"), "SELECT * FROM Album ORDER BY 1, ALL");
  assert.equal(completed("SELECT Ti|tl FROM Album"), "SELECT Title FROM Album");
  assert.equal(completed("SELECT Ti|tle FROM Album"), undefined);
  assert.deepEqual(suggestionsAt("SELECT o. FROM 'other.csv' o", 9, tables, false).unknown, ["'other.csv'"]);
});

Deno.test("a chart tells labels from values", () => {
  const chart = (columns, ...rows) => {
    const { labels, series } = chartDataOf({ columns, rows: rows.map((row) => row.map((it) => shown(it))) });
    return [labels[0], ...series.map(({ name, texts }) => `${name} ${texts[0]}`)];
  };
  assert.deepEqual(chart(["region", "month", "sum"], ["N", 1, 0.3 * 3], ["S", 2, 1]), ["N · 1", "sum 0.9"]);
  assert.deepEqual(chart(["total", "orderYear"], [5, 2023], [6, 2024]), ["2023", "total 5"]);
  assert.deepEqual(chart(["country", "city", "n"], ["UK", "Ely", 3], ["UK", "Rye", 4]), ["UK · Ely", "n 3"]);
  assert.deepEqual(chart(["r", "m", "n"], ["N", 1, 5], ["N", 2, 6], ["S", 1, 7]), ["N · 1", "n 5"]);
  assert.deepEqual(chart(["name", "per_month", "n"], ["a", 1, 5], ["b", 2, 6]), ["a", "per_month 1", "n 5"]);
  assert.deepEqual(chart(["name", "year"], ["a", 1990], ["b", 2000]), ["a", "year 1990"]);
});

const VALUES = [
  ["NULL", "null", ""],
  ["9007199254740993", "number", "9007199254740993"],
  ["5.0", "number", "5.0"],
  ["0.1 + 0.2", "number", "0.30000000000000004"],
  ["''", "text", ""],
  ["'007'", "text", "007"],
  ["char(10) || 'it''s <b>😀'", "text", "\nit's <b>😀"],
  ["x'00ff'", "blob", "00ff"],
  // These can only be left as they are.
  ["'a' || char(13, 10) || 'b' || char(13)"],
  ["'a' || char(0) || 'b'"],
  ["CAST(x'61ff' AS TEXT)"],
  ["zeroblob(60000)"],
  ["printf('%.2000c', 'x') || '😀'"],
];

const TABLES = [
  ['(k INTEGER PRIMARY KEY, a, "b c" COLLATE NOCASE, g AS (typeof(a)))', "k", (i) => `${2n ** 53n + BigInt(i)}`],
  ['(k, a, "b c", PRIMARY KEY (k, a)) WITHOUT ROWID', "k", (i) => `x'0${i}'`],
  ['(k, a, "b c")', "rowid", () => "'same'"],
];

const unescaped = (text) =>
  text.replace(/&(amp|lt|gt|quot|#39);/g, (_, name) => ({ amp: "&", lt: "<", gt: ">", quot: '"', "#39": "'" })[name]);

/** What a browser would send of a row's form. */
function formIn(html) {
  const fields =
    /<input type="hidden" name="(\w+)" value="([^"]*)"|<textarea[^>]*name="(\w+)"[^>]*>\n([^<]*)|<select name="(\w+)"[^]*?value="(\w+)" selected/g;
  const pairs = [...html.matchAll(fields)].map((match) => match.slice(1).filter((it) => it !== undefined));
  return new URLSearchParams(pairs.map(([name, value]) => [name, unescaped(value)]));
}

Deno.test("editing a row changes just that value of that row, and nothing once the row has changed", async () => {
  const random = seededRandom(23);
  await using server = sqld();
  using oracle = inMemory();
  await using shop = privateEndpoint(server.client);
  await using hub = privateEndpoint(sqliteUniverseWithOptions({ interfaces: { exact: { shop: shop.source } } }));
  const both = async (sql) => (oracle.execute(sql), await server.client.execute(sql));
  async function send(route, body) {
    const response = await fetch(`${hub.url}/${route}`, {
      method: "POST",
      body,
      headers: { authorization: `Bearer ${TOKEN}` },
    });
    return JSON.parse((await response.text()).trim().split("\n").at(-1)).html;
  }

  for (const [n, [definition, order, keyOf]] of TABLES.entries()) {
    const table = `t${n}`;
    await both(`CREATE TABLE ${table} ${definition}`);
    for (let i = 0; i < 9; i++) {
      const a = n === 1 ? random.pick(VALUES.slice(1, 8)) : random.pick(VALUES);
      await both(`INSERT INTO ${table} (k, a, "b c") VALUES (${keyOf(i)}, ${a[0]}, ${random.pick(VALUES)[0]})`);
    }
    for (let round = 0, count = 9; round < 14; round++) {
      const index = random.int(0, count - 1);
      const where = `WHERE ${order} = (SELECT ${order} FROM ${table} ORDER BY ${order} LIMIT 1 OFFSET ${index})`;
      const list = await send("read", new URLSearchParams({ _panel: "table", source: "shop", table }));
      const link = unescaped([...list.matchAll(/href="([^"]*key=[^"]*)"/g)][index][1]);
      const form = formIn(await send("read", new URLSearchParams(link)));
      const [sql, type, text] = random.pick(VALUES.slice(0, 8));
      const isDeletion = random.chance(0.2);
      form.set("do", isDeletion ? "delete" : "save");
      form.set("type2", type);
      form.set("value2", text);
      const isOvertaken = random.chance(0.25);
      if (isOvertaken) await both(`UPDATE ${table} SET "b c" = 'other ${round}' ${where}`);
      else oracle.execute(isDeletion ? `DELETE FROM ${table} ${where}` : `UPDATE ${table} SET "b c" = ${sql} ${where}`);
      if (isDeletion && !isOvertaken) count--;
      assert.match(await send("run", form), isOvertaken ? /has changed since/ : /The row was|Nothing is changed/);
      const exactly = (c) =>
        `typeof(${c}) || iif(typeof(${c}) = 'real', printf('%.5e', ${c}) || (${c} = 0.1 + 0.2), hex(${c}))`;
      const all = `SELECT ${["k", "a", '"b c"'].map(exactly)} FROM ${table} ORDER BY ${order}`;
      assert.deepEqual(await server.rows(all), oracle.execute(all).rows);
    }
  }
});

Deno.test("a change that comes between the check of a row and its write is not overwritten", async () => {
  using database = inMemory(
    "CREATE TABLE t (id INTEGER PRIMARY KEY, a COLLATE NOCASE, b); INSERT INTO t VALUES (1, 'x', 1)",
  );
  const batch = (statements, mode) => {
    if (/UPDATE/.test(JSON.stringify(statements))) database.execute("UPDATE t SET a = 'X'");
    return database.batch(statements, mode);
  };
  await using endpoint = privateEndpoint({ batch, execute() {} });
  const send = async (route, body) =>
    await (await fetch(`${endpoint.url}/${route}`, {
      method: "POST",
      body,
      headers: { authorization: `Bearer ${TOKEN}` },
    })).text();
  const address = "_panel=row&source=main&table=t&key=[1]";
  const [version] = /[\da-f]{64}/.exec(await send("read", address));
  assert.match(await send("run", `${address}&version=${version}&do=save&type2=number&value2=2`), /has changed since/);
  assert.deepEqual(database.execute("SELECT a, b FROM t").rows, [["X", 1]]);
});

/** A table `t` made by `script`, with a backup of it, behind a handler. */
async function withBackup(script) {
  const sqlite = inMemory(script);
  const blob = memoryBlobs();
  const { name } = await sqliteBackup({ sqlite, blob, prefix: "backup:db:" });
  const endpoint = privateEndpoint(sqlite, { write: true, backups: { databases: { db: sqlite }, blob } });
  async function send(route, body) {
    const init = { method: "POST", body, headers: { authorization: `Bearer ${TOKEN}` } };
    return JSON.parse((await (await fetch(`${endpoint.url}/${route}`, init)).text()).trim().split("\n").at(-1)).html;
  }
  const address = `_panel=backups&database=db&store=0&name=${name}`;
  return {
    ...endpoint,
    sqlite,
    send,
    rows: () => sqlite.execute("SELECT * FROM t ORDER BY rowid").rows,
    ticks: async () => Array.from((await send("read", address)).matchAll(/name="row" value="(\w+)"/g), ([, it]) => it),
    restore: (...ticks) => send("run", `${address}&table=t${ticks.map((it) => `&row=${it}`).join("")}`),
  };
}

Deno.test("the backups panel overwrites only what it showed", async () => {
  for (
    const [mistake, meanwhile] of [
      ["DELETE FROM t WHERE id = 2", "INSERT INTO t (a) VALUES ('reuses the id')"],
      ["UPDATE t SET a = 'oops'", "UPDATE t SET b = 9 WHERE id = 2"],
      ["UPDATE t SET a = 'oops'", "DELETE FROM t WHERE id = 1"],
    ]
  ) {
    await using it = await withBackup(
      "CREATE TABLE t (id INTEGER PRIMARY KEY, a, b); INSERT INTO t VALUES (1, 1, 1), (2, 2, 2)",
    );
    it.sqlite.execute(mistake);
    const ticks = await it.ticks();
    it.sqlite.execute(meanwhile);
    const before = it.rows();
    assert.match(await it.restore(...ticks), /has changed since it was shown/);
    assert.deepEqual(it.rows(), before);
    await it.restore(...await it.ticks());
    assert.deepEqual(it.rows(), [[1, 1, 1], [2, 2, 2]]);
  }

  await using it = await withBackup(
    "CREATE TABLE t (k TEXT COLLATE NOCASE PRIMARY KEY, a); INSERT INTO t VALUES ('a', 1), ('b', 2)",
  );
  it.sqlite.execute("UPDATE t SET k = iif(k = 'a', 'A', k), a = 0");
  assert.match(await it.restore(...await it.ticks()), /Another row now has/);
  assert.deepEqual(it.rows(), [["A", 0], ["b", 0]]);
});

Deno.test("restoring or editing one row touches no other, whatever the key's collation or conflict clause", async () => {
  await using it = await withBackup(`CREATE TABLE t (k TEXT COLLATE NOCASE, a UNIQUE ON /* so */ CONFLICT REPLACE,
    PRIMARY KEY (k COLLATE BINARY)); INSERT INTO t VALUES ('A', 1), ('a', 2), (NULL, 3)`);
  it.sqlite.execute("UPDATE t SET a = a + 10");
  const ticks = await it.ticks();
  assert.equal(ticks.length, 2);
  await it.restore(ticks[0]);
  assert.deepEqual(it.rows(), [["A", 1], ["a", 12], [null, 13]]);

  const form = formIn(await it.send("read", '_panel=row&source=main&table=t&key=["a"]'));
  form.set("do", "save");
  form.set("value1", "1");
  assert.match(await it.send("run", form), /UNIQUE constraint/);
  form.set("value1", "5");
  await it.send("run", form);
  assert.deepEqual(it.rows(), [["A", 1], ["a", 5], [null, 13]]);
});
