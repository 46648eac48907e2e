// What programs are written against. A name may be added to these lists, and never taken off.
import assert from "node:assert/strict";
import { VERSION } from "../../cli/version.ts";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { patterns } from "../../universe.ts";
import { ROOT, run } from "./support.ts";

const EXPORTS = {
  "universe":
    "ErrorCode Explanation Handler InStatement InValue Limits Pattern Progress ResultSet ScannedTable Source " +
    "SqliteInterface SqliteUniverse SqliteUniverseError TableFilter TableInfo TableList TableScan UniverseOptions Value Warning blobPattern d1Pattern " +
    "defaultPatterns exportPattern jsonPattern libsqlPattern outsideSource patterns sqliteUniverse sqliteUniverseWithOptions valPattern",
  "sqliteWasm": "MemorySqlite createSqlite",
  "sqliteBuilder": "Statement StatementInstance StatementPart",
  "sqliteFromAPI": "ApiOptions sqliteFromAPI",
  "sqliteDump": "DumpOptions Progress sqliteDump sqliteDumpText",
  "sqliteBackup": "BackupOptions BackupResult BlobStore Difference ListedBackup Progress RestoreOptions Schedule " +
    "ScheduleOptions backupSchedule encryptedBlob listBackups s3Blob sqliteBackup sqliteDiff sqliteFromBlob sqliteRestore sqliteToBlob",
  "sqliteBackup.cron": "default",
  "sqlitePublic": "PublicLimits PublicOptions PublishedQuery PublishedTables sqlitePublicHandler",
  "sqlitePublic.http": "default",
  "sqlitePrivate": "PrivateOptions sqlitePrivateHandler",
  "sqlitePrivate.http": "default",
  "adapters/drizzle": "drizzleProxy",
  "adapters/kysely": "KyselyOptions kyselyBatch kyselyDialect",
};

const FLAGS = {
  shell: "--source --trust --allow-host --limit --file --param --format --no-header --raw",
  ui: "--source --trust --allow-host --limit --port --write",
  query:
    "--source --trust --allow-host --limit --file --param --format --no-header --raw --output --overwrite --strict",
  explain: "--source --trust --allow-host --limit --file --param --analyze --format",
  serve: "--source --table --all --title --port --limit",
  diff: "--source --table --full",
  dump: "--source --table",
  backup: "--source --table",
  restore: "--source --table --overwrite --where --dry-run",
};

const ROUTES = [
  ["/execute", { statement: "SELECT 1" }],
  ["/batch", { statements: ["SELECT 1"] }],
  ["/", { args: ["SELECT 1"] }],
  ["/v2/pipeline", { requests: [{ type: "execute", stmt: { sql: "SELECT 1" } }] }],
  ...["/", "/?sql=SELECT+1", "/?sql=SELECT+1&_format=csv", "/?_format=json", "/t", "/t.json", "/t.csv"].map((
    it,
  ) => [it]),
];

Deno.test("each module exports what it did, with a doc comment, also from npm", async () => {
  const { exports, version } = JSON.parse(Deno.readTextFileSync(`${ROOT}package.json`));
  assert.equal(version, VERSION);
  const files = Object.keys(EXPORTS).map((module) => `${module}.ts`);
  const { nodes } = JSON.parse(await run(Deno.execPath(), ["doc", "--json", ...files], { cwd: ROOT }));
  for (const [module, names] of Object.entries(EXPORTS)) {
    const [, { symbols }] = Object.entries(nodes).find(([url]) => url.endsWith(`/${module}.ts`));
    const exported = symbols.filter(({ declarations }) => declarations[0].declarationKind !== "private");
    assert.equal(exported.map(({ name }) => name).sort().join(" "), names);
    const undocumented = exported.filter(({ declarations }) =>
      !declarations.some(({ jsDoc, kind }) => jsDoc || kind === "reference")
    );
    assert.deepEqual(undocumented.map(({ name }) => name), [], module);
    assert.equal(exports[`./${module}`], `./dist/${module}.js`);
  }
  assert.equal(
    Object.keys(patterns).join(" "),
    "https val json csv parquet xlsx sqlite datasette blob export libsql file localhost",
  );
});

Deno.test("each command has its flags", async () => {
  await Promise.all(
    Object.entries(FLAGS).map(async ([command, flags]) => {
      const help = await run(Deno.execPath(), ["run", "-A", "cli/main.ts", command, "--help"], { cwd: ROOT });
      assert.equal(help.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm).join(" "), `${flags} --help`);
    }),
  );
});

Deno.test("each route answers", async () => {
  using sqlite = createSqlite();
  sqlite.execute("CREATE TABLE t (x)");
  const handler = sqlitePublicHandler({ sqlite, tables: ["t"] });
  for (const [path, body] of ROUTES) {
    const response = await handler(
      new Request(`https://a.test${path}`, body && { method: "POST", body: JSON.stringify(body) }),
    );
    assert.equal(response.status, 200, `${path}: ${await response.text()}`);
  }
});
