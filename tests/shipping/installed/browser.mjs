// Bundles a page with each bundler, by the settings in the manual, and opens it in Chromium.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import process from "node:process";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";
import { createSqlite } from "sqlite-universe/sqliteWasm";

const BROWSER = [process.env.CHROMIUM, "/usr/bin/chromium"].find((path) => path && existsSync(path));
const MANUAL = readFileSync("node_modules/sqlite-universe/docs/browser.md", "utf8");
const blockUnder = (heading, language) =>
  new RegExp(`## ${heading}[^]*?\`\`\`${language}\n([^]*?)\`\`\``).exec(MANUAL)[1];
const TYPES = { html: "text/html", js: "text/javascript", wasm: "application/wasm" };

const shop = createSqlite();
shop.batch([
  "CREATE TABLE products (id INTEGER PRIMARY KEY, name)",
  "INSERT INTO products VALUES (1, 'tea'), (2, 'jam')",
]);
const FILES = { "/shop.db": Buffer.from(shop.serialize()), "/liked.csv.gz": gzipSync("id,stars\n2,5\n") };

writeFileSync("main.js", /```js\n([^]*?)```/.exec(MANUAL)[1]);
writeFileSync("index.html", '<!doctype html><script type="module" src="./main.js"></script>');
writeFileSync("vite.config.js", blockUnder("Vite", "js"));
const BUILDS = {
  Vite: "npx vite build --logLevel error",
  esbuild: `${blockUnder("esbuild", "sh")}cp index.html dist/`,
};

for (const [bundler, build] of Object.entries(BUILDS)) {
  test(
    `bundled by ${bundler}, it joins a static database with a CSV file in a browser`,
    { skip: !BROWSER },
    async (t) => {
      execSync(`set -e; rm -rf dist; ${build}`, { stdio: "pipe" });
      const server = createServer(({ url }, response) => {
        if (!existsSync(`dist${url}`)) return response.writeHead(404).end();
        response.writeHead(200, { "content-type": TYPES[url.split(".").at(-1)] }).end(readFileSync(`dist${url}`));
      });
      await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
      const browser = await chromium.launch({ executablePath: BROWSER });
      t.after(() => browser.close().then(() => server.close()));
      const page = await browser.newPage();
      await page.route("https://example.com/**", (route) =>
        route.fulfill({
          body: FILES[new URL(route.request().url()).pathname],
          headers: { "access-control-allow-origin": "*" },
        }));
      const failure = new Promise((_, reject) => page.on("pageerror", reject));
      await page.goto(`http://127.0.0.1:${server.address().port}/index.html`);
      assert.equal(await Promise.race([failure, page.getByText("jam").innerText()]), '[["jam",5]]');
    },
  );
}
