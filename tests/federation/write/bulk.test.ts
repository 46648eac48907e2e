import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../../sqliteFromAPI.ts";
import { patterns, sqliteUniverseWithOptions } from "../../../universe.ts";
import { assertFails, plainDatabase, runScript, tempFolder } from "../../support/fixtures.ts";
import { sqld } from "../../support/sqld.ts";
import { filled, memory } from "../support.ts";

const ROWS = 2500;
/** About 5 MB, of every storage class. */
const BIG = `CREATE TABLE big (id INTEGER PRIMARY KEY, x, pad TEXT);
${
  filled(
    "big",
    ROWS,
    `i, CASE i % 6 WHEN 0 THEN i * 1.0 WHEN 1 THEN i / 7.0 WHEN 2 THEN 9007199254740993 + i WHEN 3 THEN x'00ff'
      WHEN 4 THEN 'it''s é' END, printf('%.2000c', 'x')`,
  )
}`;
const TARGET = "CREATE TABLE t (id INTEGER PRIMARY KEY, x, pad TEXT);\nINSERT INTO t VALUES (0, 'kept', '')";
const COPY = 'INSERT INTO "to/t" SELECT * FROM "from/big"';
const TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name";

const universeOf = (exact, options = {}) =>
  sqliteUniverseWithOptions({ interfaces: { exact, patterns: [patterns.file] }, fetch: assert.fail, ...options });

const TARGETS = {
  "a plain endpoint": (stack) => ({ to: stack.use(plainDatabase(TARGET, { onSqld: true })).source }),
  "a libSQL server": (stack) => ({ to: stack.use(sqld(TARGET)).source }),
  "a libSQL client": (stack) => ({ to: stack.use(sqld(TARGET)).client }),
  "an in-memory database": (stack) => ({ to: stack.use(memory(TARGET)) }),
  "a file"(stack) {
    const path = `${stack.use(tempFolder()).path}/to.sqlite`;
    runScript(path, TARGET);
    return { name: `file://${path}` };
  },
};

for (const [kind, open] of Object.entries(TARGETS)) {
  Deno.test(`a bulk write to ${kind} is exact, and all or nothing`, async () => {
    await using stack = new AsyncDisposableStack();
    const { to, name = "to" } = open(stack);
    const whole = stack.use(memory(`${BIG};\n${TARGET}`));
    const sqlite = universeOf({ from: stack.use(memory(BIG)), ...to && { to } });
    const batch = (statements) => sqlite.batch(statements.map((sql) => sql.replaceAll('"to/', `"${name}/`)));
    const view = ({ rows, rowsAffected }) => ({ rows, rowsAffected });

    await assertFails(() => batch([COPY, `INSERT INTO "to/t" (id) VALUES (0)`]), "CONSTRAINT");
    const statements = [
      COPY,
      'UPDATE "to/t" SET pad = substr(b.pad, 1, t.id % 9) FROM "from/big" b WHERE b.id = t.id + 1',
      'CREATE TABLE "to/u" AS SELECT id, pad FROM "from/big" ORDER BY id DESC',
      'SELECT id, x, typeof(x), length(pad) FROM "to/t" ORDER BY id',
      'SELECT rowid, id FROM "to/u" ORDER BY 1',
    ];
    const expected = whole.batch(statements.map((sql) => sql.replace(/"(to|from)\//g, '"')));
    assert.deepEqual((await batch(statements)).map(view), expected.map(view));
    if (to) assert.deepEqual((await to.execute(TABLES)).rows.map((row) => row[0]), ["t", "u"]);
  });
}

/** A plain endpoint on sqld whose requests pass `interfere(send)`. */
function faultyTarget() {
  const database = plainDatabase(TARGET, { onSqld: true, log: false });
  const self = {
    ...database,
    interfere: (send) => send(),
    source: sqliteFromAPI("https://to.test", { fetch: (url, init) => self.interfere(() => database.fetch(url, init)) }),
    column: async (sql) => (await database.client.execute(sql)).rows.map((row) => row[0]),
  };
  return self;
}

const refuse = () => Response.json({ message: "Unauthorized" }, { status: 401 });
const FAULTS = {
  "is refused": refuse,
  "runs, and its reply is lost": async (send) => (await send(), new Response("", { status: 504 })),
};

for (const [what, fault] of Object.entries(FAULTS)) {
  Deno.test(`whichever request of a bulk write ${what}, the target has all the rows or none`, async () => {
    using from = memory(BIG);
    using to = faultyTarget();
    let leftBehind = 0;
    for (let failing = 1;; failing++) {
      let requests = 0;
      // The target stays out of reach, so the write cannot clean up.
      to.interfere = (send) => ++requests < failing ? send() : requests === failing ? fault(send) : refuse();
      const error = await universeOf({ from, to: to.source }).execute(COPY).then(() => {}, (error) => error);
      const [count] = await to.column("SELECT count(*) - 1 FROM t");
      assert.equal(count, !error || error.code === "OUTCOME_UNKNOWN" ? ROWS : 0, error?.message);
      if (!error) break;
      leftBehind += (await to.column(TABLES)).length - 1;

      to.interfere = (send) => send();
      await universeOf({ to: to.source }).execute('DELETE FROM "to/t" WHERE id > 0');
      assert.deepEqual(await to.column(TABLES), ["t"]);
    }
    assert.ok(leftBehind >= 2);
  });
}

Deno.test("a bulk write that is cancelled, or passes a limit, drops what it had sent", async () => {
  using from = memory(BIG);
  using to = faultyTarget();
  const controller = new AbortController();
  to.interfere = async (send) => {
    const reply = await send();
    if ((await to.column(TABLES)).length > 1) controller.abort();
    return reply;
  };
  await assertFails(() => universeOf({ from, to: to.source }).execute(COPY, [], controller), "ABORTED");
  assert.deepEqual(await to.column(TABLES), ["t"]);
  const limited = universeOf({ from, to: to.source }, { limits: { rows: ROWS - 1 } });
  await assertFails(() => limited.execute(COPY), "LIMIT_EXCEEDED", /limits\.rows/);
  assert.deepEqual([await to.column(TABLES), await to.column("SELECT count(*) FROM t")], [["t"], [1]]);
});

Deno.test("bulk writes side by side leave each other's rows alone", async () => {
  using from = memory(BIG);
  using to = faultyTarget();
  const copy = (i) =>
    universeOf({ from, to: to.source }).execute(`CREATE TABLE "to/t${i}" AS SELECT * FROM "from/big"`);
  await Promise.all([copy(1), copy(2), universeOf({ to: to.source }).execute('DELETE FROM "to/t"')]);
  assert.deepEqual(await to.column("SELECT count(*) FROM t1 JOIN t2 USING (id, pad)"), [ROWS]);
});

Deno.test("another process's staging table is kept while it pauses, and dropped once its time is up", async () => {
  using from = memory(BIG);
  using to = faultyTarget();
  const [expired, paused] = [-9, 900].map((seconds) =>
    `_universe_${Math.round(Date.now() / 1000 + seconds).toString(16)}_123456780000010`
  );
  await to.client.batch([expired, paused].map((name) => `CREATE TABLE ${name} AS SELECT 0 n`));
  const sqlite = universeOf({ from, to: to.source });
  await sqlite.execute('DELETE FROM "to/t"');
  assert.deepEqual(await to.column(TABLES), [paused, "t"]);
  await sqlite.execute(COPY);
  assert.deepEqual(await to.column(TABLES), [paused, "t"]);
});

Deno.test("a write whose staging table is dropped by someone else writes nothing", async () => {
  using from = memory(BIG);
  using to = faultyTarget();
  to.interfere = async (send) => {
    const [first] = await to.column(TABLES);
    if (first !== "t") await to.client.execute(`DROP TABLE ${first}`);
    return await send();
  };
  await assertFails(() => universeOf({ from, to: to.source }).execute(COPY), "SOURCE_CHANGED", /nothing was written/);
  assert.deepEqual(await to.column("SELECT count(*) FROM t"), [1]);
});
