import assert from "node:assert/strict";
import { lendingLibrary } from "../../tools/demo/library.ts";
import { serve } from "../support/fixtures.ts";
import { assertAccessible, BROWSER, launch } from "./browser.ts";
import { publish } from "./support.ts";

const MARKUP = `</textarea></title><img src=x onerror="document.title='run'"><script>document.title='run'</script>`;

Deno.test({ name: "the explorer in a browser", ignore: !BROWSER }, async (t) => {
  const { sqlite, tables, ...options } = lendingLibrary();
  const quoted = `"${MARKUP.replaceAll('"', '""')}"`;
  sqlite.batch([`CREATE TABLE ${quoted} (${quoted})`, { sql: `INSERT INTO ${quoted} VALUES (?)`, args: [MARKUP] }]);
  await using server = serve(publish(sqlite, { ...options, tables: { ...tables, [MARKUP]: true } }).handler);
  await using browser = await launch();
  const home = `${server.url}/library/`;
  const link = (sql) => `${home}?${new URLSearchParams({ sql })}`;
  const page = await browser.newPage();

  await t.step("works from the keyboard without JavaScript, and pages and downloads", async () => {
    const plain = await browser.newPage({ javaScriptEnabled: false });
    await plain.goto(home);
    assert.match(await plain.locator("article", { hasText: "lent_on" }).innerText(), /loans\s+2,000 rows/);
    for (const key of ["Tab", "Tab"]) await plain.keyboard.press(key);
    await plain.keyboard.insertText("SELECT id FROM loans WHERE id <= 60");
    for (const key of ["Tab", "Enter"]) await plain.keyboard.press(key);
    await plain.getByRole("link", { name: "Next" }).click();
    await plain.getByText("Rows 51 to 60 of 60").waitFor();
    assert.equal(await plain.locator("td").first().innerText(), "51");
    const href = await plain.locator("#result").getByText("CSV").getAttribute("href");
    assert.equal((await (await fetch(new URL(href, home))).text()).split("\r\n").length, 62);
    await plain.close();
  });

  await t.step("a table is filtered, sorted and followed to its rows without JavaScript", async () => {
    const plain = await browser.newPage({ javaScriptEnabled: false });
    const click = (name) => plain.getByRole("link", { name, exact: true }).first().click();
    const countOf = (where) => sqlite.execute(`SELECT count(*) FROM loans WHERE ${where}`).rows[0][0];
    await plain.goto(home);
    await click("loans");
    await plain.getByLabel("Column to filter").selectOption("days");
    await plain.getByLabel("Comparison").selectOption("gt");
    await plain.getByLabel("Value", { exact: true }).fill("20");
    await plain.keyboard.press("Enter");
    await plain.getByText(`of ${countOf("days > 20")}`).waitFor();
    await plain.locator("aside").getByText("Moby-Dick").click();
    for (const _ of ["upwards", "downwards"]) await click("id");
    assert.equal(plain.url(), `${home}loans?days__gt=20&book_id=4&_sort_desc=id`);
    await click("Moby-Dick");
    await plain.getByText("Herman Melville").waitFor();
    await click(`${countOf("book_id = 4")} rows in loans`);
    await click("Long loans by month");
    await plain.getByLabel("days").fill("20");
    await plain.keyboard.press("Enter");
    await click("Line");
    const first = await plain.locator(".plot title").first().textContent();
    assert.equal(first, `2025-01: ${countOf("days >= 20 AND lent_on < '2025-02'")}`);
    await plain.close();
  });

  await t.step("Ctrl+Enter runs the query, and an error points at its spot", async () => {
    await page.goto(home);
    await page.getByLabel("SQL").fill("SELECT 'é',\n  b.titel FROM books b");
    await page.keyboard.press("Control+Enter");
    assert.match(await page.getByRole("alert").innerText(), /Did you mean "title"\?[^]*Line 2, column 5/);
    for (const [sql, spot] of [["SELECT * FROM boks", "boks"], ["SELECT * FORM books", "FORM"], ["SELECT (1", " "]]) {
      await page.goto(link(sql));
      assert.equal(await page.locator("mark").textContent(), spot);
    }
  });

  await t.step("data is text, and nothing else is loaded or let in", async () => {
    const problems = [];
    page.on("console", (message) => problems.push(message.text()));
    page.on("request", (request) => request.isNavigationRequest() || problems.push(request.url()));
    const sql = `SELECT * FROM ${quoted}`;
    const response = await page.goto(link(sql));
    assert.deepEqual(await page.locator("th, td").allTextContents(), [MARKUP, MARKUP]);
    assert.equal(await page.getByLabel("SQL").inputValue(), sql);
    assert.deepEqual([await page.locator("img").count(), await page.locator("script[type=module]").count(), problems], [
      0,
      1,
      [],
    ]);
    assert.match(response.headers()["content-security-policy"], /^default-src 'none'(?!.*unsafe)/);
    const table = home + encodeURIComponent(MARKUP);
    const filtered = `${table}?${new URLSearchParams({ [MARKUP]: MARKUP, _facet: MARKUP })}`;
    const chart = link(`SELECT *, 1 ${quoted} FROM ${quoted}, books`);
    for (
      const url of [
        link(`SELECT ${MARKUP}`),
        filtered,
        `${table}?_row=1`,
        `${chart}&_chart=bar`,
        `${chart}&_chart=line`,
      ]
    ) {
      await page.goto(url);
      assert.deepEqual([await page.locator("img").count(), await page.locator("script").count()], [0, 1]);
    }
  });

  await t.step("the JavaScript lines run as they are shown", async () => {
    await page.goto(
      link("WITH b AS (SELECT * FROM books) SELECT b.year, '`${\\' FROM b, loans WHERE loans.id = 1 AND b.id = 1"),
    );
    const code = (await page.locator("#JavaScript").textContent()).replace("console.log", "export default");
    const { default: result } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
    assert.deepEqual(result.rows, [[1813, "`${\\"]]);
  });

  await t.step("fits a phone, and follows the dark setting", async () => {
    await page.setViewportSize({ width: 360, height: 700 });
    for (const url of [home, link("SELECT *, hex(zeroblob(900)) FROM books, loans")]) {
      await page.goto(url);
      assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 360);
    }
    const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
    const light = await background();
    await page.emulateMedia({ colorScheme: "dark" });
    assert.notEqual(await background(), light);
  });

  await t.step("each kind of page is accessible", async () => {
    const paths = [
      "",
      "loans?days=27&id__lt=400&_facet=lent_on",
      "books?_row=1",
      "by_month?_chart=line",
      "most_borrowed?_chart=bar",
      "?sql=SELECT nothing_",
    ];
    for (const [i, path] of paths.entries()) {
      await page.emulateMedia({ colorScheme: i % 2 ? "light" : "dark" });
      await page.goto(home + path);
      await assertAccessible(page);
    }
  });

  await t.step("a page of another origin can query the endpoint", async () => {
    await using other = serve(() => new Response("<p>", { headers: { "content-type": "text/html" } }));
    await page.goto(other.url);
    const seen = await page.evaluate(async (url) => {
      const headers = { "content-type": "application/json", authorization: "Bearer any" };
      const response = await fetch(url, { method: "POST", headers, body: '{"statement": "SELECT 7"}' });
      return [(await response.json()).rows, response.headers.has("age")];
    }, `${home}execute`);
    assert.deepEqual(seen, [[[7]], true]);
    await page.close();
  });
});
