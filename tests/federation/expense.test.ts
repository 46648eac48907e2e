// EXPENSIVE_READ comes when much moves for little, and the user can help it.
import assert from "node:assert/strict";
import { federation, filled } from "./support.ts";

const table = (name, rows) =>
  `CREATE TABLE ${name} (id INTEGER PRIMARY KEY, link INTEGER, text);
${filled(name, rows, "i, i, printf('%.400c', 'x') || i")}`;
const SOURCES = { out: table("posts", 3000), far: table("notes", 3000), a: table("a", 1500), b: table("b", 1500) };
const OPTIONS = {
  private: { me: "CREATE TABLE mine (id INTEGER);\nINSERT INTO mine VALUES (7)" },
  functions: { same: (it) => it },
};
const [POSTS, NOTES] = ['"out/posts" p', '"far/notes" n'];
const BOTH = `${POSTS} JOIN ${NOTES} ON n.id = p.link`;

const WITHHELD = {
  "private keys": [
    `SELECT text FROM me.mine JOIN ${POSTS} USING (id)`,
    /1\.\d MB .*"out\/posts".*"me".*"out".*trusted/,
  ],
  "private keys along a chain": [
    `SELECT n.text FROM me.mine m JOIN ${POSTS} ON p.id = m.id JOIN ${NOTES} ON n.id = p.link`,
    /"far\/notes".*"me".*"far", "out".*trusted/,
  ],
  "the same under an aggregate": [
    `SELECT max(n.text || p.id) FROM me.mine m JOIN ${POSTS} ON p.id = m.id JOIN ${NOTES} ON n.id = p.link`,
    /"far\/notes".*trusted/,
  ],
  "private keys in a nested sub-query": [
    `SELECT (SELECT group_concat(text) FROM (SELECT * FROM ${POSTS} WHERE link = m.id ORDER BY id)) FROM me.mine m`,
    /trusted/,
  ],
  "a private scalar": [`SELECT text FROM ${POSTS} WHERE id < (SELECT id FROM me.mine)`, /trusted/],
  "a search of a private table": [
    `SELECT text FROM ${POSTS} LEFT JOIN me.mine m ON m.id = link WHERE p.id = 1 OR m.id > 5`,
    /trusted/,
  ],
};

const WASTED = {
  "a filter that stays here": [`SELECT text FROM ${POSTS} WHERE lpad(id, 5, '0') = '00007'`, /filter/],
  "a join with no equality": [`SELECT text FROM me.mine m, ${POSTS} WHERE text LIKE '%x' || m.id`, /equality/],
  "its count": [`SELECT count(*) FROM me.mine m, ${POSTS} WHERE text LIKE '%x' || m.id`, /equality/],
  "a LIMIT that stays here": [`SELECT p.text FROM ${BOTH} ORDER BY p.id - n.link, 1 LIMIT 3`, /LIMIT/],
  "two reads that are large together": [
    'SELECT a.id FROM "a/a" a JOIN "b/b" b USING (id) WHERE a.text <> b.text',
    /1\.\d MB .*"a\/a", "b\/b"/,
  ],
  "groups that are not by a key": [
    `SELECT n.link % 2, count(DISTINCT p.text) FROM ${BOTH} GROUP BY 1`,
    /"out\/posts".*groups/,
  ],
};

const NEEDED = {
  "a large answer": `SELECT same(text) FROM ${POSTS}, me.mine`,
  "an aggregate of both tables": `SELECT sum(p.text = n.text) FROM ${BOTH}`,
  "an aggregate that no source has": `SELECT median(length(same(text))) FROM ${POSTS}`,
};

Deno.test("a statement that moves much for little names the tables, the size and the remedy", async (t) => {
  using world = federation(SOURCES, OPTIONS);
  const sharing = world.universeWith({ shareKeys: true });
  const told = async (sql, sqlite = world.sqlite) =>
    (await sqlite.execute(sql)).warnings?.map(({ code, message }) => `${code} ${message}`).join() ?? "";
  for (const [name, [sql, remedy]] of Object.entries({ ...WITHHELD, ...WASTED })) {
    await t.step(name, async () => {
      assert.match(await told(sql), new RegExp(`^EXPENSIVE_READ .*${remedy.source}`));
      if (name in WITHHELD) assert.equal(await told(sql, sharing), "", "the remedy works");
    });
  }
  for (const [name, sql] of Object.entries(NEEDED)) await t.step(name, async () => assert.equal(await told(sql), ""));
  await t.step("a stream", async () => {
    const pages = await Array.fromAsync(world.sqlite.stream(WITHHELD["private keys"][0]));
    assert.deepEqual(pages.flatMap(({ warnings = [] }) => warnings.map(({ code }) => code)), ["EXPENSIVE_READ"]);
  });
});
