// The cron val, in a process of its own that may do only what a val may.
import assert from "node:assert/strict";
import { backupSchedule, listBackups, sqliteBackup, sqliteFromBlob } from "../../sqliteBackup.ts";
import { blobFolder } from "../../src/sources/account/blobFolder.ts";
import { valTownBlobs } from "../../src/sources/account/valTownBlobs.ts";
import { plainDatabase, runScript, tempFolder } from "../support/fixtures.ts";
import { valTown } from "../support/valTown.ts";
import { backedUp, intercepted, memoryBlobs, numbers, quietly } from "./support.ts";

const CRON = import.meta.resolve("../../sqliteBackup.cron.ts");
const NOTES = "CREATE TABLE notes(v); INSERT INTO notes VALUES ('a'), (5.0), (x'00ff'), (9007199254740993)";
const asModule = (code) => `data:text/javascript,${encodeURIComponent(code)}`;

async function runCron(env, flags, { cwd = undefined } = {}) {
  const script = `import run from "${CRON}"; await run({ lastRunAt: undefined });`;
  const unset = { valtown: "", VAL_TOWN_API_KEY: "", VALTOWN_API_URL: "", VALTOWN_ENTRYPOINT: "" };
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--no-config", "--no-prompt", "--allow-env", "--allow-read", ...flags, asModule(script)],
    env: { ...unset, SQLITE_UNIVERSE_HOME: "", ...env },
    cwd,
  }).output();
  return { success, log: new TextDecoder().decode(stdout), errors: new TextDecoder().decode(stderr) };
}

/** A second stand-in holds the val's own database and blobs, and the two `std` modules lead to it. */
async function onValTown(account, own) {
  using folder = tempFolder();
  const from = (path) => import.meta.resolve(`../../${path}`);
  const imports = {
    "https://esm.town/v/std/sqlite/main.ts": asModule(`import { sqliteFromAPI } from "${from("sqliteFromAPI.ts")}";
      export const sqlite = sqliteFromAPI("${own.url}/v1/sqlite", { token: "${own.token}" });`),
    "https://esm.town/v/std/blob/main.ts": asModule(
      `import { valTownBlobs } from "${from("src/sources/account/valTownBlobs.ts")}";
      export const blob = valTownBlobs("${own.url}", "${own.token}");`,
    ),
  };
  Deno.writeTextFileSync(`${folder.path}/map.json`, JSON.stringify({ imports }));
  const flags = ["--allow-net=127.0.0.1", "--allow-import=127.0.0.1", `--import-map=${folder.path}/map.json`];
  return await runCron(account.env, flags);
}

Deno.test("the cron val backs up the val's own database, and says that the account's is empty", async () => {
  await using account = valTown();
  await using own = valTown(NOTES);
  const { log, errors } = await onValTown(account, own);
  assert.equal(errors, "");
  assert.match(
    log,
    /^The account's database is empty.*\nbackup:val:\d+: 1 table, 4 rows, \d+ bytes, one snapshot; 0 pruned\n$/,
  );
  assert.equal(account.blobs.size, 0);
  const blob = valTownBlobs(own.url, own.token);
  const [{ name }] = await listBackups({ blob, prefix: "backup:val:" });
  using backup = await sqliteFromBlob({ name, blob });
  assert.deepEqual(backup.execute("SELECT v FROM notes").rows.flat(), [
    "a",
    5,
    new Uint8Array([0, 255]),
    2n ** 53n + 1n,
  ]);
});

Deno.test("a failure with one database is thrown, and the other is still backed up", async () => {
  await using full = valTown(NOTES, { blobBytes: 10 });
  await using own = valTown(NOTES);
  const { success, log, errors } = await onValTown(full, own);
  assert.deepEqual([success, own.blobs.size], [false, 1]);
  assert.match(log, /^backup:val:/);
  assert.match(errors, /backup:sqlite:.*store is full/);
  assert.ok(!errors.includes(full.token));
});

Deno.test("the cron val makes room in a store that is full of its backups, and ends within its budget", async () => {
  const script = `CREATE TABLE t AS ${numbers(100)} SELECT randomblob(10000) FROM n`;
  await using account = valTown(script);
  await using own = valTown(NOTES);
  const [old] = (await backedUp(account.database.source)).blob.blobs.values();
  const names = Array.from({ length: 9 }, (_, i) => `backup:sqlite:${Date.now() - (9 - i) * 86_400_000}`);
  for (const name of names) account.blobs.set(name, old);
  await account.database.source.execute("CREATE TABLE added(a)");
  const { log, errors } = await onValTown(account, own);
  assert.equal(errors, "");
  assert.match(log, /Pruned to stay within the budget/);
  // Three of a little over 1 MB, and room for the next.
  assert.deepEqual([...account.blobs.keys()].slice(0, -1), names.slice(-2));
  assert.equal(own.blobs.size, 1);
});

Deno.test("no budget removes the newest backup of a series, its newest sound one, or another's blob", async () => {
  using database = plainDatabase(`CREATE TABLE t AS ${numbers(400)} SELECT i, printf('%50d', i) FROM n`, {
    responseBytes: 10_000,
  });
  const restless = intercepted(database, (_, send) => database.client.execute("UPDATE t SET i = i + 1").then(send));
  const blob = memoryBlobs({ "a:1": '["CREATE TABLE legacy(a)"]' });
  for (const name of ["a:2", "b:3", "a:4"]) await sqliteBackup({ name, blob, sqlite: database.source });
  for (const name of ["a:5", "a:6"]) await sqliteBackup({ name, blob, sqlite: restless });
  using empty = plainDatabase();
  const databases = { a: { sqlite: empty.source, prefix: "a:" }, b: { sqlite: empty.source, prefix: "b:" } };
  const log = await quietly(backupSchedule({ databases, blob, budgetBytes: 1 }));
  assert.deepEqual([...blob.blobs.keys()], ["a:1", "b:3", "a:4", "a:6"]);
  const needed = ["b:3", "b:3", "a:4", "a:6", "a:6"].reduce((sum, name) => sum + blob.blobs.get(name).length, 0);
  assert.match(log, new RegExp(`need ${needed} bytes, which is over the budget`));
});

Deno.test("the cron val keeps the backup from before a mistake, though it is over the budget", async () => {
  await using account = valTown(`CREATE TABLE t AS ${numbers(520)} SELECT randomblob(10000) FROM n`);
  await using own = valTown(NOTES);
  await onValTown(account, own);
  const [before, spoilt] = [account, own].map(({ blobs }) => [...blobs.keys()][0]);
  await account.database.source.execute("DELETE FROM t");
  await own.database.source.execute("UPDATE notes SET v = 'spoilt'");
  const { success, errors } = await onValTown(account, own);
  assert.ok(success);
  assert.match(errors, new RegExp(`"${before}" is held, since after it "t" lost 520 of its 520 rows`));
  assert.deepEqual([account.blobs.size, account.blobs.has(before), own.blobs.has(spoilt)], [2, true, true]);
});

Deno.test("on a laptop the cron val uses a folder, also when an API key is set for other tools", async () => {
  using folder = tempFolder();
  const home = `${folder.path}/.sqlite-universe`;
  Deno.mkdirSync(home);
  runScript(`${home}/account.sqlite`, NOTES);
  const flags = ["--allow-write", "--allow-ffi", "--allow-sys"];
  const { log, errors } = await runCron({ VAL_TOWN_API_KEY: "for vt" }, flags, { cwd: folder.path });
  assert.equal(errors, "");
  const [{ name }] = await listBackups({ blob: blobFolder(`${home}/blobs`) });
  assert.match(log, new RegExp(`^${name}: 1 table, 4 rows.*\nThis val's database is empty`));
});

Deno.test("the cron val does not make Val Town download native libSQL", async () => {
  const { stdout } = await new Deno.Command(Deno.execPath(), { args: ["info", "--json", "--no-config", CRON] })
    .output();
  const packages = JSON.parse(new TextDecoder().decode(stdout)).modules.flatMap(({ npmPackage }) => npmPackage ?? []);
  assert.ok(packages.some((name) => name.includes("sqlite-wasm")));
  assert.deepEqual(packages.filter((name) => name.includes("libsql")), []);
});
