// What one call to a file does to another: nothing, even when its process has to be ended.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { openInBackground } from "../../../cli/background.ts";
import { ProcessPool } from "../../../src/sources/file/processPool.ts";
import { patterns, sqliteUniverseWithOptions } from "../../../universe.ts";
import { assertFails, numbers, runScript, seededRandom, tempFolder } from "../../support/fixtures.ts";

const ROWS = 20_000;

const OPENERS = {
  "the library": () => ({ sqlite: sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] } }) }),
  "ui and the shell": () => openInBackground({}),
};

for (const [name, open] of Object.entries(OPENERS)) {
  Deno.test(`in ${name}, a slow read and its cancel leave a lookup and an open stream alone`, async () => {
    using folder = tempFolder();
    const [a, b] = ["a", "b"].map((file) => `${folder.path}/${file}.sqlite`);
    // The first rows come at once, and the last never, in a step that cannot be interrupted.
    runScript(a, `CREATE VIEW slow AS ${numbers(1e15)} SELECT i, zeroblob(1000) FROM n WHERE i <= 3000`);
    runScript(
      b,
      `CREATE TABLE t (id INTEGER PRIMARY KEY, pad); INSERT INTO t ${numbers(ROWS)} SELECT i, zeroblob(200) FROM n`,
    );
    const { sqlite, close } = open();
    const cancel = new AbortController();
    try {
      const stream = sqlite.stream(`SELECT * FROM "file://${b}/t"`);
      let streamed = (await stream.next()).value.rows.length;
      assert.ok(streamed < ROWS);

      const begun = Promise.withResolvers();
      const slow = assertFails(async () => {
        for await (const { rows } of sqlite.stream(`SELECT * FROM "file://${a}/slow"`, [], { signal: cancel.signal })) {
          if (rows.at(-1)[0] > 2000) begun.resolve();
        }
      }, "ABORTED");
      await Promise.race([begun.promise, slow]);
      await sleep(1000);
      const lookUp = async () => (await sqlite.execute(`SELECT id FROM "file://${b}/t" WHERE id = 7`)).rows;
      assert.deepEqual(await lookUp(), [[7]]);

      cancel.abort();
      await slow;
      // A write has to wait until the slow read's process, which has a lock, is gone.
      await sqlite.execute(`CREATE TABLE "file://${a}/later" (x)`);
      assert.deepEqual(await lookUp(), [[7]]);
      for await (const { rows } of stream) streamed += rows.length;
      assert.equal(streamed, ROWS);
    } finally {
      cancel.abort();
      close?.();
    }
  });
}

function fakePool(options) {
  const started = [];
  const start = () =>
    started[
      started.push({
        hasEnded: false,
        users: [],
        end() {
          this.hasEnded = true;
        },
      }) - 1
    ];
  return { started, pool: new ProcessPool({ start, idleMs: 60_000, ...options }) };
}

Deno.test("quick calls take turns in one process, and past the limit slow ones share", async () => {
  const patient = fakePool({ most: 4, patienceMs: 60_000 });
  await Promise.all(Array.from({ length: 100 }, async () => (await patient.pool.borrow()).release()));
  assert.equal(patient.started.length, 1);

  const { pool, started } = fakePool({ most: 3, patienceMs: 1 });
  const loans = await Promise.all(Array.from({ length: 6 }, () => pool.borrow()));
  assert.deepEqual(started.map((it) => loans.filter(({ process }) => process === it).length), [2, 2, 2]);
  for (const { release } of loans) release();
});

Deno.test("whatever ends, is cancelled or is held, every caller is served and no two owners meet", async () => {
  for (let seed = 1; seed <= 20; seed++) {
    const random = seededRandom(seed);
    const { pool, started } = fakePool({ most: 100, patienceMs: 1 });
    await Promise.all(Array.from({ length: 30 }, async () => {
      const [owner, cancel] = [random.int(1, 12), new AbortController()];
      const [startMs, holdMs, isCancelled, isEnded] = [
        random.int(0, 9),
        random.int(0, 6),
        random.chance(0.2),
        random.chance(0.2),
      ];
      await sleep(startMs);
      const borrowing = pool.borrow(cancel.signal, owner);
      if (isCancelled) cancel.abort();
      const loan = await borrowing.catch((error) => assert.ok(isCancelled && error.code === "ABORTED"));
      if (!loan) return;
      const { users } = loan.process;
      assert.ok(users.every((it) => it === owner), `seed ${seed}`);
      users.push(owner);
      await sleep(holdMs);
      if (isEnded) loan.process.end();
      users.pop();
      loan.release();
    }));
    pool.endAll();
    assert.ok(started.every(({ hasEnded }) => hasEnded));
  }
});
