import assert from "node:assert/strict";
import { workspace } from "./support.ts";

Deno.test("--help names every command, and --version prints a version", async () => {
  using cli = workspace();
  assert.match(await cli.output(["--help"]), /query[^]*explain[^]*serve[^]*dump[^]*backup[^]*restore/);
  assert.match(await cli.output(["--version"]), /^\d+\.\d+\.\d+\n$/);
});

Deno.test("query joins a CSV file with a SQLite file", async () => {
  using cli = workspace();
  const sql = `SELECT a.Name, count(*) FROM "file://liked.csv" l JOIN "file://music.sqlite/Artist" a ON a.Name = l.name
    JOIN "file://music.sqlite/Album" USING (ArtistId) GROUP BY 1`;
  assert.equal(await cli.output(["query", "--format", "csv", sql]), "Name,count(*)\r\nBjörk,2\r\nQueen,1\r\n");
});

Deno.test("short names stand for databases and files, and SQL may come from standard input", async () => {
  using cli = workspace();
  Deno.writeTextFileSync(`${cli.path}/born.json`, '[{"name":"Björk","year":1965}]');
  const sources = ["-s", "m=file://music.sqlite", "-s", "liked=liked.csv", "-s", "born=born.json"];
  const input = "SELECT ArtistId, stars, year FROM m.Artist JOIN liked USING (name) JOIN born USING (name);\n";
  const output = await cli.output(["query", ...sources, "--format", "jsonl"], { input });
  assert.equal(output, '{"ArtistId":1,"stars":4.5,"year":1965}\n');
});

Deno.test("the statements of a file are one transaction", async () => {
  using cli = workspace();
  const run = ["query", "-s", "m=music.sqlite", "--file", "script.sql"];
  const add = (id) => `INSERT INTO m.Artist VALUES (${id}, 'a;b'); -- and; then\n`;
  Deno.writeTextFileSync(`${cli.path}/script.sql`, add(4) + add(1));
  await cli.fails(run, /UNIQUE/);
  Deno.writeTextFileSync(`${cli.path}/script.sql`, `\ufeff${add(4)}SELECT count(*) n FROM m.Artist`);
  assert.equal(await cli.output(run), "n\r\n4\r\n");
});

Deno.test("explain shows what a source is asked", async () => {
  using cli = workspace();
  const sql = 'SELECT Title FROM "file://music.sqlite/Album" WHERE ArtistId = 2';
  assert.match(await cli.output(["explain", sql]), /file:\/\/music\.sqlite[^]*ArtistId"? ?= ?2/);
  assert.match(await cli.output(["explain", "-s", "music.sqlite", "SELECT * FROM Album"]), /from "music"/);
  await cli.fails(["explain", "SHOW TABLES"], /Only a SELECT/);
});

Deno.test("a mistake is a line or two, and a non-zero exit", async () => {
  using cli = workspace();
  await cli.fails(["qeury"], /Did you mean query/);
  await cli.fails(["query", 'SELECT * FROM "music.sqlite/Albums"'], /Did you mean "Album"/);
  await cli.fails(["query", "-- a comment\nSELECT * FORM t"], /line 2/);
  await cli.fails(["query", "-s", "m=music.sqlite", "SELECT * FROM Album"], /m\.Album/);
  await cli.fails(["query", "--limit", "sqlChars=5", 'SELECT * FROM "file://liked.csv"'], /--limit sqlChars/);
});

Deno.test("a closed pipe is no error", async () => {
  using cli = workspace();
  const sql = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 100000) SELECT * FROM n";
  const child = cli.start(["query", sql]);
  await Promise.all([child.stdin.close(), child.stdout.cancel()]);
  assert.deepEqual([await new Response(child.stderr).text(), (await child.status).code], ["", 0]);
});
