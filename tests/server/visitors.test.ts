import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { universeLines } from "../../src/server/explorer/pages/snippets.ts";
import { startOf } from "../../src/server/sandbox/shown.ts";
import { Database } from "../../src/wasm/database.ts";
import { sharedEngine } from "../../src/wasm/shared.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertError, capturedLog, memoryDatabase, ORIGIN, publish } from "./support.ts";

const AS_BROWSER = { headers: { accept: "text/html" } };
const SALES = `CREATE TABLE makers (id INTEGER PRIMARY KEY, name TEXT);
  INSERT INTO makers VALUES (1, 'Acme'), (2, 'Bolt, Inc'), (3, '1979');
  CREATE TABLE sales (id INTEGER PRIMARY KEY, country TEXT, at DATETIME, n INT, price TEXT, maker INT REFERENCES makers,
    us TEXT, zip TEXT, file BLOB);
  INSERT INTO sales VALUES
    (1, 'Brazil', '2023-12-31 23:59:59', 5, '9.5', 1, '12/31/2023', '01234', x'89504e470d0a1a0a00ff'),
    (2, 'Canada', '2024-01-01T08:30:00Z', 299999, '100', 2, '1/1/2024', '1234', NULL),
    (3, 'Korea, Republic of', '2024-01-01', 300000, 'N/A', 3, '1/1/2024', '9', 'https://example.com/?a="b"'),
    (4, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'javascript:alert(1)'),
    (5, 'Österreich' || char(10) || '[AT]', '2025-06-30 00:00:00', 1000, '20', 1, '6/30/2025', '10', NULL);
  ALTER TABLE sales ADD code TEXT; ALTER TABLE sales ADD epoch INT;
  UPDATE sales SET epoch = 1700000000 + id,
    code = '["1.10", "1.1", "12345678901234567890", "12345678901234567891"]' ->> (id - 1)`;
const sales = (options = {}) => publish(SALES, { tables: ["sales", "makers"], ...options });
const unescaped = (text) => text.replaceAll("&amp;", "&");
const form = (_filter_column, _filter_op, _filter_value) =>
  new URLSearchParams({ _filter_column, _filter_op, _filter_value });

Deno.test("the form finds the rows that a visitor means, or says why not", async () => {
  const { fetch } = sales();
  const cases = [
    ["country", "in", "Brazil, Canada", [1, 2]],
    ["country", "in", "canada,Korea, Republic of , Peru", [2, 3]],
    ["country", "in", '"Korea, Republic of", "Brazil"', [1, 3]],
    ["country", "exact", " brazil ", [1]],
    ["country", "in", "Österreich\n[AT], Korea, Republic of", [3, 5]],
    ["country", "not", "Brazil", [2, 3, 4, 5]],
    ["country", "notin", "Brazil, Canada", [3, 4, 5]],
    ["country", "contains", "ana ", [2]],
    ["at", "gte", "2024", [2, 3, 5]],
    ["at", "gt", "2024", [5]],
    ["at", "lte", "2024-1", [1, 2, 3]],
    ["at", "exact", "2024/1/1", [2, 3]],
    ["at", "not", "2024-01-01", [1, 4, 5]],
    ["at", "in", "2023, 2025-06", [1, 5]],
    ["at", "gte", "2024-01-01 8:30", [2, 5]],
    ["at", "exact", "2024-01-01 00:00", [3]],
    ["at", "gte", "01/02/2024", /holds dates, such as 2024/],
    ["n", "lt", "300,000", [1, 2, 5]],
    ["n", "gt", ".5", [1, 2, 3, 5]],
    ["n", "in", "1,000, 300,000", [3, 5]],
    ["n", "in", "5,1000", [1, 5]],
    ["n", "lt", "1,5", /holds numbers/],
    ["n", "lt", "many", /holds numbers/],
    ["n", "lt", "", /Type a value/],
    ["price", "gt", "10", [2, 5]],
    ["price", "exact", "9.50", [1]],
    ["price", "not", "n/a", [1, 2, 4, 5]],
    ["zip", "exact", "01234", [1]],
    ["zip", "exact", "1234", [2]],
    ["us", "gte", "1/1/2024", /letter by letter/],
    ["maker", "exact", "acme", [1, 5]],
    ["maker", "exact", "2", [2]],
    ["maker", "exact", "1979", [3]],
    ["maker", "gt", "1", [2, 3]],
    ["maker", "not", "Acme", [2, 3, 4]],
    ["maker", "in", "Bolt, Inc, Acme", [1, 2, 5]],
    ["maker", "contains", "olt", [2]],
    ["maker", "contains", "1", [3]],
    ["maker", "isnull", "", [4]],
    ["maker", "in", "Acme, 2", [1, 2, 5]],
    ["maker", "contains", "ACMÉ", [1, 5]],
    ["country", "startswith", "österr", [5]],
    ["country", "exact", "osterreich\n[at]", [5]],
    ["country", "gte", "c", [2, 3, 5]],
    ["country", "lt", "P", [1, 2, 3, 5]],
    ["at", "exact", "2024-01-01 08:30+02:00", /no time zone/],
    ["code", "exact", "1.10", [1]],
    ["code", "exact", "12345678901234567890", [3]],
    ["code", "exact", "12345678901234567892", []],
    ["price", "in", "9.50, 100", [1, 2]],
    ["epoch", "gte", "2024", /Unix times.* 1704067200/],
    ["epoch", "gte", "1700000003", [3, 4, 5]],
  ];
  for (const [column, operator, value, expected] of cases) {
    const response = await fetch(`/sales?${form(column, operator, value)}`, AS_BROWSER);
    const what = `${column} ${operator} ${value}`;
    if (expected instanceof RegExp) {
      const html = await response.text();
      assert.deepEqual(
        [response.status, expected.test(html), html.includes(`value="${value}"`)],
        [400, true, true],
        what,
      );
      continue;
    }
    const location = response.headers.get("location");
    assert.deepEqual(
      (await (await fetch(location)).json()).rows?.map(({ id }) => id),
      expected,
      `${what}: ${location}`,
    );
    assert.equal((await fetch(location, AS_BROWSER)).status, 200, what);
  }
});

Deno.test("the parameters of programs keep their meaning, and take no SQL", async () => {
  const { fetch } = sales();
  const ids = async (query) => (await (await fetch(`/sales?${query}`)).json()).rows.map(({ id }) => id);
  assert.deepEqual([await ids("country__in=Brazil, Canada"), await ids("country__not=Brazil")], [[1], [2, 3, 5]]);
  for (const query of ["n__number_gt=1 OR 1", "at__date_gt=2024'", "n__label_exact=a", "at__date_like=2024"]) {
    await assertError(await fetch(`/sales?${query}`), 400, "INVALID_ARGUMENT");
  }
});

Deno.test("a filter on a value with a line break outlives the form", async () => {
  const { fetch } = sales();
  const html = await (await fetch(`/sales?country=${encodeURIComponent("Österreich\n[AT]")}`, AS_BROWSER)).text();
  const [, name, value] = /type="hidden" name="(.*?)" value="([^"]*)"/.exec(html);
  const sent = new URLSearchParams([[name, unescaped(value).replaceAll("\n", "\r\n")], ...form("n", "gt", "1")]);
  const location = (await fetch(`/sales?${sent}`, AS_BROWSER)).headers.get("location");
  assert.deepEqual((await (await fetch(location)).json()).rows.map(({ id }) => id), [5]);
});

Deno.test("a browser gets a page for a refusal, a tracked link and a name with a slash after it", async () => {
  using _log = capturedLog();
  const limited = sales({ limits: { requestsPerMinute: 1 } });
  await limited.fetch("/");
  const refusals = [
    [sales({ token: "t", title: "Secret" }), "/", 401, "www-authenticate"],
    [limited, "/", 429, "retry-after"],
    [sales({ tables: ["none"] }), "/sales", 503, "retry-after"],
    [sales(), "/?sql=SELECT nope&_format=csv", 400, "access-control-allow-origin"],
  ];
  for (const [{ fetch }, path, status, header] of refusals) {
    const page = await fetch(path, AS_BROWSER);
    assert.deepEqual([page.status, page.headers.get("content-type"), page.headers.has(header)], [
      status,
      "text/html; charset=utf-8",
      true,
    ]);
    assert.doesNotMatch(await page.text(), /Secret|sales/);
    assert.ok((await (await fetch(path)).json()).code);
  }
  const { fetch } = sales();
  assert.equal((await fetch("/sales?utm_source=x&fbclid=y", AS_BROWSER)).status, 200);
  assert.equal((await fetch("/sales?contry=x", AS_BROWSER)).status, 400);
  assert.equal((await fetch("/under/Sales/?n=5", AS_BROWSER)).headers.get("location"), "../Sales?n=5");
  for (const path of ["/under/", "/sales/?sql=SELECT 1", "/sales/?_format=json"]) {
    assert.equal((await fetch(path)).status, 200);
  }
});

Deno.test("a blob can be saved, an address is a link, and a download keeps its name", async () => {
  const { fetch } = sales();
  for (const path of ["/sales", "/sales?_row=1", "/?sql=SELECT id, file FROM sales ORDER BY id DESC"]) {
    const [, href] = /href="([^"]*)" download/.exec(await (await fetch(path, AS_BROWSER)).text());
    const file = await fetch(unescaped(href), AS_BROWSER);
    assert.match(file.headers.get("content-disposition"), /^attachment.*\.png"$/);
    assert.deepEqual([...await file.bytes()], [0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10, 0, 255]);
  }
  await assertError(await fetch("/sales?_row=2&_blob=file"), 404, "NOT_FOUND");
  const html = await (await fetch("/sales", AS_BROWSER)).text();
  assert.match(html, /href="https:\/\/example.com\/\?a=&quot;b&quot;" rel="nofollow/);
  assert.doesNotMatch(html, /href="javascript/);
  const { headers } = await publish("CREATE TABLE 日本語 (a)", { tables: ["日本語"] }).fetch("/日本語.csv");
  assert.match(headers.get("content-disposition"), /; filename\*=UTF-8''%E6%97%A5%E6%9C%AC%E8%AA%9E.csv$/);
});

Deno.test("a text is cut only between what a reader sees as characters", () => {
  const text = "a😀👩‍👩‍👧e\u0301🇧🇷🇨🇦👍🏽❤️1️⃣z";
  const ends = [...new Intl.Segmenter().segment(text)].map(({ index }) => index);
  for (let length = 0; length < text.length; length++) {
    assert.equal(startOf(text, length).length, ends.findLast((end) => end <= length));
  }
});

Deno.test("the copy of a saved query has its values, with their types", async () => {
  const queries = { q: { sql: "SELECT typeof(:n) || :n || :word AS said", defaults: { n: 2, word: "x" } } };
  const { fetch } = sales({ queries });
  const [, href] = /href="([^"]*)">Edit a copy/.exec(await (await fetch("/q?n=.5", AS_BROWSER)).text());
  assert.deepEqual((await (await fetch(`${unescaped(href)}&_format=json`)).json()).rows, [{ said: "real0.5x" }]);
});

Deno.test("the home page and the index describe the data, and the copy can be downloaded", async () => {
  const { fetch } = sales({ title: "Sales", description: "</script> & more", license: "https://example.com/terms" });
  const html = await (await fetch("/data/")).text();
  assert.match(html, /<meta name="description" content="&lt;\/script&gt; &amp; more">[^]*<\/head>[^]*rel="license"/);
  const dataset = JSON.parse(/ld\+json">(.*?)<\/script>/.exec(html)[1]);
  assert.deepEqual([dataset["@type"], dataset.description, dataset.license], [
    "Dataset",
    "</script> & more",
    "https://example.com/terms",
  ]);
  const [file, csv] = await Promise.all(dataset.distribution.map(({ contentUrl }) => fetch(contentUrl)));
  assert.match(await csv.text(), /^id,country/);
  const db = new Database(sharedEngine);
  db.load(await file.bytes());
  assert.deepEqual(db.select("SELECT *, (SELECT count(*) FROM sales) FROM pragma_integrity_check"), [["ok", 5]]);
  const { license, tables: [{ primaryKey, foreignKeys }] } = await (await fetch("/?_format=json")).json();
  assert.deepEqual([license, primaryKey, foreignKeys], [dataset.license, ["id"], [{
    columns: ["maker"],
    parent: "makers",
    parentColumns: ["id"],
  }]]);
  await assertError(
    await sales({ limits: { exportBytes: 5000 } }).fetch("/?_format=sqlite"),
    400,
    "RESPONSE_TOO_LARGE",
  );
});

Deno.test("the lines for a universe import the library from where the server did, and run", async () => {
  const server = Deno.serve({ port: 0, hostname: "127.0.0.1", onListen() {} }, sales().handler);
  try {
    const usage = {
      endpoint: `http://127.0.0.1:${server.addr.port}`,
      sql: "WITH m AS (SELECT * FROM makers) SELECT count(*), '`${' FROM m, sales",
    };
    const library = "https://modules.test/v/a/b@7-main/";
    const code = universeLines(usage, { tables: [{ name: "makers" }, { name: "sales" }] }, new URL(library))
      .replaceAll(library, new URL("../../", import.meta.url).href).replace("console.log", "export default");
    assert.deepEqual((await import(`data:text/javascript,${encodeURIComponent(code)}`)).default.rows, [[15, "`${"]]);
  } finally {
    await server.shutdown();
  }
});

Deno.test("a table of a universe's source is published under its own name", async () => {
  using log = capturedLog();
  const universe = sqliteUniverseWithOptions({ interfaces: { exact: { auth: memoryDatabase(SALES) } } });
  const { rows, fetch } = publish(universe, { tables: { "auth/makers": { columns: ["name"], where: "id < 3" } } });
  assert.match(await (await fetch("/")).text(), /^(?![^]*auth\b)[^]*2 rows/);
  assert.deepEqual(await rows("SELECT * FROM makers"), [["Acme"], ["Bolt, Inc"]]);
  assert.equal((await publish(universe, { tables: ["auth/maker"] }).fetch("/")).status, 503);
  assert.match(log.lines[0], /no table "(auth\/)?maker"/);
});

const BOOKS = `CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT, author TEXT, note TEXT);
  INSERT INTO books VALUES (1, 'A story of time', 'Brontë', 'x'), (2, 'C++ in a day', 'O''Neil', 'time'),
    (3, 'C: the story', 'K&R', 'x'), (4, '日本語の本', 'Anon', 'x'), (5, 'To be OR NOT to be?', '😀', 'x'),
    (6, 'Do not disturb', 'Nobody', 'x');
  CREATE TABLE keyed (code TEXT, id INT, title TEXT, author TEXT, PRIMARY KEY (code, id)) WITHOUT ROWID;
  INSERT INTO keyed SELECT 'k', id, title, author FROM books;
  CREATE VIEW listed AS SELECT * FROM books;
  CREATE VIRTUAL TABLE own USING fts5(id UNINDEXED, title, author); INSERT INTO own SELECT id, title, author FROM books`;
const SEARCHED = { search: ["title", "author"] };

Deno.test("_search takes words as people type them, and FTS5's syntax where it is valid", async () => {
  const { fetch } = publish(BOOKS, { tables: { books: SEARCHED, keyed: SEARCHED, listed: SEARCHED, own: true } });
  const cases = [
    ...["time", "time, story", "(Time) story!", '"of time', "BRONTE", "“story of”", "tim*"].map((text) => [text, [1]]),
    ...["C++", "c++, day", "O'Neil"].map((text) => [text, [2]]),
    ...["C: the", "K&R", "story NOT time"].map((text) => [text, [3]]),
    ...["be OR NOT to be?", "😀"].map((text) => [text, [5]]),
    ["time OR day", [1, 2]],
    ["author:anon", [4]],
    [" ", [1, 2, 3, 4, 5, 6]],
    ["*", []],
  ];
  for (const table of ["books", "keyed", "listed", "own"]) {
    for (const [text, expected] of [...cases, ...table === "own" ? [] : [["本語", [4]], ["DO NOT DISTURB", [6]]]]) {
      const { rows } = await (await fetch(`/${table}?_search=${encodeURIComponent(text)}`)).json();
      assert.deepEqual(rows?.map(({ id }) => id), expected, `${table}: ${text}`);
    }
  }
  assert.equal(
    await (await fetch("/books.csv?_search=story&id__gt=1")).text(),
    "id,title,author,note\r\n3,C: the story,K&R,x\r\n",
  );
  assert.match(await (await fetch("/books?_search=story", AS_BROWSER)).text(), /type="search"[^]*2 rows/);

  let seed = 1;
  const pieces = [
    '"',
    "(",
    ")",
    "*",
    "+",
    "-",
    ":",
    "^",
    "{",
    ",",
    " ",
    " OR ",
    "NEAR",
    "\0",
    "'",
    "%",
    "\\",
    "é",
    "本",
    "time",
  ];
  for (let i = 0; i < 300; i++) {
    const text = Array.from({ length: 1 + i % 6 }, () => pieces[(seed = seed * 48271 % 0x7fffffff) % pieces.length])
      .join("");
    assert.equal(
      (await fetch(`/${i % 2 ? "books" : "own"}?_search=${encodeURIComponent(text)}`)).status,
      200,
      JSON.stringify(text),
    );
  }
});

Deno.test("a universe can MATCH the index, and a mistake in search goes to the owner", async () => {
  const { fetch } = publish(BOOKS, { tables: { books: SEARCHED } });
  const universe = sqliteUniverseWithOptions({
    interfaces: { exact: { a: sqliteFromAPI(ORIGIN, { fetch }), b: memoryDatabase(BOOKS) } },
  });
  const sql = `SELECT note, k.title FROM "a/books_fts" f JOIN b.books k ON k.id = f.rowid WHERE books_fts MATCH 'day'`;
  assert.deepEqual((await universe.execute(sql)).rows, [["time", "C++ in a day"]]);
  const mistakes = [
    [{ books: { columns: ["id"], search: ["title"] } }, /publishes no column "title"/],
    [{ books: SEARCHED, books_fts: true }, /one name/],
  ];
  for (const [tables, message] of mistakes) {
    using log = capturedLog();
    assert.equal((await publish(`${BOOKS}; CREATE TABLE books_fts (a)`, { tables }).fetch("/books")).status, 503);
    assert.match(log.lines[0], message);
  }
});
