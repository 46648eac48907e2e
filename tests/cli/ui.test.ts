import assert from "node:assert/strict";
import { request } from "node:http";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { openWorkbench } from "../private/page.ts";
import { assertAccessible, BROWSER, launch } from "../server/browser.ts";
import { serve } from "../support/fixtures.ts";
import { workspace } from "./support.ts";

async function started(cli, ...flags) {
  const database = flags.includes("-s") ? [] : ["music.sqlite"];
  const child = cli.start(["ui", ...database, "-s", "liked.csv", ...flags]);
  const lines = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const url = (await lines.read()).value.trim();
  return {
    url,
    run: async (sql, headers = {}) =>
      await fetch(`${url}run`, { method: "POST", body: new URLSearchParams({ sql }), headers }),
    async [Symbol.asyncDispose]() {
      child.kill();
      await Promise.all([child.stdin.close(), lines.cancel(), child.stderr.cancel(), child.status]);
    },
  };
}

const statusOf = async (response) => (await response.body.cancel(), response.status);

Deno.test("ui needs its secret, refuses other hosts and origins, and writes only with --write", async () => {
  using cli = workspace();
  const albums = () => cli.output(["query", "--no-header", "-s", "music.sqlite", "SELECT count(*) FROM Album"]);
  {
    await using ui = await started(cli);
    assert.match(ui.url, /^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\/$/);
    for (const path of ["/", "/0123/", "/0123/sources"]) {
      assert.equal(await statusOf(await fetch(new URL(path, ui.url))), 403);
    }
    assert.equal(await statusOf(await ui.run("SELECT 1", { origin: "https://other.test" })), 403);
    const renamed = await new Promise((resolve) => request(ui.url, { headers: { host: "other.test" } }, resolve).end());
    assert.equal(renamed.resume().statusCode, 403);
    assert.match(await (await ui.run("DELETE FROM Album")).text(), /--write/);
    assert.equal(await albums(), "4\r\n");
    assert.match(await (await ui.run("FROM Album;")).text(), /plan-heading[^]*<h3>music /);
    assert.match(await (await ui.run("EXPLAIN SELECT * FROM Album")).text(), /Plan <small>estimated/);
    assert.doesNotMatch(await (await ui.run("SHOW TABLES")).text(), /plan-heading/);
  }
  await using ui = await started(cli, "--write");
  await (await ui.run("DELETE FROM Album WHERE ArtistId = 1")).text();
  assert.equal(await albums(), "2\r\n");
});

Deno.test({ name: "ui in a browser", ignore: !BROWSER }, async (t) => {
  using cli = workspace();
  await using ui = await started(cli);
  await using browser = await launch();
  const page = await browser.newPage();
  const requested = [];
  page.on("request", (it) => requested.push(it.url()));
  const run = async (sql) => {
    await page.locator("#sql").fill(sql);
    await page.keyboard.press("Control+Enter");
  };
  await page.goto(ui.url);

  await t.step("lists the sources, completes a name, and draws a join with its plan and a chart", async () => {
    await page.getByRole("navigation", { name: "Sources" }).getByText("Album").first().waitFor();
    await page.locator("#sql").pressSequentially("SELECT * FROM Alb");
    await page.getByRole("option", { name: /Album/ }).waitFor();
    await page.keyboard.press("Tab");
    assert.equal(await page.locator("#sql").inputValue(), "SELECT * FROM Album");
    await run("SELECT name, count(*) n FROM liked JOIN Artist USING (name) JOIN Album USING (ArtistId) GROUP BY 1");
    await page.getByRole("cell", { name: "Björk" }).waitFor();
    assert.match(await page.locator("#plan").innerText(), /Round 1[^]*\d+ rows? · [\d.]+ k?B/);
    assert.equal(await page.locator("#plan li").count(), 3);
    const href = await page.getByRole("link", { name: "CSV", exact: true }).getAttribute("href");
    assert.equal(await (await fetch(new URL(href, ui.url))).text(), "name,n\r\nBjörk,2\r\nQueen,1\r\n");
    await page.reload();
    await page.getByRole("cell", { name: "Queen" }).waitFor();
  });

  await t.step("is accessible on a phone and a laptop, light and dark", async () => {
    for (const [width, colorScheme] of [[390, "light"], [390, "dark"], [1280, "light"], [1280, "dark"]]) {
      await page.setViewportSize({ width, height: 800 });
      await page.emulateMedia({ colorScheme });
      await assertAccessible(page);
    }
  });

  await t.step("cancels a query, shows a mistake, and keeps data as text", async () => {
    await run("SELECT count(*) FROM generate_series(1, 1e15)");
    await page.getByRole("button", { name: "Cancel" }).click();
    await page.locator("#output").getByText("Cancelled").waitFor();
    await run("SELECT nme FROM liked");
    assert.match(await page.locator("#error").innerText(), /Did you mean "name"/);
    await run("SELECT '<img src=x>' AS '<b>'");
    await page.getByRole("cell", { name: "<img src=x>" }).waitFor();
    assert.deepEqual(requested.filter((url) => !url.startsWith(ui.url)), []);
  });
});

Deno.test({ name: "ui --write in a browser", ignore: !BROWSER }, async (t) => {
  using cli = workspace();
  Deno.writeTextFileSync(`${cli.path}/other.csv`, "qty,note\n3,a\nmany,b\n");
  await using ui = await started(cli, "--write", "-s", "music=music.sqlite", "-s", "stock=other.csv");
  await using browser = await launch();
  await using bench = await openWorkbench(browser, ui.url);
  const { page, editor, run, output } = bench;
  const count = async (table) => String((await sqliteFromAPI(ui.url).execute(`SELECT count(*) FROM ${table}`)).rows);

  await t.step("a new table is told to name its database, and a short name takes options", async () => {
    assert.match(await run("CREATE TABLE fav (ms)"), /Write music\.fav\./);
    assert.match(await run("CREATE TABLE music.fav (ms)"), /Done/);
    assert.match(await run('SELECT typeof(stock.qty) FROM "stock#number=qty"'), /integer/);
  });

  await t.step("a double click, two taps or a held key write once", async () => {
    const button = page.getByRole("button", { name: "Run" });
    const hold = async (...keys) => {
      for (const key of keys) await page.keyboard.down(key);
      await output();
      for (let i = 0; i < 4; i++) await page.keyboard.down("Enter").then(() => page.waitForTimeout(i ? 30 : 600));
      for (const key of keys) await page.keyboard.up(key);
    };
    const gestures = [
      () => button.dblclick(),
      // The write is over before the second click.
      async () => {
        await button.click();
        await output();
        await page.mouse.down({ clickCount: 2 });
        await page.mouse.up({ clickCount: 2 });
      },
      () => button.evaluate((it) => (it.click(), new Promise((done) => setTimeout(() => done(it.click()), 150)))),
      () => hold("Control", "Enter"),
      () => button.focus().then(() => hold("Enter")),
    ];
    for (const [i, gesture] of gestures.entries()) {
      await editor.fill(`INSERT INTO music.fav VALUES (${i * 30}000)`);
      await gesture();
      assert.match(await output(), /1 row changed/);
      assert.equal(await count("music.fav"), String(i + 1), `gesture ${i}`);
    }
  });

  await t.step("reloading after a write says that it has run", async () => {
    await page.reload();
    await page.locator("#output").getByText(/You ran this at .* 1 row changed\. It was not run again/).waitFor();
    assert.equal(await count("music.fav"), "5");
  });

  await t.step("a parameter is a number where it meets arithmetic, and its field can be switched", async () => {
    assert.match(await run("DELETE FROM music.fav WHERE ms / 1000 < :secs"), /Fill in/);
    const type = page.getByLabel("Read as");
    assert.equal(await type.locator(":checked").innerText(), "number");
    await page.locator("[name=secs]").fill("60");
    await page.keyboard.press("Enter");
    assert.match(await output(), /2 rows changed/);
    assert.match(await run("SELECT typeof(:secs), 1 + :secs"), /integer/);
    await type.selectOption({ label: "text" });
    assert.match(await bench.click("button", "Run"), /\btext\s+61/);
    assert.equal(await type.locator(":checked").innerText(), "text");
  });

  await t.step("completion knows a file by its path", async () => {
    await editor.fill("SELECT  FROM 'other.csv' o");
    await editor.evaluate((box) => box.setSelectionRange(7, 7));
    await editor.pressSequentially("o.n");
    await page.getByRole("option", { name: /note/ }).waitFor();
    await page.keyboard.press("Tab");
    assert.equal(await editor.inputValue(), "SELECT o.note FROM 'other.csv' o");
  });

  await t.step("Cancel ends only its own query, beside a download and another tab's query", async () => {
    const gate = Promise.withResolvers();
    const asked = Promise.withResolvers();
    await using slow = serve(async () => (asked.resolve(), await gate.promise, new Response("word\nlate\n")));
    const sql = "SELECT value, printf('%100s', '') FROM generate_series(1, 200000)";
    const download = await fetch(`${ui.url}download?${new URLSearchParams({ sql, _format: "csv" })}`);
    const otherTab = await ui.run(`SELECT word FROM '${slow.url}/a.csv'`);
    await asked.promise;
    await editor.fill("SELECT count(*) FROM generate_series(1, 1e15)");
    await page.keyboard.press("Control+Enter");
    await page.locator("#progress").getByText(/^[2-9]\./).waitFor();
    assert.match(await bench.click("button", "Cancel"), /^Cancelled\.$/);
    // Longer than a cancelled query has before its process is ended.
    await page.waitForTimeout(600);
    gate.resolve();
    assert.match(await otherTab.text(), />late</);
    assert.equal((await download.text()).split("\r\n").length, 200_002);
  });
});

Deno.test("a source that hangs holds up no other, and an assistant gets no file by its path", async () => {
  using cli = workspace();
  const gate = Promise.withResolvers();
  await using hanging = serve(() => gate.promise);
  await using ui = await started(cli, "-s", hanging.url, "-s", "music.sqlite");
  try {
    let listed = "";
    const { body } = await fetch(`${ui.url}sources`, { method: "POST" });
    for await (const piece of body.pipeThrough(new TextDecoderStream())) if (/Album/.test(listed += piece)) break;
    assert.doesNotMatch(listed, /endpoint/);
    const rows = await fetch(`${ui.url}read`, { method: "POST", body: "_panel=table&source=music&table=Album" });
    assert.match(await rows.text(), /Fragile/);
    const call = { name: "query", arguments: { sql: "SELECT * FROM 'universe.json'" } };
    const refused = await fetch(`${ui.url}mcp`, {
      method: "POST",
      headers: { accept: "application/json, text/event-stream", "content-type": "application/json" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: call }),
    });
    assert.match(await refused.text(), /no source that the owner named/);
  } finally {
    gate.resolve(new Response());
  }
});
