// -o while other things happen. Its rows come from a server that answers when the test says so.
import assert from "node:assert/strict";
import fs from "node:fs";
import { runScript, serve } from "../support/fixtures.ts";
import { workspace } from "./support.ts";

function slowFile() {
  const [asked, released] = [Promise.withResolvers(), Promise.withResolvers()];
  const server = serve(async () => (asked.resolve(), await released.promise, new Response("a\n1\n")));
  const sql = `SELECT * FROM "${server.url}/a.csv"`;
  return { ...server, sql, asked: asked.promise, release: released.resolve };
}

Deno.test("-o does not replace a file that another program makes meanwhile", async () => {
  using cli = workspace();
  await using file = slowFile();
  const failing = cli.fails(["query", file.sql, "-o", "out.csv"], /out.csv: it exists/);
  await file.asked;
  fs.writeFileSync(`${cli.path}/out.csv`, "theirs", { flag: "wx" });
  file.release();
  await failing;
  assert.equal(fs.readFileSync(`${cli.path}/out.csv`, "utf8"), "theirs");
  assert.deepEqual(fs.readdirSync(cli.path).sort(), ["liked.csv", "music.sqlite", "out.csv"]);
});

Deno.test("-o adds its table to a database that another program makes meanwhile", async () => {
  using cli = workspace();
  await using file = slowFile();
  const saving = cli.output(["query", file.sql, "-o", "out.sqlite", "--overwrite"]);
  await file.asked;
  runScript(`${cli.path}/out.sqlite`, "CREATE TABLE theirs AS SELECT 2 AS b");
  file.release();
  await saving;
  const both = 'SELECT * FROM "file://out.sqlite/result", "file://out.sqlite/theirs"';
  assert.match(await cli.output(["query", both]), /^a,b\r?\n1,2\r?\n$/);
});

for (const name of ["out.csv", "out.sqlite"]) {
  Deno.test(`a killed -o leaves no ${name}, and the next run removes its draft`, async () => {
    using cli = workspace();
    await using file = slowFile();
    const child = cli.start(["query", file.sql, "-o", name]);
    await file.asked;
    child.kill("SIGKILL");
    await Promise.all([child.stdin.close(), child.output()]);
    file.release();
    assert.ok(!fs.existsSync(`${cli.path}/${name}`));
    await cli.output(["query", file.sql, "-o", name]);
    assert.deepEqual(fs.readdirSync(cli.path).sort(), ["liked.csv", "music.sqlite", name]);
    const table = name.endsWith(".csv") ? name : `${name}/result`;
    assert.match(await cli.output(["query", `SELECT * FROM "file://${table}"`]), /^a\r?\n1\r?\n$/);
  });
}
