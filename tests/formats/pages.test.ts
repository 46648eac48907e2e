// JSON APIs that give their items a page at a time.
import assert from "node:assert/strict";
import { defaultPatterns, jsonPattern, sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails } from "../support/fixtures.ts";

/** `pageAt` gives a page's body and its Link header. */
function api(pageAt, patterns = defaultPatterns) {
  const seen = [];
  const fetch = (url, { headers }) => {
    seen.push([url, headers.authorization]);
    const [body, link] = pageAt(Number(new URL(url).searchParams.get("page") ?? 1));
    return body instanceof Response ? body : Response.json(body, { headers: link && { link } });
  };
  const sqlite = sqliteUniverseWithOptions({ fetch, interfaces: { patterns } });
  return { seen, sqlite, ids: (options) => sqlite.execute(`SELECT id FROM "json://api.test/items${options}"`) };
}

const byLink = (
  page,
) => [[{ id: page }], `<?page=1>; rel="first"${page < 3 ? `, <?page=${page + 1}>; rel="next"` : ""}`];
const inBody = (page) => [{ items: [{ id: page }], paging: { next: page < 3 ? `/items?page=${page + 1}` : null } }];

Deno.test("a first page is warned of, with the option that reads them all", async () => {
  for (const pageAt of [byLink, inBody]) {
    const { rows, warnings: [{ code, message }] } = await api(pageAt).ids("");
    assert.deepEqual([rows, code], [[[1]], "MORE_PAGES"]);
    const all = await api(pageAt).ids(/#next=\S+/.exec(message)[0]);
    assert.deepEqual([all.rows.flat(), all.warnings], [[1, 2, 3], undefined]);
  }
});

Deno.test("pages end at a stated number, and never leave their origin or go round", async () => {
  const linking = (to) => api((page) => [[{ id: page }], `<${to(page)}>; rel=next`]);
  await assertFails(
    () => linking((page) => `?page=${page + 1}`).ids("#next=link"),
    "LIMIT_EXCEEDED",
    /100 pages.*#pages=/,
  );
  assert.deepEqual((await api(byLink).ids("#next=link&pages=2")).rows.flat(), [1, 2]);
  await assertFails(() => linking(() => "?page=2").ids("#next=link"), "BAD_RESPONSE", /gave before/);
  const leaving = linking(() => "https://other.test/items");
  await assertFails(() => leaving.ids("#next=link"), "FORBIDDEN_HOST", /another origin/);
  assert.equal(leaving.seen.length, 1);
});

Deno.test("headers go to their one host, on every page, and to none that it redirects to", async () => {
  const patterns = [jsonPattern({ host: "api.test", headers: { authorization: "key" } }), ...defaultPatterns];
  const paged = api(byLink, patterns);
  await paged.ids("#next=link");
  await paged.sqlite.execute('SELECT * FROM "json://api.test.evil.test/a", "json://api.test@evil.test/a"');
  assert.deepEqual(paged.seen.map(([, header]) => header === "key"), [true, true, true, false, false]);
  const moved = api((page) => [page === 1 ? Response.redirect("https://cdn.test/?page=2") : [{ id: 2 }]], patterns);
  await moved.ids("");
  assert.deepEqual(moved.seen.map(([, header]) => header), ["key", undefined]);
  assert.throws(() => jsonPattern({ headers: { authorization: "key" } }), /host/);
});
