// What the backup and restore commands do besides the functions that they call.
import assert from "node:assert/strict";
import { existsSync, rmSync } from "node:fs";
import { workspace } from "../cli/support.ts";
import { plainDatabase, runScript, serve } from "../support/fixtures.ts";
import { CASES } from "./cases.ts";
import { appFile, asBuiltIn, assertSame, contentsOf, numbers, queryFile, settingsOf } from "./support.ts";

const namesIn = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name).sort();
const noise = (MB) => `CREATE TABLE noise AS ${numbers(MB * 100)} SELECT randomblob(10000) FROM n`;

async function outcomeOf(child) {
  await child.stdin.close();
  const { code, stderr } = await child.output();
  return { code, stderr: new TextDecoder().decode(stderr) };
}

Deno.test("a file that copies itself is restored exactly, with its settings, and is no larger", async () => {
  using cli = workspace();
  const [app, restored] = [`${cli.path}/app.sqlite`, `${cli.path}/new/app.sqlite`];
  const scripts = Object.values(CASES).filter(({ needsLibsql }) => !needsLibsql).map(({ script }) => script);
  runScript(`${cli.path}/draft`, `PRAGMA page_size = 1024; ${scripts.join("\n;")}; ${noise(5)}; VACUUM INTO '${app}'`);
  runScript(app, "PRAGMA user_version = 9; PRAGMA application_id = 1196444487; PRAGMA journal_mode = wal");
  await cli.output(["backup", app, "app.gz"]);
  await cli.output(["restore", "app.gz", restored]);
  assert.ok(Deno.statSync(restored).size <= Deno.statSync(app).size);
  assert.deepEqual(settingsOf(restored), [9, 1196444487, "wal"]);
  assertSame(restored, app);
});

Deno.test("a new file gets even the indexes that only its app could build", async () => {
  using cli = workspace();
  using app = appFile();
  await cli.output(["backup", app.path, "app.gz"]);
  assert.doesNotMatch((await outcomeOf(cli.start(["restore", "app.gz", "new.sqlite"]))).stderr, /warning/);
  const restored = asBuiltIn(`${cli.path}/new.sqlite`);
  assertSame(restored, asBuiltIn(app.path));
  assert.deepEqual(queryFile(restored, "PRAGMA integrity_check"), [["ok"]]);
});

Deno.test("a log that is left from a deleted file does not reach the restored one", async () => {
  using cli = workspace();
  await cli.output(["backup", "music.sqlite", "music.gz"]);
  using other = plainDatabase("PRAGMA journal_mode = wal", { onSqld: false });
  await other.client.execute("CREATE TABLE stale AS SELECT 1");
  Deno.copyFileSync(`${other.path}-wal`, `${cli.path}/new.sqlite-wal`);
  await cli.output(["restore", "music.gz", "new.sqlite"]);
  assertSame(`${cli.path}/new.sqlite`, `${cli.path}/music.sqlite`);
});

Deno.test("both commands say that a backup is torn", async () => {
  using cli = workspace();
  using database = plainDatabase(`CREATE TABLE t AS ${numbers(400)} SELECT i, printf('%50d', i) FROM n`, {
    responseBytes: 10_000,
  });
  await using server = serve((request) =>
    database.client.execute("UPDATE t SET i = i + 1").then(() => database.handler(request))
  );
  for (const args of [["backup", server.url, "torn.gz"], ["restore", "torn.gz", "new.sqlite"]]) {
    const { code, stderr } = await outcomeOf(cli.start(args));
    assert.equal(code, 0, stderr);
    assert.match(stderr, /^warning: The backup is torn/m);
  }
});

Deno.test("Ctrl-C leaves no part of a file, and no scratch table", async () => {
  using cli = workspace();
  runScript(`${cli.path}/big.sqlite`, noise(8));
  for (const folder of ["out", "tmp"]) Deno.mkdirSync(`${cli.path}/${folder}`);
  const env = { TMPDIR: `${cli.path}/tmp` };

  const backingUp = cli.start(["backup", "big.sqlite", "out/big.gz"], { env });
  for await (const _ of Deno.watchFs(`${cli.path}/out`)) break;
  backingUp.kill("SIGINT");
  // On a busy machine the signal may come when all is done.
  const { code, stderr } = await outcomeOf(backingUp);
  const isInTime = stderr.startsWith("Interrupted");
  assert.deepEqual(namesIn(`${cli.path}/out`), isInTime ? [] : ["big.gz"]);
  if (isInTime) assert.equal(code, 130);

  await cli.output(["backup", "big.sqlite", "big.gz"]);
  using target = plainDatabase("CREATE TABLE noise AS SELECT 'old'", { log: false });
  const before = contentsOf(target.path);
  let isSent = false;
  await using server = serve(async (request) => {
    if (!isSent && (await request.clone().text()).includes("CREATE TABLE _universe_")) {
      isSent = true;
      restoring.kill("SIGINT");
    }
    return await target.handler(request);
  });
  const restoring = cli.start(["restore", "--overwrite", "big.gz", server.url], { env });
  assert.deepEqual(await outcomeOf(restoring), { code: 130, stderr: "Interrupted. Nothing was changed.\n" });
  assert.deepEqual(contentsOf(target.path), before);
  assert.deepEqual(namesIn(`${cli.path}/tmp`), []);
});

Deno.test("of two backups to one name one is refused, and default names differ", async () => {
  using cli = workspace();
  for (const name of ["a", "b"]) runScript(`${cli.path}/${name}.sqlite`, `CREATE TABLE ${name}(x); ${noise(2)}`);
  const race = (...args) =>
    Promise.all(["a", "b"].map((db) => outcomeOf(cli.start(["backup", `${db}.sqlite`, ...args]))));
  const outcomes = await race("one.sqlite.gz");
  assert.deepEqual(outcomes.map(({ code }) => code).sort(), [0, 1]);
  const [won, lost] = outcomes[0].code === 0 ? [0, 1] : [1, 0];
  assert.match(outcomes[lost].stderr, /exists/);
  assert.equal(await cli.output(["diff", "one.sqlite.gz", `${"ab"[won]}.sqlite`]), "");
  await race();
  assert.equal(namesIn(cli.path).filter((name) => name.startsWith("backup-")).length, 2);
});

Deno.test("a database that an app makes during a restore stays, and a killed restore leaves nothing for long", async () => {
  using cli = workspace();
  runScript(`${cli.path}/old.sqlite`, noise(6));
  await cli.output(["backup", "old.sqlite", "old.gz"]);
  const app = `${cli.path}/app.sqlite`;
  const untilWriting = async (flags) => {
    const watcher = Deno.watchFs(cli.path, { recursive: false });
    const child = cli.start(["restore", "old.gz", "app.sqlite", ...flags]);
    for await (const { kind } of watcher) if (kind === "create") break;
    child.kill("SIGSTOP");
    return child;
  };
  for (const flags of [[], ["--table", "noise"]]) {
    const killed = await untilWriting(flags);
    killed.kill("SIGKILL");
    await outcomeOf(killed);
    // A quick machine may have let it finish.
    rmSync(app, { force: true });

    const restoring = await untilWriting(flags);
    const isFirst = !existsSync(app);
    runScript(app, "CREATE TABLE mine AS SELECT 1 a");
    restoring.kill("SIGCONT");
    const { code, stderr } = await outcomeOf(restoring);
    if (isFirst) assert.deepEqual([code, /another program made/.test(stderr)], [1, true]);
    assert.deepEqual(queryFile(app, "SELECT a FROM mine"), [[1]]);
    assert.deepEqual(namesIn(cli.path), ["app.sqlite", "liked.csv", "music.sqlite", "old.gz", "old.sqlite"]);
    rmSync(app);
  }
});

Deno.test("SIGTERM during a bulk write leaves no staging table", async () => {
  using cli = workspace();
  runScript(`${cli.path}/app.sqlite`, noise(4));
  using target = plainDatabase("CREATE TABLE t(b)");
  const before = contentsOf(target.path);
  let isSent = false;
  await using server = serve(async (request) => {
    const isStaging = (await request.clone().text()).includes("_universe_");
    const reply = await target.handler(request);
    if (isStaging && !isSent && queryFile(target.path, "SELECT name FROM sqlite_master").length > 1) {
      isSent = true;
      writing.kill("SIGTERM");
    }
    return reply;
  });
  const writing = cli.start([
    "query",
    "-s",
    `to=${server.url}`,
    'INSERT INTO "to/t" SELECT * FROM "file://app.sqlite/noise"',
  ]);
  assert.equal((await outcomeOf(writing)).code, 143);
  assert.deepEqual(contentsOf(target.path), before);
});
