import assert from "node:assert/strict";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { assertFails } from "../support/fixtures.ts";
import { assertError, capturedLog, memoryDatabase, NOTES, publish, stoppedClock } from "./support.ts";

const COUNT = "SELECT count(*) FROM notes";

function watchedSource() {
  const inner = memoryDatabase(NOTES);
  const source = {
    inner,
    batches: 0,
    before: () => {},
    execute: inner.execute,
    async batch(statements) {
      source.batches++;
      await source.before();
      return inner.batch(statements);
    },
  };
  return source;
}

Deno.test("the copy refreshes after refreshMs, once however many requests arrive, and says its age", async () => {
  using clock = stoppedClock();
  const source = watchedSource();
  const { rows, execute } = publish(source, { refreshMs: 10_000 });
  await rows(COUNT);
  const batchesPerCopy = source.batches;
  source.inner.execute("INSERT INTO notes VALUES (3, 'three')");
  clock.advance(9000);
  const response = await execute(COUNT);
  assert.deepEqual([(await response.json()).rows, response.headers.get("age")], [[[2]], "9"]);

  clock.advance(1000);
  assert.deepEqual(await Promise.all(Array.from({ length: 20 }, () => rows(COUNT))), new Array(20).fill([[3]]));
  assert.equal(source.batches, 2 * batchesPerCopy);
  assert.equal((await execute(COUNT)).headers.get("age"), "0");
});

Deno.test("when refreshing fails, the last copy serves for staleMs, then 503 until the source is back", async () => {
  using clock = stoppedClock();
  using log = capturedLog();
  const source = watchedSource();
  const { rows, execute } = publish(source, { refreshMs: 10_000, staleMs: 30_000 });
  await rows(COUNT);
  source.before = () => Promise.reject(new Error("the password hunter2 was refused"));
  clock.advance(39_000);
  assert.deepEqual([await rows(COUNT), await rows(COUNT)], [[[2]], [[2]]]);
  assert.equal(log.lines.length, 1, "a failing source is not asked on every request");
  assert.match(log.lines[0], /last copy still serves.*hunter2/);

  clock.advance(2000);
  const response = await execute(COUNT);
  assert.equal(response.headers.get("retry-after"), "3");
  assert.doesNotMatch((await assertError(response, 503, "UNAVAILABLE")).message, /hunter2/);
  source.before = () => {};
  clock.advance(3000);
  assert.deepEqual(await rows(COUNT), [[2]]);
});

Deno.test("a source that hangs is given up after copyTimeMs", async () => {
  using log = capturedLog();
  const source = Object.assign(watchedSource(), { before: () => new Promise(() => {}) });
  await assertError(await publish(source, { limits: { copyTimeMs: 20 } }).execute(COUNT), 503, "UNAVAILABLE");
  assert.match(log.lines[0], /copyTimeMs/);
});

Deno.test("a mistake in the list goes to the owner's log, and strangers learn nothing of it", async () => {
  const schema = `${NOTES}; CREATE VIRTUAL TABLE bare USING fts5(a, content='')`;
  const mistakes = [
    [{ tables: ["nots"] }, /no table or view "nots". Did you mean "notes"/],
    [{ tables: ["sqlite_master"] }, /no table or view/],
    [{ tables: "notes" }, /array or an object/],
    [{ tables: { notes: { columns: ["txt"] } } }, /no column "txt". Did you mean "text"/],
    [{ tables: { notes: { colums: ["id"] } } }, /colums/],
    [{ tables: { notes: { columns: [] } } }, /columns/],
    [{ tables: { notes: { where: "" } } }, /where/],
    [{ tables: { notes: { where: "pubic = 1" } } }, /no such column: pubic/],
    [{ tables: { notes: { where: "0) OR (1" } } }, /parenthesis/],
    [{ tables: { notes: { where: "0" }, NOTES: true } }, /listed twice/],
    [{ tables: ["bare"] }, /contentless/],
    [{ limits: { copyBytes: 1000 } }, /copyBytes/],
  ];
  for (const [options, logged] of mistakes) {
    using log = capturedLog();
    await assertError(
      await publish(schema, options).execute("SELECT 1"),
      503,
      "UNAVAILABLE",
      /^The published data is not/,
    );
    assert.match(log.lines.join(), logged);
  }
});

Deno.test("an option that would silently not apply is refused at once", async () => {
  const bad = [{ tokn: "a" }, { token: "" }, { refreshMs: -1 }, { sqlite: {} }, { limits: { row: 1 } }, {
    limits: { rows: 0 },
  }];
  for (const options of bad) await assertFails(() => sqlitePublicHandler(options), "INVALID_ARGUMENT");
});
