import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { textOf } from "../../src/formats/decode.ts";
import { readLocalFile } from "../../src/platform/localFile.ts";
import { patterns, sqliteUniverse, sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, tempFolder } from "../support/fixtures.ts";
import { copyWithLog, withPatterns } from "./support.ts";

const sqlite = withPatterns();

Deno.test("local CSV, JSON and SQLite files join, with the rows that are still in a -wal", async () => {
  using folder = tempFolder();
  const database = copyWithLog(folder.path);
  Deno.writeTextFileSync(`${folder.path}/100% Likes.CSV`, "v;n\nnew;2\n");
  Deno.writeTextFileSync(`${folder.path}/é #1.json`, '{"a":[{"n":2,"word":"two"}],"b":[{}]}');
  const { rows } = await sqlite.execute(`SELECT v, word FROM "file://${database}/t"
    JOIN "file://${folder.path}/100% Likes.CSV" USING (v) JOIN "${
    pathToFileURL(`${folder.path}/é #1.json`)
  }#$.a" USING (n)`);
  assert.deepEqual(rows, [["new", "two"]]);
});

Deno.test("a SQLite file is written through the universe", async () => {
  using folder = tempFolder();
  const database = `file://${copyWithLog(folder.path)}`;
  Deno.writeTextFileSync(`${folder.path}/rows.dat`, "zip,n\n01234,1.5\n");
  await sqlite.execute(`CREATE TABLE "${database}/u" AS SELECT * FROM "file://${folder.path}/rows.dat#format=csv"`);
  assert.equal((await sqlite.execute(`INSERT INTO "${database}/u" SELECT v, 2 FROM "${database}/t"`)).rowsAffected, 2);
  assert.deepEqual((await sqlite.execute(`SELECT * FROM "${database}/u"`)).rows, [["01234", 1.5], ["old", 2], [
    "new",
    2,
  ]]);
});

Deno.test("a file that is missing, too large or not allowed is refused", async () => {
  using folder = tempFolder();
  const select = `SELECT * FROM "file://${folder.path}/a.csv"`;
  await assertFails(() => sqlite.execute(select), "NOT_FOUND", /a\.csv.*no such file/);
  await assertFails(
    () => sqlite.execute(`SELECT * FROM "file://${folder.path}/a.db/t"`),
    "NOT_FOUND",
    /a\.db.*no such file/,
  );
  Deno.writeTextFileSync(`${folder.path}/a.csv`, "a\n".repeat(1000));
  Deno.writeTextFileSync(`${folder.path}/app.db`, "");
  await assertFails(
    () => sqlite.execute(`SELECT * FROM "file://${folder.path}/app.db"`),
    "INVALID_ARGUMENT",
    /<table>/,
  );
  const limited = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] }, limits: { bytes: 1999 } });
  await assertFails(() => limited.execute(select), "LIMIT_EXCEEDED", /1999 bytes/);
  await assertFails(() => sqliteUniverse.execute(select), "UNKNOWN_ENDPOINT");
});

Deno.test("a large file is read from disk each time, and refused once it has changed", async () => {
  using folder = tempFolder();
  const [path, text] = [`${folder.path}/a.csv`, "aé\ufffd€😀".repeat(700_000)];
  Deno.writeTextFileSync(path, text);
  const pieces = textOf(await readLocalFile(path, Infinity, Error), { advice: "" });
  assert.ok([...pieces()].join("") === text);
  Deno.writeTextFileSync(path, "more", { append: true });
  await assertFails(() => [...pieces()], "SOURCE_CHANGED");
});
