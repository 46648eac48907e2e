import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { withTraits } from "../../src/exact/traits.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { federation, filled } from "./support.ts";

const people = (name) =>
  `CREATE TABLE ${name} (id INTEGER PRIMARY KEY, email TEXT UNIQUE);
${filled(name, 8000, "i + 770000, 'user' || i || '@a.test'")}`;
const MINE = "CREATE TABLE mine (id INTEGER, email TEXT);\nINSERT INTO mine VALUES (770042, 'user42@a.test')";
const SECRET = /user42@|770042/;
const JOIN = 'SELECT t.id FROM "me/mine" m JOIN "out/theirs" t USING (email)';

Deno.test("private values reach an outside endpoint only with shareKeys", async (t) => {
  const scripts = { out: people("theirs"), pub: people("shared") };
  const inMemory = { me: MINE, file: people("copied") };
  using world = federation(scripts, { private: inMemory });
  using sharing = federation(scripts, { private: inMemory, shareKeys: true });
  // As a file that was fetched over HTTPS is: public, and no one else's server.
  for (const { exact } of [world, sharing]) withTraits(exact.file, { isPublic: true });
  const cases = {
    "as keys": JOIN,
    "as a bound": 'SELECT count(*) FROM "out/theirs" WHERE id < (SELECT max(id) FROM "me/mine")',
    "as a constant carried across a join": `${JOIN} WHERE m.email = 'user42@a.test'`,
    "as a constant carried into a sub-query":
      `SELECT (SELECT id FROM "out/theirs" WHERE email = m.email AND m.email = 'user42@a.test') id
      FROM (SELECT mine.email FROM "me/mine", "pub/shared" s WHERE s.id = 770001 GROUP BY 1) m`,
    "as public keys that a carried constant chose": `SELECT t.email FROM "me/mine" m JOIN "file/copied" c USING (email)
      JOIN "out/theirs" t ON t.id = c.id WHERE m.email = 'user42@a.test'`,
    "as public keys that private ones chose": `SELECT t.email FROM "me/mine" m JOIN "pub/shared" s USING (email)
      JOIN "out/theirs" t ON t.id = s.id`,
  };
  for (const [name, sql] of Object.entries(cases)) {
    await t.step(name, async () => {
      assert.doesNotMatch((await world.traffic(sql)).sent, SECRET);
      assert.match(String(await world.sqlite.explain(sql)), /withheld: "me" is private and "\w+" is outside/);
      assert.match((await sharing.traffic(sql)).sent, SECRET);
    });
  }
});

Deno.test("trusted sources get private keys, and data behind a token is private", async () => {
  using world = federation({ out: people("theirs"), me: MINE });
  const at = (name, options, url = "https://a.test") => sqliteFromAPI(url, { fetch: world.at[name].fetch, ...options });
  const isSent = async (exact) => {
    world.at.out.requests.length = 0;
    assert.deepEqual((await sqliteUniverseWithOptions({ interfaces: { exact } }).execute(JOIN)).rows, [[770042]]);
    return world.at.out.requests.some(({ body }) => SECRET.test(body));
  };
  assert.equal(await isSent({ me: at("me"), out: at("out") }), true);
  assert.equal(await isSent({ me: at("me", { token: "t" }), out: at("out") }), false);
  assert.equal(await isSent({ me: at("me", {}, "http://127.0.0.1:1"), out: at("out") }), false);
  assert.equal(await isSent({ me: world.at.me.client, out: at("out") }), false);
  assert.equal(await isSent({ me: at("me", { token: "t" }), out: at("out", { trusted: true }) }), true);
});

Deno.test("an argument that tests private values goes outside through no function and no compound", async () => {
  const out = `CREATE TABLE posts (email TEXT, tag);\n${filled("posts", 3000, "'user' || i || '@a.test', i")}`;
  const me = `CREATE TABLE users (email TEXT, tags);\nINSERT INTO users VALUES ('user42@a.test', '["user42@a.test"]')`;
  using world = federation({ out }, { private: { me } });
  for (
    const sql of [
      'SELECT 1 FROM "me/users" u, json_each(u.tags) j JOIN "out/posts" p ON p.tag = j.value WHERE j.value = ?',
      ...["EXCEPT", "INTERSECT"].map((operator) =>
        `SELECT * FROM (SELECT email FROM "me/users" ${operator} SELECT email FROM "out/posts") WHERE email = ?`
      ),
    ]
  ) {
    await world.same(sql, ["user42@a.test"]);
    assert.doesNotMatch(world.at.out.requests.map(({ body }) => body).join(), SECRET, sql);
  }
});
