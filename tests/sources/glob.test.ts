import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { patterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { workspace } from "../cli/support.ts";
import { assertFails, numbers, runScript, tempFolder } from "../support/fixtures.ts";

const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] } });

function folderWith(files) {
  const folder = tempFolder();
  for (const [name, body] of Object.entries(files)) {
    Deno.mkdirSync(`${folder.path}/${name}`.replace(/[^/]*$/, ""), { recursive: true });
    Deno.writeFileSync(`${folder.path}/${name}`, typeof body === "string" ? new TextEncoder().encode(body) : body);
  }
  const rows = async (sql) =>
    (await sqlite.execute(sql.replace(/\{(.*?)\}/, `"file://${folder.path}/$1"`))).rows
      .map((row) => row.map((it) => it?.replace?.(`${folder.path}/`, "") ?? it));
  return { ...folder, rows };
}

Deno.test("a glob is one table of all its files, with columns matched by name", async () => {
  using folder = folderWith({
    "a.csv": "id,price\n1,2.5",
    "b.csv": "price;note;id\n7;x;2",
    ".hidden.csv": "id\n8",
    "old/deep/c.csv": "id\n3",
    "old/d.csv.gz": gzipSync("id\n4"),
  });
  assert.deepEqual(await folder.rows("SELECT * FROM {*.csv}"), [[1, 2.5, null], [2, 7, "x"]]);
  assert.deepEqual(await folder.rows("SELECT _file FROM {**/*.csv} WHERE id > 1"), [["b.csv"], ["old/deep/c.csv"]]);
  assert.deepEqual(await folder.rows("SELECT id FROM {*/[c-d].csv.gz#text=id}"), [["4"]]);
  await assertFails(() => folder.rows("SELECT * FROM {z*.csv}"), "NOT_FOUND", /no file matches/);
  await assertFails(() => folder.rows("DELETE FROM {*.csv}"), "READ_ONLY");
});

Deno.test("a glob in the cache answers as a new one does, while its files change, come and go", async () => {
  using folder = folderWith({ "a.csv": "id,day\n1,01/02/2024", "b.csv": "id,day\n2,25/03/2024" });
  const warm = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] }, cache: true });
  const outcome = (universe, sql) => universe.execute(sql).then(({ rows }) => rows, ({ message }) => message);
  const write = (name, text) => () => Deno.writeTextFileSync(`${folder.path}/${name}`, text);
  const remove = (name) => () => Deno.removeSync(`${folder.path}/${name}`);
  const latest = `SELECT max(day), typeof(min(id)) FROM "file://${folder.path}/*.csv" WHERE id = 1`;
  for (
    const [change, expected] of [
      [() => {}, /2024-02-01.*integer/],
      [write("b.csv", "id,day\n2,03/25/2024\n"), /2024-01-02.*integer/],
      [write("c.csv", "id,day\nx,03/26/2024"), /2024-01-02.*text/],
      [write("d.csv", "id,day\n1,2\n3,4,5"), /d\.csv/],
      [remove("d.csv"), /2024-01-02.*text/],
      [remove("c.csv"), /2024-01-02.*integer/],
    ]
  ) {
    change();
    assert.match(JSON.stringify(await outcome(warm, latest)), expected);
    for (const sql of [latest, `SELECT *, _file FROM "file://${folder.path}/*.csv" ORDER BY 1`]) {
      assert.deepEqual(await outcome(warm, sql), await outcome(sqlite, sql));
    }
  }
});

Deno.test("a name that is a real file is no glob, and a bad file among many is named", async () => {
  using folder = folderWith({
    "[ab].csv": "id\n1",
    "a.csv": "id\n2",
    "b.csv": "id,n\n1,2\n3,4,5",
    "x.db": "no database",
  });
  assert.deepEqual(await folder.rows("SELECT * FROM {[ab].csv}"), [[1]]);
  await assertFails(() => folder.rows("SELECT * FROM {*.csv}"), "BAD_FILE", /b\.csv/);
  await assertFails(() => folder.rows("SELECT * FROM {*.db/t}"), "BAD_FILE", /x\.db/);
});

Deno.test("a sum by group over 200 databases reads a row a group from each, and keeps few of them open", async () => {
  using cli = workspace();
  Deno.mkdirSync(`${cli.path}/tenants`);
  runScript(`${cli.path}/one`, `CREATE TABLE orders AS ${numbers(50)} SELECT i % 2 g, i n FROM n`);
  for (let i = 0; i < 200; i++) Deno.copyFileSync(`${cli.path}/one`, `${cli.path}/tenants/${i}.sqlite`);
  const sums = 'SELECT g, sum(n) FROM "file://tenants/*.sqlite/orders" GROUP BY g';
  const limited = { before: "ulimit -n 120" };
  assert.equal(await cli.output(["query", sums], limited), `g,sum(n)\r\n0,${650 * 200}\r\n1,${625 * 200}\r\n`);
  const explained = async (sql) => JSON.parse(await cli.output(["explain", "--analyze", "--format", "json", sql]));
  assert.equal((await explained(sums)).totals.rows, 400);
  assert.equal((await explained(sums.replace("GROUP", "WHERE _file = 'tenants/7.sqlite' GROUP"))).reads.length, 1);
});

Deno.test("a glob can be dumped, and a backup's file queried", async () => {
  using cli = workspace();
  Deno.writeTextFileSync(`${cli.path}/more.csv`, "stars,name\n1,Yes");
  assert.match(await cli.output(["dump", "*.csv"]), /'Björk',4\.5[^]*'Yes',1/);
  await cli.output(["backup", "music.sqlite", "old.sqlite.gz"]);
  assert.deepEqual((await sqlite.execute(`SELECT count(*) FROM "file://${cli.path}/old.sqlite.gz/Album"`)).rows, [[4]]);
  assert.match(await cli.output(["query", "-s", "old=old.sqlite.gz", "SELECT max(Name) FROM old.Artist"]), /Yes/);
});
