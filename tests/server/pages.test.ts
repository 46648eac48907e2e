// The pages as the server sends them. explorer.test.ts drives them in a browser.
import assert from "node:assert/strict";
import { capturedLog, numbers, publish } from "./support.ts";

const AS_BROWSER = { headers: { accept: "text/html,application/xhtml+xml,*/*;q=0.8" } };

const unescaped = (text) =>
  text.replace(/&(quot|#39|lt|gt|amp);/g, (_, name) => ({ quot: '"', "#39": "'", lt: "<", gt: ">", amp: "&" })[name]);
const textOf = (html) => unescaped(html.replace(/<[^>]*>/g, " ")).replace(/\s+/g, " ").trim();

function site(script, options) {
  const endpoint = publish(script, options);
  async function open(url, status = 200) {
    const response = await endpoint.fetch(url, AS_BROWSER);
    const html = await response.text();
    const main = /<main>([^]*)<\/main>/.exec(html)[1];
    assert.equal(response.status, status, textOf(main));
    const links = [...main.matchAll(/<a [^>]*?href="([^"]*)"[^>]*>([^]*?)<\/a>/g)];
    return {
      html,
      main,
      text: textOf(main),
      links: (text) => links.filter((it) => textOf(it[2]) === text).map((it) => unescaped(it[1])),
    };
  }
  return { ...endpoint, open };
}

Deno.test("a table is a page only for a browser, and its URL gives a program the same rows", async () => {
  const { fetch, open } = site(
    `CREATE TABLE notes (id INTEGER PRIMARY KEY); ${numbers(60)} INSERT INTO notes SELECT i FROM n`,
  );
  const typeOf = async (url, accept) => (await fetch(url, { headers: { accept } })).headers.get("content-type");
  for (const accept of ["*/*", "application/json, text/html", "text/html, image/gif, image/jpeg, *; q=.2"]) {
    assert.equal(await typeOf("/notes", accept), "application/json");
  }
  for (const url of ["/notes.json", "/notes?_format=json"]) {
    assert.equal(await typeOf(url, "text/html"), "application/json");
  }
  const [next] = (await open("/notes?_sort_desc=id&id__gt=5&_facet=id")).links("Next →");
  assert.match((await open(`/notes${next}`)).text, /Rows 51 to 55 of 55/);
  const first = await (await fetch(`/notes${next}&_size=3`)).json();
  const second = await (await fetch(first.next)).json();
  assert.deepEqual([...first.rows, ...second.rows].map(({ id }) => id), [10, 9, 8, 7, 6]);
  assert.match((await open("/note", 404)).text, /Did you mean "notes"/);
  assert.match((await open("/notes?_row=61", 404)).text, /no such row/);
  assert.match((await open("/notes?idd=1", 400)).text, /Did you mean "id"/);
});

Deno.test("each row's link leads to that row, whatever its key holds", async () => {
  const keys = [
    "10",
    "'10'",
    "10.5",
    "9007199254740993",
    "9007199254740992",
    "x'00ff'",
    "'x''00ff'''",
    "'''10'''",
    "''",
    "'a&b=é #'",
    "9e999",
  ];
  const values = keys.map((key, i) => `(${key}, ${i % 2}, 'row ${i}.')`);
  const definitions = {
    untyped: "(k PRIMARY KEY, j, v)",
    composite: "(k, j, v, PRIMARY KEY (j, k)) WITHOUT ROWID",
    keyless: "(k, j, v)",
  };
  const script = Object.entries(definitions).map(([t, body]) =>
    `CREATE TABLE ${t} ${body}; INSERT INTO ${t} VALUES ${values};`
  );
  const { open } = site(script.join(""), { tables: Object.keys(definitions) });
  for (const table of Object.keys(definitions)) {
    const seen = [];
    for (const link of (await open(`/${table}`)).links("›")) seen.push(/row (\d+)\./.exec((await open(link)).text)[1]);
    assert.deepEqual(seen.map(Number).sort((a, b) => a - b), keys.map((_, i) => i), table);
  }
});

const SHOP = `
  PRAGMA foreign_keys = off;
  CREATE TABLE secret_owners (id INTEGER PRIMARY KEY, name TEXT);
  CREATE TABLE makers (id INTEGER PRIMARY KEY, name TEXT, code TEXT COLLATE NOCASE UNIQUE, secret_code UNIQUE, shown);
  CREATE TABLE items (
    id INTEGER PRIMARY KEY, maker REFERENCES Makers, code TEXT, owner INTEGER REFERENCES secret_owners,
    other REFERENCES makers (secret_code), secret_maker REFERENCES makers, FOREIGN KEY (CODE) REFERENCES makers (code));
  INSERT INTO secret_owners VALUES (1, 'secret owner');
  INSERT INTO makers VALUES (1, 'Acme', 'AC', 7, 1), (2, 'secret maker', 'SM', 8, 0);
  INSERT INTO items VALUES (1, 1, 'ac', 1, 7, 1), (2, 2, 'sm', 1, 8, 1), (3, '1', NULL, 1, 7, 1), (4, NULL, 'AC', 1, 7, 1)`;
const SHOP_TABLES = {
  makers: { columns: ["id", "name", "code"], where: "shown" },
  items: { columns: ["id", "maker", "code", "owner", "other"] },
};

Deno.test("foreign keys are links where both ends are published, and tell nothing else", async () => {
  const { open } = site(SHOP, { tables: SHOP_TABLES });
  assert.deepEqual(
    (await open("/items")).links("Acme").filter((it) => it.includes("_row")),
    Array(4).fill("./makers?_row=1"),
  );
  assert.deepEqual((await open("/items?_row=2")).main.match(/href="\.\/makers/g), null);
  const maker = await open("/makers?_row=1");
  assert.match(maker.text, /2 rows in items by maker 1 row in items by code$/);
  for (const link of maker.links("2 rows in items")) assert.match((await open(link)).text, /\b2 rows\b/);
  const facets = "_facet=maker&_facet=code&_facet=owner&_facet=other";
  for (const url of ["/", `/items?${facets}`, "/makers", "/makers?_row=1", "/items?_row=2"]) {
    assert.doesNotMatch((await open(url)).html, /secret/i);
  }
  await open("/makers?_row=2", 404);
  await open("/makers?_facet=secret_code", 400);
});

Deno.test("a common value's count is the number of rows that its link shows", async () => {
  const { open, fetch } = site(`CREATE TABLE notes (_sort, folded TEXT COLLATE NOCASE, r REAL, keep); ${numbers(60)}
    INSERT INTO notes SELECT CASE i % 5 WHEN 0 THEN x'01' WHEN 1 THEN '' WHEN 2 THEN 'a,b' WHEN 3 THEN 7 END,
      substr('aAb', 1 + i % 3, 1), iif(i % 4, 0.1 + 0.2, 9e999), i > 7 FROM n`);
  const { main } = await open("/notes?keep=1");
  const values = [...main.split("<aside")[1].matchAll(/<a href="(\?[^"]*)">[^]*?<small>(\d+)/g)];
  assert.equal(values.length, 5 + 2 + 2);
  for (const [, link, count] of values) {
    assert.equal((await (await fetch(`/notes${unescaped(link)}`)).json()).rows.length, Number(count), link);
  }
});

Deno.test("a saved query takes its parameters as values, and is JSON for a program", async () => {
  const { open, fetch, refuses } = site(undefined, {
    title: "<b>Notes",
    tables: { notes: { description: "<i>All of them", columnDescriptions: { TEXT: "<u>What it says" } } },
    queries: {
      named: "SELECT id FROM notes WHERE text = :text",
      "at least": { sql: "SELECT :n AS n WHERE (SELECT count(*) FROM notes) >= :n", defaults: { n: 2 } },
    },
  });
  const rows = async (url) => (await (await fetch(url)).json()).rows;
  assert.deepEqual([await rows("/named?text=two"), await rows("/named?text=' OR 1 --")], [[{ id: 2 }], []]);
  assert.deepEqual([await rows("/at%20least"), await rows("/at%20least.json?n=3")], [[{ n: 2 }], []]);
  assert.equal(await (await fetch("/named.csv?text=one")).text(), "id\r\n1\r\n");
  await refuses(fetch("/named"), 400, "INVALID_ARGUMENT", /:text/);
  await refuses(fetch("/at%20least?n=many"), 400, "INVALID_ARGUMENT", /number/);
  assert.match((await open("/named")).text, /Fill in/);
  assert.match((await open("/?sql=SELECT :offset || 'x'&offset=5")).text, /1 row .* 5x/);
  const { html, text } = await open("/notes");
  assert.match(text, /<i>All of them text <u>What it says/);
  assert.doesNotMatch(html, /<[biu]>/);
  assert.deepEqual((await (await fetch("/?_format=json")).json()).queries[0].parameters, ["text"]);
});

Deno.test("a saved query or a description that names what is private is the owner's mistake", async () => {
  const mistakes = [
    [{ queries: { q: "SELECT secret_code FROM makers" } }, /"q" cannot run.*secret_code/],
    [{ queries: { q: "DELETE FROM items" } }, /not a SELECT/],
    [{ queries: { Items: "SELECT 1" } }, /both a table and a query/],
    [{ queries: { q: { sql: "SELECT :a", defaults: { b: 1 } } } }, /no :b/],
    [{ tables: { makers: { columns: ["id"], columnDescriptions: { secret_code: "" } } } }, /publishes no column/],
  ];
  for (const [options, message] of mistakes) {
    using log = capturedLog();
    const response = await publish(SHOP, { tables: SHOP_TABLES, ...options }).fetch("/q", AS_BROWSER);
    assert.equal(response.status, 503);
    assert.doesNotMatch(await response.text(), /secret/);
    assert.match(log.lines[0], message);
  }
});

Deno.test("a page keeps to the limits", async () => {
  const { open } = site(
    `CREATE TABLE notes (t); ${numbers(99)} INSERT INTO notes SELECT printf('%.*c', 500, 'a') FROM n`,
    {
      queries: { endless: `${numbers("9e999")} SELECT count(*) FROM n` },
      limits: { rows: 7, timeMs: 200, responseBytes: 2000 },
    },
  );
  assert.match((await open("/notes")).text, /Rows 1 to 3 of 99/);
  assert.match((await open("/?sql=SELECT rowid, rowid * 2 FROM notes&_chart=line")).text, /only the first 7 rows/);
  assert.match((await open("/endless", 400)).text, /limits.timeMs/);
});

Deno.test("bars and lines are drawn to scale, and only for what can be measured", async () => {
  const { open } = site();
  const chart = async (values, _chart) =>
    (await open(`/?${new URLSearchParams({ sql: `VALUES ${values}`, _chart })}`)).main;
  const bars = (await chart("('a', 30), ('b', -10), ('c', NULL)", "bar")).matchAll(/<rect x="(.*?)%" width="(.*?)%"/g);
  assert.deepEqual([...bars].map(([, x, width]) => [+x, +width]), [[25, 75], [0, 25], [25, 0]]);
  const pathOf = async (values) => /<path d="(.*?)"/.exec(await chart(values, "line"))?.[1].replaceAll(".00", "");
  assert.equal(await pathOf("('2024-01-11', 4), ('2024-01-01', 0), ('2024-01-02', 1)"), "M0 100L10 75L100 0");
  assert.equal(await pathOf("('a', 0), ('b', NULL), ('c', 4)"), "M0 100M100 0");
  assert.equal(await pathOf("(1, 1), (1, 2), (2, 3)"), undefined);
  for (
    const values of [
      "(1, 1e308), (2, -1e308)",
      "(1, 0), (2, 0)",
      "(1, 9e999), (2, 9e999)",
      "(9e999, 1), (9e999, 2)",
      "(1, 5e-324), (2, 0)",
    ]
  ) {
    assert.doesNotMatch(await chart(values, "line"), /NaN|Infinity%|undefined/, values);
  }
  for (const sql of ["SELECT * FROM notes", "SELECT 'a', 1"]) {
    assert.deepEqual((await open(`/?sql=${sql}`)).links("Bars"), []);
  }
});
