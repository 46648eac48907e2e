// The workbench of the private endpoint, in Chromium.
import assert from "node:assert/strict";
import { sqliteBackup } from "../../sqliteBackup.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { memoryBlobs } from "../backup/support.ts";
import { assertAccessible, BROWSER, launch } from "../server/browser.ts";
import { numbers, serve } from "../support/fixtures.ts";
import { signedIn } from "./page.ts";
import { inMemory, privateEndpoint, TOKEN } from "./support.ts";

const SHOP = `CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT NOT NULL, phone TEXT, credit REAL DEFAULT 0);
  INSERT INTO customers ${numbers(1200)} SELECT i, 'customer ' || i, iif(i = 1100, '+1 555 0100', NULL), i FROM n`;

/** With SCREENSHOTS set to a folder, each checked view is saved there. */
async function check(page, name) {
  const folder = Deno.env.get("SCREENSHOTS");
  if (folder) await page.screenshot({ path: `${folder}/${name}-${page.viewportSize().width}.png` });
  await assertAccessible(page);
}

Deno.test({ name: "the workbench in a browser", ignore: !BROWSER }, async (t) => {
  using shop = inMemory(SHOP);
  const store = memoryBlobs();
  const blob = {
    ...store,
    list: (prefix) => store.list(prefix).map(({ key }) => ({ key, size: store.blobs.get(key).length })),
  };
  const hanging = Promise.withResolvers();
  const slow = { execute: () => hanging.promise, batch: () => hanging.promise };
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { slow, shop } } });
  await using endpoint = privateEndpoint(sqlite, { write: true, backups: { databases: { shop }, blob } });
  await using browser = await launch();
  const rowOf = (id) => shop.execute("SELECT name, phone, credit FROM customers WHERE id = ?", [id]).rows;

  for (const width of [390, 1280]) {
    await t.step(`at ${width} pixels, an owner signs in, mends rows, and undoes that from a backup`, async () => {
      await sqliteBackup({ sqlite: shop, blob, prefix: "backup:shop:" });
      await using bench = await signedIn(browser, endpoint.url, width);
      const { page, click } = bench;
      assert.match(await click("link", "customers"), /rows 1 to 100/);
      assert.match(await page.locator("#sources").innerText(), /slow[^]*Reading its tables/);
      assert.match(await click("link", "Next"), /rows 101 to 200/);
      await page.getByLabel("Text in any column").fill("+1 555");
      await click("button", "Find rows");
      await check(page, "table");
      await click("link", "Edit row 1");
      await page.getByLabel(/^name/).fill("O'Brien <b>");
      await page.getByLabel("Type of phone").selectOption("NULL");
      assert.match(await click("button", "Save…"), /SET name = 'O''Brien <b>', phone = NULL\nWHERE id = 1100/);
      await check(page, "row");

      shop.execute("UPDATE customers SET credit = 7 WHERE id = 1100");
      assert.match(await click("button", "Apply"), /has changed since you opened it/);
      assert.deepEqual(rowOf(1100), [["customer 1100", "+1 555 0100", 7]]);
      await page.getByLabel(/^name/).fill("O'Brien");
      await click("button", "Save…");
      assert.match(await click("button", "Apply"), /The row was changed[^]*O'Brien/);

      await click("link", "customers");
      await click("link", "Add a row");
      await page.getByLabel(/^credit/).fill("much");
      assert.match(await click("button", "Add…"), /"credit" is set to be a number/);
      await page.getByLabel(/^credit/).fill("2.5");
      await page.getByLabel(/^name/).fill("new");
      await click("button", "Add…");
      await page.getByRole("button", { name: "Apply" }).dblclick();
      assert.match(await bench.output(), /The row was added/);
      assert.deepEqual([rowOf(1201), rowOf(1202)], [[["new", null, 2.5]], []]);
      await click("link", "Edit row 2");
      assert.match(await click("button", "Delete…"), /DELETE FROM shop.customers\nWHERE id = 2/);
      await click("button", "Apply");
      assert.deepEqual(rowOf(2), []);

      assert.match(await click("link", "Backups"), /shop \d backups?[^]*(Just now|minutes? ago)[^]* kB/);
      await page.locator("#output a").first().click();
      assert.match(await bench.output(), /1 changed · 1 removed · 1 added/);
      await page.getByRole("button", { name: "Tick all" }).click();
      assert.match(await click("button", "Restore the ticked rows…"), /would have 1 row added back, and 1 row set/);
      await check(page, "backup");
      assert.deepEqual(rowOf(2), []);
      assert.match(await click("button", "Restore"), /Restored[^]*0 changed · 0 removed · 1 added/);
      assert.deepEqual(rowOf(1100), [["customer 1100", "+1 555 0100", 1100]]);
      shop.execute("DELETE FROM customers WHERE id = 1201");
    });
  }

  await using bench = await signedIn(browser, endpoint.url, 390);
  const { page, editor, run, output, click } = bench;
  const showsInEditor = (sql) => page.waitForFunction((sql) => document.querySelector("#sql")?.value === sql, sql);

  await t.step("text that was not run survives a reload, Back and Forward, and is what Copy link gives", async () => {
    await run("SELECT 'first'");
    await run("SELECT 'second'");
    await editor.fill("SELECT 'unfinished'");
    await page.reload();
    await showsInEditor("SELECT 'unfinished'");
    await page.goBack();
    await showsInEditor("SELECT 'first'");
    await page.goForward();
    await showsInEditor("SELECT 'unfinished'");
    await page.getByRole("button", { name: "Copy link" }).click();
    const link = new URL(await page.evaluate("navigator.clipboard.readText()"));
    assert.equal(link.searchParams.get("sql"), "SELECT 'unfinished'");
    assert.match(await click("link", "History"), /SELECT 'second'[^]*1 row[^]*SELECT 'first'/);
    assert.equal(await editor.inputValue(), "SELECT 'unfinished'");
    await check(page, "history");
    await page.getByRole("link", { name: /SELECT 'first'/ }).click();
    await page.getByRole("cell", { name: "first" }).waitFor();
  });

  await t.step("an error points at its place in the editor", async () => {
    for (
      const [sql, line, word] of [
        ["\n\n  SELECT nme FROM shop.customers", 3, "nme"],
        ["SELECT name FROM shop.customers;\nSELECT nme FROM shop.customers", 2, "nme"],
        ["SELECT 1;\nSELECT 2 FORM x y", 2, "x"],
        ["FROM shop.customers WHERE nme = 1", 1, "nme"],
        ["EXPLAIN FROM shop.customers WHERE nme = 1", 1, "nme"],
      ]
    ) {
      assert.match(await run(sql), new RegExp(`Line ${line},`), sql);
      assert.equal(await editor.evaluate((it) => it.value.slice(it.selectionStart, it.selectionEnd)), word, sql);
    }
    assert.match(await run("CREATE TABLE fav (x)"), /slow\.fav or shop\.fav/);
    await editor.fill("DELETE FROM shop.customers WHERE id IN (SELECT value FROM json_each('[1]'))");
    assert.match(await click("button", "Explain"), /Write to shop\s+not run/);
    assert.equal(rowOf(1).length, 1);
  });

  await t.step("a download says what it changed, or why it failed", async () => {
    const saved = async (name) => {
      const [download] = await Promise.all([page.waitForEvent("download"), click("link", name)]);
      return await Deno.readTextFile(await download.path());
    };
    assert.match(await run("SELECT phone FROM shop.customers"), /CSV puts a ' before/);
    assert.match(await saved("CSV"), /^'\+1 555/m);
    await page.getByText(/a ' before 1 value/).waitFor();
    assert.match(await saved("Raw CSV"), /^\+1 555/m);
    assert.match(await saved("Excel"), /^PK/);
    await run("SELECT json(iif(value = 90000, '{', value)) FROM generate_series(1, 90000)");
    await click("link", "JSON");
    await page.getByText(/The download failed, and nothing was saved.*malformed JSON/).waitFor();
    assert.match(await output(), /At least/);
  });

  await t.step("a chart fits a phone, keeps its labels, and outlasts Run", async () => {
    const sql =
      `SELECT 'shop' AS kind, id AS month, 0.3 * 3 * id AS "the total of all that was sold in this month so far"
      FROM shop.customers WHERE id < 4`;
    await run(sql);
    await click("link", "Bars");
    assert.match(await run(`${sql} `), /kind · month[^]*shop · 1\s+0\.9\s/);
    const { x, width } = await page.locator(".bar svg").first().boundingBox();
    assert.ok(x + width <= 390);
    await check(page, "chart");
  });

  await t.step("another site's link waits to be run, and its form is refused", async () => {
    const link = `${endpoint.url}/?sql=SELECT+1`;
    const form = `<form method=post action=${endpoint.url}/run><button name=sql value="DELETE FROM shop.customers">`;
    await using other = serve(() =>
      new Response(`<a href=${link}>go</a>${form}`, { headers: { "content-type": "text/html" } })
    );
    const tab = await page.context().newPage();
    await tab.goto(other.url);
    await tab.getByRole("link").click();
    await tab.locator("#output").getByText(/Another site linked/).waitFor();
    await tab.goto(other.url);
    await tab.getByRole("button").click();
    await tab.getByText(/only from its own page/).waitFor();
    await tab.close();
    assert.equal(rowOf(1).length, 1);
  });

  await t.step("a wrong token is told, and a link's query outlasts signing in", async () => {
    await page.getByRole("button", { name: "Sign out" }).click();
    await page.getByLabel("Token").waitFor();
    await page.goto(`${endpoint.url}/?sql=SELECT+'kept'`);
    await page.getByLabel("Token").fill("not-the-token");
    await page.keyboard.press("Enter");
    await page.getByText("That is not the token.").waitFor();
    await check(page, "sign-in");
    await page.getByLabel("Token").fill(TOKEN);
    await page.keyboard.press("Enter");
    await page.getByRole("cell", { name: "kept" }).waitFor();
  });
  hanging.resolve([]);
});
