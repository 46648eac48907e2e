// Backups and restores on the real libSQL server. TEST_ON_SQLD=1 puts it behind the other tests' endpoints too.
import assert from "node:assert/strict";
import { sqliteRestore } from "../../sqliteBackup.ts";
import { sqliteDump } from "../../sqliteDump.ts";
import { libsqlSource } from "../../src/sources/libsql/source.ts";
import { plainDatabase } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { CASES } from "./cases.ts";
import { assertSame, backedUp, numbers } from "./support.ts";

const ALL_CASES = Object.values(CASES).map(({ script }) => script).join("\n;");
const SERVERS = {
  "by its own protocol": (script) => sqld(script, { log: false }),
  "behind the plain protocol": (script) => plainDatabase(script, { onSqld: true, log: false }),
};

for (const [how, start] of Object.entries(SERVERS)) {
  Deno.test(`every hard case goes through a backup and a dump, ${how}`, async () => {
    using original = start(ALL_CASES);
    using restored = start();
    const backup = await backedUp(original.source);
    for (const overwrite of [false, true]) {
      await sqliteRestore({ ...backup, sqlite: restored.source, overwrite });
      assertSame(restored.path, original.path);
    }
    for (const [sql, rows] of Object.values(CASES).flatMap(({ answers = [] }) => answers)) {
      assert.deepEqual((await restored.source.execute(sql)).rows, rows, sql);
    }
    using dumped = start();
    await dumped.source.batch(await sqliteDump({ sqlite: original.source }));
    assertSame(dumped.path, original.path);
  });

  Deno.test(`values of megabytes are backed up and restored, ${how}`, async () => {
    using original = start(`CREATE TABLE t(v); INSERT INTO t VALUES
      (randomblob(4900000)), ('é' || hex(randomblob(1300000))), (char(0) || hex(randomblob(1300000))), (1)`);
    using restored = start();
    await sqliteRestore({ ...await backedUp(original.source), sqlite: restored.source });
    assertSame(restored.path, original.path);
  });

  Deno.test(`7 MB is one snapshot, ${how}`, async () => {
    using server = start(`CREATE TABLE t AS ${numbers(700)} SELECT printf('%.*c', 10000, 'x') FROM n`);
    assert.equal((await backedUp(server.source)).isSnapshot, true);
  });
}

Deno.test("6 MB is backed up in at most 8 requests, with a token that only reads", async () => {
  for (const bytes of [100, 10_000]) {
    using server = sqld(`CREATE TABLE t AS ${numbers(6e6 / bytes)} SELECT printf('%.*c', ${bytes}, 'x') FROM n`, {
      auth: true,
    });
    const { rows } = await backedUp(libsqlSource(new URL(server.url), { token: server.readOnlyToken }));
    assert.equal(rows, 6e6 / bytes);
    assert.ok(server.requests.length <= 8, `${server.requests.length} requests`);
  }
});
