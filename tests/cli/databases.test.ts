// The commands that take a whole database.
import assert from "node:assert/strict";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { runScript } from "../support/fixtures.ts";
import { workspace } from "./support.ts";

const rowsOf = async (path, sql) => (await sqliteFile(path).execute(sql)).rows;

Deno.test("a dump loads into a new database", async () => {
  using cli = workspace();
  await cli.fails(["dump", "musik.sqlite"], /musik\.sqlite: there is no such file/);
  runScript(`${cli.path}/copy.sqlite`, await cli.output(["dump", "music.sqlite"]));
  const sql = "SELECT * FROM Album JOIN Artist USING (ArtistId)";
  assert.deepEqual(await rowsOf(`${cli.path}/copy.sqlite`, sql), await rowsOf(`${cli.path}/music.sqlite`, sql));
});

Deno.test("a backup restores, and neither replaces anything unasked", async () => {
  using cli = workspace();
  const name = (await cli.output(["backup", "music.sqlite"])).trim();
  await cli.fails(["backup", "music.sqlite", name], /exists/);
  await cli.output(["restore", name, "new.sqlite"]);
  runScript(`${cli.path}/new.sqlite`, "DELETE FROM Album WHERE ArtistId = 1");
  await cli.fails(["restore", name, "new.sqlite"], /--overwrite/);
  await cli.output(["restore", "--overwrite", name, "new.sqlite"]);
  assert.deepEqual(await rowsOf(`${cli.path}/new.sqlite`, "SELECT count(*) FROM Album"), [[4]]);
});

async function addressOf(server) {
  await server.stderr.cancel();
  const reader = server.stdout.getReader();
  const url = new TextDecoder().decode((await reader.read()).value).trim();
  await Promise.all([reader.cancel(), server.stdin.close()]);
  return url;
}

Deno.test("serve publishes the chosen tables on loopback, and no others", async () => {
  using cli = workspace();
  await cli.fails(["serve", "music.sqlite"], /--table.*Artist, Album/);
  await using server = cli.start(["serve", "music.sqlite", "--table", "Artist", "--port", "0"]);
  const url = await addressOf(server);
  assert.match(url, /^http:\/\/127\.0\.0\.1:\d+$/);
  assert.equal(await cli.output(["query", `SELECT count(*) n FROM "${url}/Artist"`]), "n\r\n3\r\n");
  const hidden = await fetch(`${url}/execute`, { method: "POST", body: '{"statement":"SELECT * FROM Album"}' });
  assert.equal((await hidden.json()).code, "UNKNOWN_TABLE");
});

Deno.test("serve publishes the views of universe.json, and not their sources", async () => {
  using cli = workspace();
  const views = { fans: "SELECT name, stars FROM liked JOIN m.Artist USING (name)", other: "SELECT 1" };
  const config = { sources: { m: "music.sqlite", liked: "liked.csv" }, views };
  Deno.writeTextFileSync(`${cli.path}/universe.json`, JSON.stringify(config));
  await cli.fails(["serve", "universe.json"], /--table.*fans, other/);
  await using server = cli.start(["serve", "./universe.json", "--table", "fans", "--port", "0"]);
  const url = await addressOf(server);
  assert.equal(await cli.output(["query", `FROM "${url}/fans"`]), await cli.output(["query", "FROM fans"]));
  for (const table of ["other", "liked", "Artist"]) await cli.fails(["query", `FROM "${url}/${table}"`], /no table/);
});

Deno.test("diff compares two data files row by row, whatever their names", async () => {
  using cli = workspace();
  Deno.writeTextFileSync(`${cli.path}/old.csv`, "a,b\n1,x\n2,y\n");
  Deno.writeTextFileSync(`${cli.path}/same.csv`, "a;b\r\n1;x\r\n2;y\r\n");
  Deno.writeTextFileSync(`${cli.path}/new.csv`, "a,b\n0.5,w\n1,x\n2,y\n");
  assert.equal(await cli.output(["diff", "old.csv", "same.csv"]), "");
  const { code, stdout } = await cli.run(["diff", "old.csv", "new.csv"]);
  assert.deepEqual([code, stdout], [1, "new: 1 row added, 0 removed, 0 changed\n"]);
});
