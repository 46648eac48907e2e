// Stores, on the real MinIO and against the real age where those are installed.
import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { generateIdentity } from "npm:age-encryption@0.3.1";
import { AwsClient } from "npm:aws4fetch@1.0.20";
import {
  backupSchedule,
  encryptedBlob,
  listBackups,
  s3Blob,
  sqliteBackup,
  sqliteFromBlob,
  sqliteToBlob,
} from "../../sqliteBackup.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { blobFolder } from "../../src/sources/account/blobFolder.ts";
import { workspace } from "../cli/support.ts";
import { assertFails, runScript, seededRandom, tempFolder } from "../support/fixtures.ts";
import { BALLAST, memoryBlobs, queryFile, quietly, testNeeding } from "./support.ts";

const [KEY, OTHER_KEY] = [await generateIdentity(), await generateIdentity()];
const KEYS = { accessKeyId: "test-key-id", secretAccessKey: "test-secret-key" };

async function minio() {
  const folder = tempFolder();
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `127.0.0.1:${listener.addr.port}`;
  listener.close();
  const child = new Deno.Command(Deno.env.get("MINIO"), {
    args: ["server", "--quiet", "--address", address, "--certs-dir", `${folder.path}/certs`, `${folder.path}/data`],
    env: {
      MINIO_UPDATE: "off",
      MINIO_BROWSER: "off",
      MINIO_ROOT_USER: KEYS.accessKeyId,
      MINIO_ROOT_PASSWORD: KEYS.secretAccessKey,
    },
    stdout: "null",
    stderr: "null",
  }).spawn();
  const [url, client] = [`http://${address}/bucket`, new AwsClient({ ...KEYS, service: "s3", retries: 0 })];
  const makeBucket = () => client.fetch(url, { method: "PUT" }).then(async (r) => (await r.text(), r.ok), () => false);
  for (let tries = 0; !await makeBucket() && tries < 600; tries++) {
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  return {
    url,
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await child.status;
      folder[Symbol.dispose]();
    },
  };
}

function holding(value) {
  const db = createSqlite();
  db.batch([BALLAST, "CREATE TABLE t(id INTEGER PRIMARY KEY, v)", `INSERT INTO t VALUES (1, ${value})`]);
  return db;
}

async function valueIn(blob, name) {
  using backup = await sqliteFromBlob({ name, blob });
  return backup.execute("SELECT v FROM t").rows[0][0];
}

/** Of several that race for one name, at most one is told that it has it, and then it does. */
async function assertOneWins(name, storeOf) {
  const outcomes = await Promise.allSettled(
    [0, 1, 2].map((value) => sqliteToBlob({ name, sqlite: holding(value), blob: storeOf(), overwrite: false })),
  );
  assert.deepEqual(outcomes.map(({ reason }) => reason?.code).sort(), ["ALREADY_EXISTS", "ALREADY_EXISTS", undefined]);
  await assertFails(
    () => sqliteBackup({ name, sqlite: holding(9), blob: storeOf(), overwrite: false }),
    "ALREADY_EXISTS",
  );
  assert.equal(await valueIn(storeOf(), name), outcomes.findIndex(({ value }) => value));
}

Deno.test("`overwrite: false` replaces nothing, however programs race", async () => {
  using folder = tempFolder();
  await assertOneWins("one", () => blobFolder(folder.path));
  await assertOneWins("two", () => encryptedBlob(blobFolder(folder.path), { key: KEY }));
  for (let seed = 1; seed <= 6; seed++) {
    const [inner, { int }] = [memoryBlobs(), seededRandom(seed)];
    const slow = (method) => async (...args) => {
      await new Promise((resolve) => setTimeout(resolve, int(0, 15)));
      return inner[method](...args);
    };
    await assertOneWins("name", () => Object.fromEntries(["get", "set", "delete", "list"].map((it) => [it, slow(it)])));
    assert.deepEqual([...inner.blobs.keys()], ["name"]);
  }
});

testNeeding(["MinIO"], "a bucket keeps any key, lists past one page, and holds a schedule's backups", async () => {
  await using server = await minio();
  const blob = s3Blob({ url: `${server.url}/my folder/`, ...KEYS });
  const odd = ["a b+c%20&d=<e>", "a:'(é)*!?#", "a/日本語"];
  for (const key of odd) await blob.set(key, new TextEncoder().encode(key));
  assert.deepEqual((await blob.list("a")).map(({ key }) => key).sort(), odd.toSorted());
  for (const key of odd) {
    assert.deepEqual([await (await blob.get(key)).text(), (await blob.list(key)).length], [key, 1]);
  }
  for (let from = 0; from < 1050; from += 50) {
    await Promise.all(Array.from({ length: 50 }, (_, i) => blob.set(`n${from + i}`, new Uint8Array(1))));
  }
  assert.equal(new Set((await blob.list("n")).map(({ key }) => key)).size, 1050);
  await assertOneWins("raced", () => s3Blob({ url: server.url, ...KEYS }));
  await assertFails(() => valueIn(blob, "absent"), "NOT_FOUND");
  await assertFails(
    () => listBackups({ blob: s3Blob({ url: `${server.url}2`, ...KEYS }) }),
    "INVALID_ARGUMENT",
    /NoSuchBucket/,
  );
  for (const wrong of [{ secretAccessKey: "test-wrong" }, { accessKeyId: "test-wrong" }]) {
    const run = () =>
      sqliteBackup({ sqlite: holding(1), keep: 1, blob: s3Blob({ url: server.url, ...KEYS, ...wrong }) });
    await assertFails(run, "UNAUTHORIZED", /^(?!.*test-).*Check its keys/);
  }

  using sqlite = holding(0);
  const encrypted = encryptedBlob(s3Blob({ url: server.url, ...KEYS }), { key: KEY });
  for (let v = 1; v <= 4; v++) {
    sqlite.execute(`UPDATE t SET v = ${v}`);
    await quietly(backupSchedule({ databases: { shop: sqlite }, blob: encrypted, keep: 2 }));
  }
  using cli = workspace();
  const env = {
    AWS_ACCESS_KEY_ID: KEYS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: KEYS.secretAccessKey,
    SQLITE_UNIVERSE_STORE_KEY: KEY,
  };
  const query = [
    "query",
    "--store",
    server.url,
    'SELECT v FROM "blob://backup:shop:*/t" ORDER BY _file',
    "--format",
    "csv",
  ];
  assert.match(await cli.output(query, { env }), /^v\s+1\s+3\s+4\s*$/);
});

Deno.test("the command line lists, compares and restores the backups in a folder", async () => {
  using cli = workspace();
  using sqlite = holding(0);
  for (const v of [1, 2]) {
    sqlite.execute(`UPDATE t SET v = ${v}`);
    await quietly(backupSchedule({ databases: { shop: sqlite }, blob: blobFolder(`${cli.path}/store`) }));
  }
  const run = (...args) => cli.output([...args, "--store", "store"]);
  const [latest, app] = ["blob://backup:shop:latest", `${cli.path}/app.sqlite`];
  assert.match(await run("backups"), /^blob:\/\/backup:shop:\d+ .* incremental\nblob:\/\/backup:shop:\d+ .*B\n$/);
  await run("restore", latest, app);
  assert.equal(await run("diff", latest, app), "");
  runScript(app, "UPDATE t SET v = 'oops'; INSERT INTO t VALUES (2, 'new')");
  const undo = ["restore", latest, app, "--table", "t", "--overwrite"];
  assert.equal(await run(...undo, "--dry-run"), "t: 0 rows added, 1 removed, 1 changed\n");
  await run(...undo, "--where", "id = 1");
  assert.deepEqual(queryFile(app, "SELECT v FROM t"), [[2], ["new"]]);
});

Deno.test("a bucket's replies are retried, and one that is no listing is not taken for an empty one", async () => {
  const page = "<ListBucketResult><Contents><Key>a&amp;b</Key><Size>1</Size></Contents></ListBucketResult>";
  const replying = (...replies) => s3Blob({ url: "https://s3.test/bucket", ...KEYS, fetch: () => replies.shift() });
  const listed = await replying(new Response("", { status: 500 }), new Response(page)).list();
  assert.deepEqual(listed.map(({ key, size }) => [key, size]), [["a&b", 1]]);
  const cuts = Array.from(page, (_, i) => page.slice(0, i));
  for (
    const body of [
      ...cuts,
      "<html></html>",
      "</a></b>",
      "<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>",
    ]
  ) {
    await assertFails(() => replying(new Response(body)).list(), "BAD_RESPONSE");
  }
  for (const url of ["http://s3.test/bucket", "https://id:secret@s3.test/bucket", "bucket", undefined]) {
    assert.throws(() => s3Blob({ url, ...KEYS }), { code: "INVALID_ARGUMENT", message: /^(?!.*secret@).*url/ });
  }
});

testNeeding(["age"], "age opens an encrypted backup, with the key as age-keygen wrote it", async () => {
  using folder = tempFolder();
  const run = (program, ...args) => new Deno.Command(program, { args, cwd: folder.path }).outputSync().stdout;
  run("age-keygen", "-o", "key");
  const [inner, key] = [memoryBlobs(), Deno.readTextFileSync(`${folder.path}/key`)];
  const sqlite = holding(7);
  sqlite.execute("INSERT INTO ballast VALUES (randomblob(1000000))");
  const { name } = await sqliteBackup({ sqlite, blob: encryptedBlob(inner, { key }) });
  Deno.writeFileSync(`${folder.path}/backup`, inner.blobs.get(name));
  using opened = createSqlite(gunzipSync(run("age", "-d", "-i", "key", "backup")));
  assert.deepEqual(opened.execute("SELECT v FROM t").rows, [[7]]);
});

Deno.test("a wrong key is a clear error, stores and prunes nothing, and is in no message", async () => {
  using sqlite = holding(1);
  const inner = memoryBlobs();
  const [blob, wrong] = [KEY, OTHER_KEY].map((key) => encryptedBlob(inner, { key }));
  const { name } = await sqliteBackup({ sqlite, blob });
  const mistyped = encryptedBlob(inner, { key: KEY.slice(0, -1) + (KEY.endsWith("Q") ? "P" : "Q") });
  for (const [blob, code] of [[wrong, "UNAUTHORIZED"], [mistyped, "INVALID_ARGUMENT"]]) {
    const schedule = backupSchedule({ databases: { sqlite }, blob, keep: 1, budgetBytes: 1 });
    for (
      const work of [
        () => valueIn(blob, name),
        () => listBackups({ blob }),
        () => sqliteBackup({ sqlite, blob, keep: 1 }),
        schedule,
      ]
    ) {
      await assertFails(work, code, /^(?!.*AGE-SECRET).*key/s);
    }
  }
  assert.throws(() => encryptedBlob(inner, { key: "hunter2" }), { message: /^(?!.*hunter2).*age-keygen/ });
  assert.deepEqual([...inner.blobs.keys()], [name]);
  await assertFails(() => valueIn(inner, name), "BAD_FILE", /encrypted.*encryptedBlob/);

  const whole = inner.blobs.get(name);
  for (const damaged of [whole.slice(0, 100), whole.slice(0, -1), whole.with(5000, ~whole[5000])]) {
    inner.set(name, damaged);
    await assertFails(() => valueIn(blob, name), "BAD_FILE", /cut short or corrupt/);
  }
  await sqliteToBlob({ name: "plain", sqlite, blob: inner });
  await assertFails(() => valueIn(blob, "plain"), "BAD_FILE", /not encrypted/);
});

Deno.test("a bucket is found in the host or in the path", async () => {
  const listings = {
    "https://b.s3.eu-west-1.amazonaws.com/f": "/?list-type=2&prefix=f%2F",
    "https://s3.eu-west-1.amazonaws.com/b": "/b/?list-type=2&prefix=",
    "https://account.eu.r2.cloudflarestorage.com/b": "/b/?list-type=2&prefix=",
    "https://b.account.r2.cloudflarestorage.com/f": "/?list-type=2&prefix=f%2F",
    "https://minio.s3.example.com/b/f": "/b/?list-type=2&prefix=f%2F",
  };
  for (const [url, path] of Object.entries(listings)) {
    let asked;
    await s3Blob({ url, ...KEYS, fetch: (url) => (asked = url, new Response("<ListBucketResult/>")) }).list();
    assert.equal(asked, new URL(url).origin + path);
  }
});
