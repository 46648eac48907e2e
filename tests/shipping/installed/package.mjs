// Run by tools/check-package.sh on Node, in a folder where the package is installed.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import * as root from "sqlite-universe";
import { Statement } from "sqlite-universe/sqliteBuilder";
import { sqlitePublicHandler } from "sqlite-universe/sqlitePublic";
import { createSqlite } from "sqlite-universe/sqliteWasm";

const shop = createSqlite();
shop.batch([
  "CREATE TABLE products (id INTEGER PRIMARY KEY, name)",
  "INSERT INTO products VALUES (1, 'tea'), (2, 'jam')",
]);
writeFileSync("shop.sqlite", shop.serialize());
writeFileSync("liked.csv", "id,stars\n2,5\n");
const command = (...args) => execFileSync("node_modules/.bin/sqlite-universe", args, { encoding: "utf8" });

test("every export loads, and the root is universe.ts", async () => {
  const { exports } = JSON.parse(readFileSync("node_modules/sqlite-universe/package.json", "utf8"));
  for (const name of Object.keys(exports).filter((name) => !/json|kysely/.test(name))) {
    assert.notDeepEqual(Object.keys(await import(`sqlite-universe${name.slice(1)}`)), []);
  }
  assert.equal(root, await import("sqlite-universe/universe"));
});

test("the library joins an endpoint with a file, and writes the result", async () => {
  const handler = sqlitePublicHandler({ sqlite: shop, tables: ["products"] });
  const sqlite = root.sqliteUniverseWithOptions({
    interfaces: { exact: { mine: createSqlite() }, patterns: [...root.defaultPatterns, root.patterns.file] },
    fetch: (url, init) => handler(new Request(url, init)),
  });
  const join = 'SELECT name, stars FROM "@example/shop/products" JOIN "file://liked.csv" USING (id)';
  assert.match(String(await sqlite.explain(join)), /@example\/shop/);
  await sqlite.execute(`CREATE TABLE "mine/liked" AS ${join}`);
  assert.deepEqual(await Statement`SELECT * FROM mine.liked`.execute({ sqlite }), [{ name: "jam", stars: 5 }]);
});

test("the command joins two files, and dumps one", () => {
  const join = (file) => `SELECT name, stars FROM "file://${file}/products" JOIN "file://liked.csv" USING (id)`;
  assert.match(command("query", "--format", "csv", join("shop.sqlite")), /^name,stars\r?\njam,5\r?\n$/);
  assert.match(command("dump", "shop.sqlite"), /'jam'/);
  assert.equal(
    command("--version").trim(),
    JSON.parse(readFileSync("node_modules/sqlite-universe/package.json")).version,
  );
});

test("CommonJS can import it, and it loads globs, gzip and regular expressions on demand", () => {
  writeFileSync("liked.csv.gz", gzipSync(readFileSync("liked.csv")));
  const code = `import("sqlite-universe").then(async ({ patterns, sqliteUniverseWithOptions }) => {
    const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] } });
    console.log((await sqlite.execute("SELECT stars REGEXP '^5' FROM \\"file://l*.csv.gz\\"")).rows);
  })`;
  assert.match(execFileSync("node", ["--input-type=commonjs", "-e", code], { encoding: "utf8" }), /\[ \[ 1 \] \]/);
});

test("the README's example for npm runs", () => {
  const [, code] = /^```js\n([^]*?)^```/m.exec(readFileSync("node_modules/sqlite-universe/README.md", "utf8"));
  writeFileSync("main.mjs", code);
  writeFileSync("users.csv", "name,plan\nada,pro\nbo,free\n");
  assert.match(execFileSync("node", ["main.mjs"], { encoding: "utf8" }), /\[ \[ 'ada' \] \]/);
});

test("the public handler stops one slow function call", { timeout: 30_000 }, async () => {
  const handler = sqlitePublicHandler({ sqlite: shop, tables: ["products"], limits: { timeMs: 500 } });
  const ask = async (statement) =>
    (await handler(new Request("https://a.test/execute", { method: "POST", body: JSON.stringify({ statement }) })))
      .json();
  const slow = "SELECT instr(printf('%.*c', 4000000, 'a'), printf('%.*c', 2000000, 'a') || 'b')";
  assert.equal((await ask(slow)).code, "TIMEOUT");
  assert.deepEqual((await ask("SELECT count(*) FROM products")).rows, [[2]]);
});
