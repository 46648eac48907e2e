// JSON APIs that give their items a page at a time.
import assert from "node:assert/strict";
import { defaultPatterns, jsonPattern, sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, seededRandom } from "../support/fixtures.ts";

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

/** `answer` is given the query's parameters, and gives a body or a Response. */
function answering(answer, patterns = defaultPatterns) {
  const asked = [];
  const fetch = (url, init) => {
    asked.push(url.replace("https://api.test/items", ""));
    const reply = answer(Object.fromEntries(new URL(url).searchParams), new URL(url), init);
    return reply instanceof Response ? reply : Response.json(reply);
  };
  const sqlite = sqliteUniverseWithOptions({ fetch, interfaces: { patterns } });
  const read = (rest = "") => sqlite.execute(`SELECT id FROM "json://api.test/items${rest}"`);
  return { asked, read, ids: async (rest) => (await read(rest)).rows.flat() };
}

const range = (length) => Array.from({ length }, (_, i) => i);

/** Each gives where a request starts among `n` rows in pages of `size`, and wraps the rows up to `end`. */
const STYLES = {
  "page and total_pages": (
    n,
    size,
    { page = 1 },
  ) => [(page - 1) * size, (data) => ({ page: +page, total_pages: Math.ceil(n / size), data })],
  "pages from 0": (
    n,
    size,
    { page = 0 },
  ) => [page * size, (content) => ({ content, number: +page, totalPages: Math.ceil(n / size) })],
  "page, per_page and total": (
    n,
    size,
    { page = 1 },
  ) => [(page - 1) * size, (data) => ({ data, meta: { page: +page, per_page: size, total: n } })],
  "startAt and total": (
    n,
    size,
    { startAt = 0 },
  ) => [+startAt, (issues) => ({ startAt: +startAt, maxResults: size, total: n, issues })],
  "skip and total": (n, _, { skip = 0 }) => [+skip, (products) => ({ products, total: n, skip: +skip })],
  "a bare offset token": (
    n,
    _,
    { offset = "itr/0" },
  ) => [+offset.slice(4), (records, end) => ({ records, offset: end < n ? `itr/${end}` : undefined })],
  "X-Next-Page": (
    n,
    size,
    { page = 1 },
  ) => [
    (page - 1) * size,
    (rows, end) => Response.json(rows, { headers: { "x-next-page": end < n ? +page + 1 : "" } }),
  ],
  "X-WP-TotalPages, and 400 past the end": (
    n,
    size,
    { page = 1 },
  ) => [
    (page - 1) * size,
    (rows) =>
      Response.json(rows, { status: rows.length > 0 ? 200 : 400, headers: { "x-wp-totalpages": Math.ceil(n / size) } }),
  ],
  "the last page again past the end": (
    n,
    size,
    { page = 1 },
  ) => [
    (Math.min(page, Math.ceil(n / size)) - 1) * size,
    (data) => ({ data, current_page: +page, last_page: Math.ceil(n / size) }),
  ],
  "nextPageToken": (
    n,
    _,
    { pageToken = "a+b=0" },
  ) => [+pageToken.slice(4), (items, end) => ({ items, nextPageToken: end < n ? `a+b=${end}` : undefined })],
  "a nested cursor": (
    n,
    _,
    { cursor = "c0" },
  ) => [
    +cursor.slice(1),
    (members, end) => ({ ok: true, members, response_metadata: { next_cursor: end < n ? `c${end}` : "" } }),
  ],
  "endCursor": (
    n,
    _,
    { after = "c0" },
  ) => [
    +after.slice(1),
    (nodes, end) => ({ data: { nodes, pageInfo: { endCursor: `c${end}`, hasNextPage: end < n } } }),
  ],
  "next_page": (
    n,
    size,
    { page = 1 },
  ) => [(page - 1) * size, (items, end) => ({ items, next_page: end < n ? +page + 1 : null })],
  "the last id": (
    n,
    _,
    { starting_after = -1 },
  ) => [+starting_after + 1, (data, end) => ({ object: "list", data, has_more: end < n })],
};

for (const [name, style] of Object.entries(STYLES)) {
  Deno.test(`MORE_PAGES names the options that read an API with ${name}`, async () => {
    const random = seededRandom(name.length);
    for (const [n, size] of [[3, 3], [6, 3], ...range(4).map(() => [random.int(1, 20), random.int(1, 7)])]) {
      const { read } = answering((query) => {
        const [start, wrap] = style(n, size, query);
        return wrap(range(n).slice(start, start + size).map((id) => ({ id })), start + size);
      });
      const { warnings = [] } = await read();
      assert.deepEqual(warnings.map(({ code }) => code), n > size ? ["MORE_PAGES"] : [], `${n} in pages of ${size}`);
      if (n <= size) continue;
      const all = await read(/#next=\S+/.exec(warnings[0].message)[0]);
      assert.deepEqual([all.rows.flat(), all.warnings], [range(n), undefined], `${n} in pages of ${size}`);
    }
  });
}

Deno.test("a reply that says only that there is more is warned of", async () => {
  for (const rest of [{ has_more: true }, { has_more: 1 }, { next: true }, { isLast: false }, { total_count: 9 }]) {
    const { warnings } = await answering(() => ({ ...rest, items: [{ id: 1 }] })).read();
    assert.match(warnings[0].message, /first page.*#next=page&param=page or #next=offset/);
  }
});

Deno.test("a file whose fields only look like paging gets no warning", async () => {
  for (
    const rest of [{ total: 99 }, { pages: 320 }, { offset: "+02:00" }, { offset: 0, total: 1 }, {
      editor: { cursor: "a" },
    }]
  ) {
    assert.equal((await answering(() => ({ ...rest, items: [{ id: 1 }] })).read()).warnings, undefined);
  }
});

Deno.test("pages and offsets count on from the address, whose other parameters stay as written", async () => {
  const fromOne = ({ p = 1 }) => p <= 3 ? [{ id: +p }] : [];
  const cases = [
    [fromOne, "#next=page&param=p", [1, 2, 3], ["", "?p=1", "?p=2", "?p=3", "?p=4"]],
    [fromOne, "?p=2&q=a,b%20c#next=page&param=p", [2, 3], ["?p=2&q=a,b%20c", "?q=a,b%20c&p=3", "?q=a,b%20c&p=4"]],
    [({ page = 0 }) => page <= 1 ? [{ id: +page }] : [], "#next=page", [0, 1], ["", "?page=1", "?page=2"]],
    [({ $skip }) => $skip < 5 ? [{ id: +$skip }, { id: 9 }] : [], "?$skip=1#next=offset&param=$skip", [1, 9, 3, 9], [
      "?$skip=1",
      "?$skip=3",
      "?$skip=5",
    ]],
  ];
  for (const [answer, rest, ids, asked] of cases) {
    const api = answering(answer);
    assert.deepEqual([await api.ids(rest), api.asked], [ids, asked]);
  }
  const hundred = answering(({ page = 1 }) => page <= 100 ? [{ id: +page }] : []);
  assert.equal((await hundred.ids("#next=page")).length, 100);
  await assertFails(() => answering(({ page = 1 }) => [{ id: +page }]).ids("#next=page"), "LIMIT_EXCEEDED", /#pages=/);
  await assertFails(() => hundred.ids("?page=x#next=page"), "INVALID_ARGUMENT", /no whole number/);
  await assertFails(() => hundred.ids("#param=p"), "INVALID_ARGUMENT", /goes with next=/);
});

Deno.test("a cursor keeps its digits, passes an empty page, and may be 0", async () => {
  const pages = {
    "": '{"items":[{"id":1}],"c":9007199254740993}',
    "9007199254740993": '{"items":[],"c":"x"}',
    x: '{"items":[{"id":2}],"c":0}',
  };
  const at = (more) =>
    answering(({ after = "" }) => new Response({ ...pages, ...more }[after])).ids("#next=$.c&param=after");
  assert.deepEqual(await at({ 0: pages[""] }), [1, 2]);
  assert.deepEqual(await at({ 0: '{"items":[{"id":3}]}' }), [1, 2, 3]);
});

Deno.test("an API that ignores the parameter is an error after a request or two", async () => {
  for (const options of ["page&param=p", "offset&param=p", "$.cursor&param=p"]) {
    const api = answering(() => ({ cursor: `c${api.asked.length}`, items: [{ id: 1 }] }));
    await assertFails(() => api.ids(`#next=${options}`), "BAD_RESPONSE", /ignores the parameter "p"/);
    assert.ok(api.asked.length <= 3);
  }
});

Deno.test("a failure is never taken for the last page, and an empty page is not taken for a failure", async () => {
  const first = { ok: true, status: "OK", kind: "list", items: [{ id: 1 }], next: "?page=2" };
  const then = (second, one = first) => answering(({ page = 1 }) => page < 2 ? one : page < 3 ? second : []);
  const failures = [
    { ok: false, error: "ratelimited" },
    { message: "ratelimited" },
    { items: [], errors: [{ message: "ratelimited" }] },
    { items: null, status: "OVER_LIMIT", why: "ratelimited" },
    { items: [{ id: 2 }], ok: false, why: "ratelimited" },
    { items: "ratelimited" },
    "ratelimited",
  ];
  for (const options of ["#next=$.next", "#next=page"]) {
    for (const body of failures) {
      await assertFails(() => then(body).ids(options), "BAD_RESPONSE", /page 2.*ratelimited/);
    }
    for (
      const body of [{}, { kind: "list" }, { items: null }, { items: [], error: null }, {
        items: [],
        status: "ZERO_RESULTS",
      }]
    ) {
      assert.deepEqual(await then(body).ids(options), [1]);
    }
    assert.deepEqual(await then(new Response(null, { status: 204 })).ids(options), [1]);
    await assertFails(() => then(new Response("", { status: 404 })).ids(options), "NOT_FOUND");
    await assertFails(
      () => then([], { ...failures[0], items: [] }).ids(options),
      "BAD_RESPONSE",
      /page 1.*ratelimited/,
    );
  }
  await assertFails(() => then(failures[1], [{ id: 1 }]).ids("#next=page"), "BAD_RESPONSE", /ratelimited/);
  const cutOff = await then({ items: [] }, { offset: 0, total: 50, items: [{ id: 1 }] }).read("#next=page");
  assert.match(cutOff.warnings[0].message, /end after 1 row.*total is 50/);
});

Deno.test("pages follow a redirect to www, and the headers of the first host do not", async () => {
  const patterns = [jsonPattern({ host: "api.test", headers: { authorization: "key" } })];
  const { ids } = answering(({ page = 1 }, url, { headers }) => {
    if (url.host === "api.test") return Response.redirect(url.href.replace("//", "//www."), 301);
    assert.equal(headers.authorization, undefined);
    return {
      items: page < 4 ? [{ id: +page }] : [],
      next: page < 3 ? `https://www.api.test/items?page=${+page + 1}` : null,
    };
  }, patterns);
  for (const options of ["#next=$.next", "#next=page"]) assert.deepEqual(await ids(options), [1, 2, 3]);
});
