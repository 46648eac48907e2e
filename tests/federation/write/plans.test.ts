import assert from "node:assert/strict";
import { sqliteUniverseWithOptions } from "../../../universe.ts";
import { difference } from "../../support/compare.ts";
import { assertFails, seededRandom } from "../../support/fixtures.ts";
import { sqld } from "../../support/sqld.ts";
import { federation, filled, memory } from "../support.ts";

/** Runs a write through the universe and on one database, compares the outcomes, and gives the bytes that moved. */
async function same(world, sql, table, sqlite = world.sqlite) {
  const endpoints = Object.values(world.at);
  for (const { requests } of endpoints) requests.length = 0;
  const result = await sqlite.execute(sql);
  const bytes = endpoints.flatMap(({ requests }) => requests).reduce(
    (sum, it) => sum + it.body.length + it.reply.length,
    0,
  );
  const expected = world.whole.execute(world.forWhole(sql));
  assert.equal(difference(result, expected), undefined, sql);
  assert.equal(result.rowsAffected, expected.rowsAffected, sql);
  const all = `SELECT * FROM ${table}`;
  assert.equal(difference(await sqlite.execute(all), world.whole.execute(world.forWhole(all))), undefined, sql);
  return { ...result, bytes };
}

const T = "CREATE TABLE t(id INTEGER PRIMARY KEY, n);\nINSERT INTO t VALUES (1, 0), (2, 0), (3, 0)";
const O = "CREATE TABLE o(id INT, v);\nINSERT INTO o VALUES (3, 100), (2, 200), (1, 300)";

Deno.test("a name in a write is bound to the table that SQLite would choose", async () => {
  const view = "CREATE VIEW v AS SELECT * FROM t;\n" +
    "CREATE TRIGGER u INSTEAD OF UPDATE ON v BEGIN UPDATE t SET n = new.n WHERE id = old.id; END";
  using world = federation({ a: `${T};\n${view}`, b: O });
  for (
    const sql of [
      'UPDATE "a/t" SET n = coalesce(o.v, -1) FROM "a/t" p LEFT JOIN "b/o" o ON o.id = p.id + 1 WHERE p.id = t.id RETURNING n',
      'UPDATE "a/v" SET n = (SELECT max(o.v) + n FROM "b/o" o WHERE o.id = v.id)',
      'WITH t AS (SELECT 2 AS id) UPDATE "a/t" SET n = (SELECT count(*) FROM "b/o" JOIN t USING (id)) RETURNING *',
      'DELETE FROM "a/t" WHERE id IN (SELECT rowid FROM "b/o" WHERE v = 300) RETURNING id, (SELECT 1)',
    ]
  ) await same(world, sql, '"a/t"');
  // An aggregate of the outer query has no tree, so this one runs on whole copies.
  const unplanned = 'DELETE FROM "a/t" WHERE id = (SELECT (SELECT max(rowid)) FROM "b/o" WHERE v = 200)';
  const { warnings, rowsAffected } = await same(world, unplanned, '"a/t"');
  assert.deepEqual([warnings[0].code, rowsAffected], ["NOT_PLANNED", 1]);
});

Deno.test("functions mean on libSQL what they do in a SELECT, and stay there if they can be spelt", async () => {
  const script = `CREATE TABLE u(id INTEGER PRIMARY KEY, mail, r REAL);
INSERT INTO u VALUES (1, 'ann@x.com', 2.5), (2, 'bo_li@y.com', 100), (3, 'junk', -1.5), (4, 'A-b', NULL)`;
  await using s = sqld(script);
  using whole = memory(script);
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { s: s.source } } });
  const run = async (...batch) => {
    const results = await sqlite.batch([...batch, "SELECT id, mail, round(r, 9), typeof(r) FROM s.u"]);
    const expected = whole.batch(
      [...batch, "SELECT id, mail, round(r, 9), typeof(r) FROM u"].map((it) => it.replaceAll("s.u", "u")),
    );
    results.forEach((result, i) => assert.equal(difference(result, expected[i]), undefined, batch[i]));
  };
  await run(
    "UPDATE s.u SET r = ceil(r) / 2 + coalesce(log(r), 0) RETURNING round(pow(r, 2), 6), floor(sqrt(r)), sinh(1000), acosh(0)",
    "UPDATE s.u SET mail = concat_ws('', if(id > 2, ''), mail) WHERE mail NOT REGEXP '^[a-z0-9._-]+@[a-z]+\\.com$' RETURNING id",
    "UPDATE s.u SET r = typeof(floor(abs(random() % 10) / 2.0)) = 'real' WHERE id = 4",
  );
  assert.doesNotMatch(s.requests.map(({ body }) => body).join(), /CREATE TABLE _universe/);
  await run(
    "INSERT INTO s.u VALUES (5, 'AB', 7), (6, 'c', 8)",
    "UPDATE s.u SET r = mod(r, 2) WHERE mail REGEXP '(?i)^a' RETURNING lpad(mail, 12, '.')",
    "INSERT INTO s.u VALUES (1, 'x', 0), ('1', 'y', 0) ON CONFLICT DO UPDATE SET mail = lpad(mail || excluded.mail, 10, '*')",
  );
  await sqlite.execute("CREATE VIEW s.own AS SELECT typeof(ceil(1.5))");
  assert.deepEqual(await s.rows("SELECT * FROM own"), [["integer"]]);
});

/** A libSQL server and one database with these rows of `u(id, g, v, p)`. `sent` has the mode of each batch. */
function onLibsql(rows) {
  const script = `CREATE TABLE u(id INTEGER PRIMARY KEY, g, v, p);\nINSERT INTO u(g, v, p) VALUES ${rows}`;
  const [server, whole, sent] = [sqld(script), memory(script), []];
  const batch = (statements, mode, options) => {
    if (/\bu\b/.test(JSON.stringify(statements))) sent.push(mode);
    return server.source.batch(statements, mode, options);
  };
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { s: { ...server.source, batch } } } });
  return {
    sqlite,
    /** Gives how the write was sent. */
    async same(sql) {
      sent.length = 0;
      const { rowsAffected } = await sqlite.execute(sql);
      const modes = [...sent];
      assert.equal(rowsAffected, whole.execute(sql.replaceAll("s.u", "u")).rowsAffected, sql);
      const all = "SELECT *, typeof(p) FROM";
      assert.equal(difference(await sqlite.execute(`${all} s.u`), whole.execute(`${all} u`)), undefined, sql);
      return modes;
    },
    async [Symbol.asyncDispose]() {
      whole.close();
      await server[Symbol.asyncDispose]();
    },
  };
}

Deno.test("a REGEXP that libSQL reads alike is one request, so a busy target cannot fail it", async () => {
  await using u = onLibsql(
    "(1, 'ab,c', '^a'), (1, 'c,ab', '[a-c]+$'), (2, 'x1', 1), (2, 'y', NULL), (3, NULL, '(a|b)')",
  );
  for (const pattern of ["p", "'^' || 'c'", "'(^|,)ab(,|$)'", "'^x|^c'", "'^.{2,100}$'", "(SELECT max(p) FROM s.u)"]) {
    assert.deepEqual(await u.same(`UPDATE s.u SET g = g + 1 WHERE v REGEXP ${pattern}`), ["write"], pattern);
  }
  // libSQL refuses the first of these, and misreads the others.
  for (const odd of ["'(?i)AB'", "'[a-]'", "'[\\d]'", "'a' || char(0)"]) {
    await u.same(`UPDATE s.u SET p = ${odd} WHERE id IN (1, 3)`);
    const sql = "UPDATE s.u SET g = g + 1 WHERE v REGEXP p";
    assert.ok((await u.same(sql)).includes("read"), odd);
    await u.sqlite.explain(sql, [], { analyze: true });
  }
});

Deno.test("so is the median of numbers, and that of text fails as it does in SQLite", async () => {
  const { int, pick } = seededRandom(1);
  const value = () => pick([int(-5, 5), int(-5, 5), int(-99, 99) / 4, "NULL", 2 ** 40 + int(0, 3)]);
  await using u = onLibsql(Array.from({ length: 600 }, () => `(${int(0, 150)}, ${value()}, 0)`).join());
  const sql = "UPDATE s.u SET p = (SELECT median(v) FROM s.u o WHERE o.g = u.g)";
  assert.deepEqual(await u.same(sql), ["write"]);
  await u.same("UPDATE s.u SET p = (SELECT median(DISTINCT v) FILTER (WHERE v > 0) FROM s.u)");
  await u.same("UPDATE s.u SET v = 'a' WHERE id = 7");
  await assertFails(() => u.sqlite.execute(sql), "SQL_ERROR", /not numeric/);
});

Deno.test("a user's function works in an upsert and in RETURNING, once for each row", async () => {
  let calls = 0;
  const functions = {
    next: () => ++calls,
    half(n) {
      if (n % 2) throw new Error("odd");
      return n / 2;
    },
  };
  using world = federation({ a: T }, { functions });
  const upsert = (rows, set) =>
    world.rows(`INSERT INTO a.t VALUES ${rows} ON CONFLICT DO UPDATE SET n = ${set} RETURNING id, n`);
  assert.equal(new Set((await upsert("(1, 0), (2, 0), (3, 0)", "next()")).map(([, n]) => n)).size, 3);
  assert.deepEqual(await upsert("(1, 8), (9, 7)", "half(excluded.n)"), [[1, 4], [9, 7]]);
  assert.deepEqual(await upsert("(1, 0), (1, 0)", "half(n)"), [[1, 2], [1, 1]]);
  await assertFails(() => upsert("(10, 0), (1, 0)", "half(n)"), "SQL_ERROR", /half\(\) failed: odd/);
  assert.deepEqual(
    await world.rows("DELETE FROM a.t WHERE id > 8 RETURNING half(id + 1), json_array(json(n), half(2))"),
    [[5, "[7,1]"]],
  );
});

const PROD = `CREATE TABLE prod(id INTEGER PRIMARY KEY, updated INT, pad TEXT);\n${
  filled("prod", 3000, "i, i, printf('%.400c', 'x')")
}`;
const COPY = `CREATE TABLE copy(id INTEGER PRIMARY KEY, updated INT, pad TEXT);\n${filled("copy", 2990, "i, i, ''")}`;
const NEWER = 'INSERT INTO "to/copy" SELECT * FROM "from/prod" WHERE updated > (SELECT max(updated) FROM "to/copy")';
const padOf = (key) => `(SELECT p.pad FROM "from/prod" p WHERE p.id = ${key})`;
const LOOK_UP = `UPDATE "to/copy" SET pad = ${padOf("copy.updated")} WHERE id BETWEEN 20 AND 22`;

Deno.test("the target's rows narrow what a write reads", async () => {
  using world = federation({ from: PROD, to: COPY });
  for (
    const sql of [
      NEWER,
      'REPLACE INTO "to/copy" SELECT * FROM "from/prod" WHERE updated >= coalesce((SELECT max(updated) FROM "to/copy"), 0) - 3',
      LOOK_UP,
      'UPDATE "to/copy" SET pad = p.pad FROM "to/copy" c JOIN "from/prod" p ON p.id = c.updated WHERE c.id = copy.id + 1 AND copy.id = 7',
      `INSERT INTO "to/copy" VALUES (5, '8', '') ON CONFLICT DO UPDATE SET pad = ${padOf("excluded.updated")}`,
      `INSERT INTO "to/copy" VALUES (6, 0, '') ON CONFLICT DO UPDATE SET pad = ${padOf("copy.updated")}`,
      `UPDATE "to/copy" SET updated = updated + 1 WHERE id = 9 RETURNING ${padOf("copy.updated")} AS p`,
      'DELETE FROM "to/copy" WHERE id < 4 AND NOT EXISTS (SELECT 1 FROM "from/prod" p WHERE p.id = copy.id AND p.pad > copy.pad)',
    ]
  ) {
    const { bytes } = await same(world, sql, '"to/copy"');
    assert.ok(bytes < 30_000, `${bytes} bytes for ${sql}`);
  }
});

Deno.test("a narrowed write tries again if its keys change, and at last reads without them", async () => {
  for (const [changes, isSmall] of [[1, true], [Infinity, false]]) {
    using world = federation({ from: PROD, to: COPY });
    const { to } = world.exact;
    let left = changes;
    const batch = async (statements, mode, options) => {
      const change = "UPDATE copy SET updated = updated + 100 WHERE id = 21";
      if (mode === "write" && left-- > 0) { for (const it of [to, world.whole]) await it.execute(change); }
      return await to.batch(statements, mode, options);
    };
    world.exact.to = { ...to, batch };
    const { bytes, warnings } = await same(world, LOOK_UP, '"to/copy"', world.universeWith());
    assert.deepEqual([bytes < 30_000, warnings?.[0].code], [isSmall, isSmall ? undefined : "EXPENSIVE_READ"]);
  }
});

Deno.test("a private target's keys are not sent outside, and the cost is told", async () => {
  using world = federation({ from: PROD }, {
    private: { to: `${COPY};\nUPDATE copy SET updated = 7310001 WHERE id = 21` },
  });
  const { warnings: [warning] } = await same(world, LOOK_UP, '"to/copy"');
  assert.deepEqual([warning.code, /"to" is private.*shareKeys/.test(warning.message)], ["EXPENSIVE_READ", true]);
  await same(world, NEWER, '"to/copy"');
  assert.doesNotMatch(world.at.from.requests.map(({ body }) => body).join(), /7310001/);
  assert.ok((await same(world, LOOK_UP, '"to/copy"', world.universeWith({ shareKeys: true }))).bytes < 10_000);
});

Deno.test("explain shows a write's plan, and changes nothing", async () => {
  using world = federation({ from: PROD, to: COPY });
  const plan = await world.sqlite.explain(NEWER);
  assert.deepEqual(plan.reads.map(({ endpoint, round }) => [endpoint, round]), [["to", 1], ["from", 2]]);
  assert.match(
    String(plan),
    /^at "to": INSERT INTO "copy" SELECT .* FROM staged_1[^]*> <value from keys_1>[^]*checked in the/,
  );
  const { write, totals } = await world.sqlite.explain(NEWER, { analyze: true });
  assert.deepEqual([write.staged[0].rows, totals.answerRows], [10, 0]);
  for (
    const sql of [
      'DROP TABLE "to/copy"',
      'CREATE TABLE "to/x" AS SELECT * FROM "from/prod"',
      'UPDATE "to/copy" SET pad = lpad(pad, 2)',
    ]
  ) {
    assert.equal((await world.sqlite.explain(sql, { analyze: true })).write.endpoint, "to");
  }
  assert.doesNotMatch(world.at.to.requests.map(({ body }) => body).join(), /INSERT|DROP|CREATE|UPDATE/);
});

Deno.test("math that is too deep for libSQL once it is spelt out runs here instead", async () => {
  using world = federation({ a: T });
  const distance =
    "asin(sqrt(power(sin(radians(id - 5) / 2), 2) + cos(radians(id)) * power(sin(radians(n - 7) / 2), 2)))";
  await same(
    world,
    `UPDATE "a/t" SET n = ceil(round(1000 * ${distance})) / 2 RETURNING floor(sqrt(${distance})) AS r`,
    '"a/t"',
  );
});

Deno.test("a function in an upsert gets the random value that its row has", async () => {
  using world = federation({ a: T });
  const rows = await world.rows(`INSERT INTO a.t VALUES (1, random()), (2, random())
    ON CONFLICT DO UPDATE SET n = lpad(excluded.n, 22, '_') || ' ' || excluded.n RETURNING n`);
  assert.deepEqual(rows.map(([text]) => /^_+(\S+) \1$/.test(text)), [true, true]);
});

Deno.test("a small read narrows a large one through the target's rows, and the transaction checks that", async () => {
  using world = federation({ from: PROD, to: COPY, small: O });
  const { to } = world.exact;
  const changes = ["UPDATE copy SET updated = 77 WHERE id = 200"];
  const batch = async (statements, mode, options) => {
    for (const sql of mode === "write" ? changes.splice(0) : []) {
      for (const it of [to, world.whole]) await it.execute(sql);
    }
    return await to.batch(statements, mode, options);
  };
  world.exact.to = { ...to, batch };
  const sql =
    'UPDATE "to/copy" SET pad = p.id || p.pad FROM "small/o" o, "from/prod" p WHERE o.id = 2 AND o.v = copy.id AND p.id = copy.updated';
  const { bytes, rowsAffected } = await same(world, sql, '"to/copy"', world.universeWith());
  assert.deepEqual([rowsAffected, bytes < 50_000], [1, true]);
});

Deno.test("an outside target is sent no private rows beyond those that an upsert or RETURNING looks up", async () => {
  const me =
    "CREATE TABLE u(e INT, note TEXT);\nINSERT INTO u VALUES (1, 'one'), (2, 'two'), (3, 's3cret'), (7, 's3cret')";
  using world = federation({ a: T }, { private: { me } });
  const upsert = (value) => `INSERT INTO "a/t" VALUES (1, 0) ON CONFLICT DO UPDATE SET n = ${value}`;
  for (
    const sql of [
      upsert('(SELECT note FROM "me/u" WHERE e = excluded.id)'),
      upsert('(SELECT lpad(note, t.id + 7) FROM "me/u" WHERE e = t.id)'),
      upsert('(SELECT count(*) FROM "me/u")'),
      'DELETE FROM "a/t" WHERE lpad(id, 1) = 2 || \'\' RETURNING (SELECT note FROM "me/u" WHERE e = t.id) AS note',
      `DELETE FROM "a/t" WHERE n IN (SELECT split_part(note, ' ', 1) FROM "me/u")`,
    ]
  ) {
    await same(world, sql, '"a/t"');
    assert.doesNotMatch(world.at.a.requests.map(({ body }) => body).join(), /s3cret/, sql);
  }
  for (
    const value of ['(SELECT min(note) FROM "me/u" WHERE e <> t.id)', '(SELECT count(*) FROM "me/u" WHERE note LIKE n)']
  ) {
    await assertFails(() => world.rows(upsert(value)), "UNSUPPORTED", /whole tables of "me", which is private/);
  }
  assert.doesNotMatch(world.at.a.requests.map(({ body }) => body).join(), /s3cret/);
});

Deno.test("an aggregate with an ORDER BY, which libSQL's server refuses, runs here", async () => {
  await using s = sqld(T);
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { s: s.source } } });
  const sql =
    "UPDATE s.t SET n = (SELECT group_concat(id, '' ORDER BY id DESC) FROM s.t o WHERE o.id <= t.id) RETURNING n";
  assert.deepEqual((await sqlite.execute(sql)).rows, [["1"], ["21"], ["321"]]);
});

Deno.test("a whole real that is cast to NUMERIC stays a real when it is staged", async () => {
  using world = federation({ a: T, b: "CREATE TABLE o(id INT, v REAL);\nINSERT INTO o VALUES (1, 2), (2, 3)" });
  for (
    const sql of [
      'UPDATE "a/t" SET n = CAST(o.v AS NUMERIC) FROM "b/o" o WHERE CAST(o.v AS NUMERIC) = t.id RETURNING typeof(n)',
      'UPDATE "a/t" SET n = (SELECT CAST(v AS NUMERIC) FROM "b/o" ORDER BY id) RETURNING typeof(n)',
    ]
  ) assert.equal((await same(world, sql, '"a/t"')).rows[0][0], "real");
});
