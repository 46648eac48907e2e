import assert from "node:assert/strict";
import { workspace } from "../../cli/support.ts";
import { numbers, runScript } from "../../support/fixtures.ts";

Deno.test("a bulk write that has no room for its staged rows names the temporary folder", async () => {
  using cli = workspace();
  runScript(`${cli.path}/big.sqlite`, `CREATE TABLE t AS ${numbers(12_000)} SELECT printf('%.*c', 1000, 'x') v FROM n`);
  Deno.mkdirSync(`${cli.path}/small`);
  // No file may grow past a megabyte or two, and the staged rows are the first to try.
  const options = { env: { TMPDIR: `${cli.path}/small` }, before: "trap '' XFSZ; ulimit -f 2000" };
  const sql = 'INSERT INTO "music.sqlite/Artist" (Name) SELECT v FROM "big.sqlite/t"';
  await cli.fails(["query", sql], /no room .* temporary files, \S+\/small\. Set TMPDIR/, options);
  assert.match(await cli.output(["query", 'SELECT count(*) FROM "music.sqlite/Artist"']), /^3\r?$/m);
});
