import assert from "node:assert/strict";
import { differences } from "../../cli/diff.ts";
import { capture } from "../../src/backup/capture/capture.ts";
import { workspace } from "../cli/support.ts";
import { plainDatabase, runScript, seededRandom } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { CASES } from "./cases.ts";

async function linesFor(oldScript, newScript, isFull = true) {
  using old = plainDatabase(oldScript);
  using next = plainDatabase(newScript);
  const [before, after] = await Promise.all([old, next].map(({ source }) => capture({ sqlite: source }, true)));
  try {
    return [...differences(before, after, isFull)];
  } finally {
    for (const { db } of [after, before]) db.close();
  }
}

const changing = (script, change, isFull?) => linesFor(script, `${script}; ${change}`, isFull);

Deno.test("rows are matched by their key, and any other storage class or case is a change", async () => {
  const script = `CREATE TABLE t(a TEXT, b, v COLLATE NOCASE, w, PRIMARY KEY (b, a)) WITHOUT ROWID;
    INSERT INTO t VALUES ('x', 1, 1, NULL), ('x', 2, 'ada', 0.1), ('y', 1, 'a' || char(0) || 'b', 0), ('z', 1, 5, 5), ('s', 0, 0, 0)`;
  const change = `UPDATE t SET v = 1.0 WHERE v = 1; UPDATE t SET v = 'Ada', w = 0.1 + 0.2 WHERE b = 2;
    UPDATE t SET v = 'a' || char(0) || 'c' WHERE a = 'y'; UPDATE t SET a = 'new' || char(10) WHERE a = 'z'`;
  assert.deepEqual(await changing(script, change), [
    "+ t b=1, a='new\\n', v=5, w=5",
    "~ t b=1, a='x': v=1 -> 1.0",
    "~ t b=1, a='y': v=(x'610062'||'') -> (x'610063'||'')",
    "- t b=1, a='z', v=5, w=5",
    "~ t b=2, a='x': v='ada' -> 'Ada', w=0.1 -> 0.30000000000000004",
    "t: 1 row added, 1 removed, 3 changed",
  ]);
});

Deno.test("rows with no key are counted, whatever their order", async () => {
  const table = (rows) =>
    `CREATE TABLE t(a); CREATE TABLE n(k TEXT PRIMARY KEY, v); INSERT INTO t VALUES ${rows};
    INSERT INTO n SELECT NULL, a FROM t`;
  assert.deepEqual(await linesFor(table("(1), (2), (2)"), table("(2), (1), (2)")), []);
  assert.deepEqual(await linesFor(table("(1), (2), (2), (2)"), table("(2), (1), (3)"), false), [
    "t: 1 row added, 2 removed, 0 changed",
    "n: 1 row added, 2 removed, 0 changed",
  ]);
});

Deno.test("a schema's changes are named, and rows are compared in the columns that both have", async () => {
  const script = `CREATE TABLE t(id INTEGER PRIMARY KEY, gone, v); INSERT INTO t VALUES (1, 1, 1), (2, 2, 2);
    CREATE TABLE old AS SELECT 1 a; CREATE VIEW v AS SELECT 'a'; CREATE INDEX i ON t(v)`;
  const change = `ALTER TABLE t DROP gone; ALTER TABLE t ADD plan; UPDATE t SET v = 3 WHERE id = 2; DROP TABLE old;
    CREATE TABLE new AS SELECT 1 a; DROP VIEW v; CREATE VIEW v AS SELECT 'A'; PRAGMA user_version = 2;
    DROP INDEX i; create index "I" on [t] ( v /* as before */ )`;
  assert.deepEqual(await changing(script, change, false), [
    "user_version changed: 0 -> 2",
    "table t changed: column plan added, column gone removed",
    "table old removed",
    "view v changed",
    "table new added",
    "t: 0 rows added, 0 removed, 1 changed",
    "old: 0 rows added, 1 removed, 0 changed",
    "new: 1 row added, 0 removed, 0 changed",
  ]);
});

Deno.test("hard databases equal themselves, and a full-text table differs by its text and not its layout", async () => {
  const script = Object.values(CASES).map(({ script }) => script).join("\n;").replace(
    /randomblob|RANDOM ROWID/g,
    (word) => word === "randomblob" ? "zeroblob" : "",
  );
  assert.deepEqual(await changing(script, "INSERT INTO f(f) VALUES ('rebuild')"), []);
  const lines = await changing(
    script,
    "DELETE FROM f WHERE rowid = 5; INSERT INTO bare(rowid, text) VALUES (9, 'more')",
    false,
  );
  assert.equal(lines[0], "f_content: 0 rows added, 1 removed, 0 changed");
  assert.match(lines[1], /^bare_/);
});

Deno.test("a table of 1,900 columns is compared", async () => {
  const script = `CREATE TABLE t(id INTEGER PRIMARY KEY, ${
    Array.from({ length: 1899 }, (_, i) => `c${i}`)
  }); INSERT INTO t(id) VALUES (1)`;
  assert.equal((await changing(script, "UPDATE t SET c1898 = 1"))[0], "~ t id=1: c1898=NULL -> 1");
});

Deno.test("the counts are those of the changes that were made at random", async () => {
  const { int, pick } = seededRandom(16);
  for (const key of ["INTEGER PRIMARY KEY", "TEXT PRIMARY KEY COLLATE NOCASE", "PRIMARY KEY DESC"]) {
    const [before, after] = [0, 1].map(() =>
      new Map(Array.from({ length: 150 }, () => [int(1, 200), pick(["1", "1.0", "'1'", "NULL"])]))
    );
    const script = (rows) => `CREATE TABLE t(k ${key}, v); INSERT INTO t VALUES ${[...rows].map((row) => `(${row})`)}`;
    const [added, removed] = [[after, before], [before, after]].map(([a, b]) =>
      [...a.keys()].filter((k) => !b.has(k)).length
    );
    const changed = [...after].filter(([k, v]) => before.has(k) && before.get(k) !== v).length;
    assert.deepEqual(await linesFor(script(before), script(after), false), [
      `t: ${added} rows added, ${removed} removed, ${changed} changed`,
    ]);
  }
});

Deno.test("diff takes files, backups and servers, and exits with 0, 1 or 2", async () => {
  using cli = workspace();
  const run = async (...args) => {
    const child = cli.start(["diff", ...args]);
    await child.stdin.close();
    const { code, stdout } = await child.output();
    return [code, new TextDecoder().decode(stdout)];
  };
  await cli.output(["backup", "music.sqlite", "music.gz"]);
  await using server = sqld(Deno.readFileSync(`${cli.path}/music.sqlite`));
  runScript(`${cli.path}/music.sqlite`, "UPDATE Artist SET Name = 'YES' WHERE ArtistId = 3; CREATE TABLE extra(a)");
  assert.deepEqual(await run("music.gz", server.url), [0, ""]);
  assert.deepEqual(await run("music.gz", "music.sqlite", "--full", "--table", "artist"), [
    1,
    "~ Artist ArtistId=3: Name='Yes' -> 'YES'\nArtist: 0 rows added, 0 removed, 1 changed\n",
  ]);
  assert.deepEqual(await run(server.url, "music.sqlite", "--table", "extra"), [1, "table extra added\n"]);
  assert.deepEqual(await run("music.gz", "missing.sqlite"), [2, ""]);
  assert.deepEqual(await run("music.gz", "music.sqlite", "--table", "missing"), [2, ""]);
});
