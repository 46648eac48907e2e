// An app that has a file open in WAL mode, uses it through file:// as well, and then commits a hundred rows.
import { sqliteDump } from "../../../sqliteDump.ts";
import { sqliteFile } from "../../../src/sources/file/source.ts";
import { patterns, sqliteUniverseWithOptions } from "../../../universe.ts";

const [binding, path] = Deno.args;
const module = await import(binding);
const app = new (module.DatabaseSync ?? module.default)(path);
app.exec("PRAGMA journal_mode = wal; CREATE TABLE t (v); INSERT INTO t VALUES (4)");

const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] } });
try {
  await sqlite.execute(`INSERT INTO "file://${path}/t" SELECT sqrt(v) FROM "file://${path}/t" WHERE v REGEXP '^4'`);
  await sqliteDump({ sqlite: sqliteFile(path) });
  console.log((await sqlite.execute(`SELECT sum(v) FROM "file://${path}/t"`)).rows[0][0]);
} catch (error) {
  console.log(error.code, error.message);
}

for (let i = 0; i < 3; i++) await new Promise((resolve) => setTimeout(resolve, 1, gc()));
// Another program comes and goes. If the app's locks were lost, it takes itself for the last and deletes the log.
await Deno.stdout.write(new TextEncoder().encode("waiting\n"));
await new Response(Deno.stdin.readable).text();
for (let i = 0; i < 100; i++) app.exec("INSERT INTO t VALUES ('late')");
Deno.exit();
