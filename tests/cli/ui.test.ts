import assert from "node:assert/strict";
import { request } from "node:http";
import { assertAccessible, BROWSER, launch } from "../server/browser.ts";
import { workspace } from "./support.ts";

async function started(cli, ...flags) {
  const child = cli.start(["ui", "music.sqlite", "-s", "liked.csv", ...flags]);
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
    await page.locator("textarea").fill(sql);
    await page.keyboard.press("Control+Enter");
  };
  await page.goto(ui.url);

  await t.step("lists the sources, completes a name, and draws a join with its plan and a chart", async () => {
    await page.getByRole("navigation", { name: "Sources" }).getByText("Album").first().waitFor();
    await page.locator("textarea").pressSequentially("SELECT * FROM Alb");
    await page.getByRole("option", { name: /Album/ }).waitFor();
    await page.keyboard.press("Tab");
    assert.equal(await page.locator("textarea").inputValue(), "SELECT * FROM Album");
    await run("SELECT name, count(*) n FROM liked JOIN Artist USING (name) JOIN Album USING (ArtistId) GROUP BY 1");
    await page.getByRole("cell", { name: "Björk" }).waitFor();
    assert.match(await page.locator("#plan").innerText(), /Round 1[^]*\d+ rows? · [\d.]+ k?B/);
    assert.equal(await page.locator("#plan li").count(), 3);
    const href = await page.getByRole("link", { name: "CSV" }).getAttribute("href");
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
