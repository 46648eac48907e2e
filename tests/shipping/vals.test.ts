// Follows the README and the tutorial on Val Town's own runner: three vals, each with a libSQL server of its own, import
// the pushed files by URL. Every host that they name is a server on loopback.
import assert from "node:assert/strict";
import { newDenoHTTPWorker } from "npm:@valtown/deno-http-worker@3.0.0";
import { Buffer } from "node:buffer";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { signedIn } from "../private/page.ts";
import { inMemory, TOKEN } from "../private/support.ts";
import { BROWSER, launch } from "../server/browser.ts";
import { assertFails, serve, tempFolder } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { valTown } from "../support/valTown.ts";
import { ROOT, servePushed } from "./support.ts";

const read = (path) => Deno.readTextFileSync(ROOT + path);
const blocksOf = (page, kind) =>
  Array.from(read(page).matchAll(new RegExp(`^\`\`\`${kind}\n([^]*?)^\`\`\``, "gm")), ([, code]) => code);

const FILES = Object.fromEntries(
  blocksOf("docs/tutorial.md", "ts ignore").map((code) => [/: (.*)/.exec(code)[1], code]),
);
const [JOIN, MISTAKE] = blocksOf("docs/tutorial.md", "sql");

/** The tutorial shows only the settings of this file. */
function editedFork() {
  const settings = FILES["sqlitePrivate.http.ts"].match(/^const [^]*?;$/gm);
  return settings.reduce(
    (code, setting) => code.replace(new RegExp(`^${/const \w+/.exec(setting)}\\b[^]*?;$`, "m"), setting),
    read("sqlitePrivate.http.ts"),
  );
}

const STD = {
  "std/sqlite/main.ts": `import { createClient } from "npm:@libsql/client@0.18.0/http";
    export const sqlite = createClient({ url: Deno.env.get("OWN_DATABASE") });`,
  "std/blob/main.ts": `const blobs = new Map();
    export const blob = {
      get: async (key) => blobs.has(key) ? new Response(blobs.get(key)) : Promise.reject(new Error("Not found")),
      set: async (key, body) => void blobs.set(key, await new Response(body).bytes()),
      delete: async (key) => void blobs.delete(key),
      list: async (prefix = "") => [...blobs].filter(([key]) => key.startsWith(prefix)).map(([key, it]) => ({ key, size: it.length })),
    };`,
};

/** Runs the file that a request's header names: as a script, as a cron or as an HTTP handler. */
const entry = (modules, outside) => `
  const { fetch } = globalThis;
  globalThis.fetch = (url, init) => fetch(typeof url === "string" ? url.replace(/^https:\\/\\//, "${outside}/") : url, init);
  export default {
    async fetch(request) {
      const file = request.headers.get("x-file");
      if (file.includes("http")) return await (await import("${modules}/" + file)).default(request);
      const logged = [];
      console.log = (it) => logged.push(it);
      await (await import("${modules}/" + file)).default?.({});
      return Response.json(logged);
    },
  };`;

function ask(worker, file, request, url = request.url) {
  return new Promise((resolve, reject) => {
    const headers = { ...Object.fromEntries(request.headers), "x-file": file, "accept-encoding": "identity" };
    const sent = worker.request(url, { method: request.method, headers }, async (reply) => {
      const body = Buffer.concat(await Array.fromAsync(reply));
      resolve(new Response(body, { status: reply.statusCode, headers: Object.entries(reply.headers) }));
    }).on("error", reject);
    request.bytes().then((body) => sent.end(body));
  });
}

Deno.test("three vals follow the tutorial under Val Town's runner", { sanitizeResources: false }, async (t) => {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder()).path;
  const modules = stack.use(servePushed({
    ...FILES,
    ...STD,
    "sqlitePrivate.http.ts": editedFork(),
    "unedited.http.ts": read("sqlitePrivate.http.ts"),
    "readme.ts": `${blocksOf("README.md", "ts ignore")[0]}console.log(rows);`,
  }));
  const account = stack.use(valTown("CREATE TABLE comments AS SELECT 'hi' AS text"));
  const reviews = stack.use(
    inMemory("CREATE TABLE reviews (product, stars); INSERT INTO reviews VALUES ('tea', 4), ('tea', 5)"),
  );
  const hosts = {
    "example-reviews.web.val.run": sqlitePublicHandler({ sqlite: reviews, tables: ["reviews"] }),
    "example.com": () => new Response("item,stock\ntea,20\njam,3\n"),
  };
  const outside = stack.use(serve((request) => {
    const url = `https:/${new URL(request.url).pathname}`;
    return hosts[new URL(url).host](
      new Request(url, { method: request.method, headers: request.headers, body: request.body }),
    );
  }));
  const imports = {
    "https://esm.town/v/you/sqliteUniverse@12-main/": `${modules.url}/`,
    "https://esm.town/v/": `${modules.url}/`,
  };
  Deno.writeTextFileSync(`${folder}/imports.json`, JSON.stringify({ imports }));

  async function val(name, script, env = { SQLITE_UNIVERSE_TOKEN: TOKEN }) {
    const database = stack.use(sqld(script, { log: false }));
    const permissions = [
      "--allow-net=127.0.0.1",
      "--allow-import=127.0.0.1",
      "--allow-env",
      "--allow-read",
      "--no-prompt",
    ];
    const worker = await newDenoHTTPWorker(entry(modules.url, outside.url), {
      denoExecutable: Deno.execPath(),
      runFlags: [
        "--quiet",
        "--no-config",
        `--import-map=${folder}/imports.json`,
        `--reload=${modules.url}`,
        ...permissions,
      ],
      // Otherwise it takes the socket's file for a sign that the socket listens.
      next: { fastReady: true },
      spawnOptions: {
        cwd: folder,
        env: {
          ...Deno.env.toObject(),
          ...account.env,
          ...env,
          OWN_DATABASE: (await database.directUrl).replace("libsql", "http"),
        },
      },
    });
    stack.defer(() => worker.terminate());
    hosts[`you-${name}.web.val.run`] = (request) => ask(worker, "private.http.ts", request);
    return {
      database,
      run: async (file) => await (await ask(worker, file, new Request("https://run.test/"))).json(),
      urlOf: (file) => stack.use(serve((request) => ask(worker, file, request))).url,
    };
  }
  const shop = await val("shop", "");
  const blog = await val("blog", "CREATE TABLE posts (title, product_id); INSERT INTO posts VALUES ('On jam', 2)");
  const fork = await val("fork", "CREATE TABLE notes AS SELECT 1 AS n");
  const forkUrl = fork.urlOf("sqlitePrivate.http.ts");
  const universe = sqliteFromAPI(forkUrl, { token: TOKEN });
  const prices = async () => (await shop.database.rows("SELECT price FROM products")).flat();

  await t.step("a val joins its database with an endpoint and a file, and publishes a table", async () => {
    const [rows] = await shop.run("join.ts");
    assert.ok(
      FILES["join.ts"].includes(`// ${Deno.inspect(rows).replace(/^\[ | \]$/g, (it) => it.trim())}`),
      Deno.inspect(rows),
    );
    assert.deepEqual(await shop.run("readme.ts"), [[["tea", 4, 20], ["tea", 5, 20]]]);
    const published = sqliteFromAPI(shop.urlOf("public.http.ts"));
    assert.deepEqual((await published.execute("SELECT * FROM products LIMIT 1")).rows, [[1, "tea", 3.5]]);
  });

  await t.step("the fork joins the other two, and its own two databases", async () => {
    assert.deepEqual((await universe.execute(JOIN)).rows, [["On jam", "jam", 42.5]]);
    assert.deepEqual((await universe.execute("SELECT * FROM notes, account.comments")).rows, [[1, "hi"]]);
    const listed = await fetch(`${forkUrl}/mcp`, {
      method: "POST",
      headers: {
        authorization: `Bearer ${TOKEN}`,
        accept: "application/json, text/event-stream",
        "content-type": "application/json",
      },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "tables" } }),
    });
    assert.match(await listed.text(), /shop\/products.*blog\/posts/);
  });

  await t.step({
    name: "its owner mends a row, backs up, makes a mistake and undoes it",
    ignore: !BROWSER,
    async fn() {
      await using browser = await launch();
      await using bench = await signedIn(browser, forkUrl, 1280);
      const { page, run, click } = bench;
      assert.match(await run(JOIN), /On jam\s+jam\s+42\.5/);
      await click("link", "products");
      await click("link", "Edit row 2");
      await page.getByLabel(/^price/).fill("4.25");
      await click("button", "Save…");
      await click("button", "Apply");
      assert.deepEqual(await prices(), [3.5, 4.25, 2.5]);

      assert.match((await fork.run("vals.cron.ts")).join("\n"), /backup:shop:\d+: 1 table, 3 rows[^]*backup:blog:/);
      assert.match(await run(MISTAKE), /3 rows changed/);
      await click("link", "Backups");
      await page.locator('#output a[title^="backup:shop:"]').click();
      await page.getByRole("button", { name: "Tick all" }).click();
      await click("button", "Restore the ticked rows…");
      assert.match(await click("button", "Restore"), /Restored[^]*same schema and rows/);
      assert.deepEqual(await prices(), [3.5, 4.25, 2.5]);
    },
  });

  await t.step("the fork's other two triggers run", async () => {
    assert.match(
      (await fork.run("sqliteBackup.cron.ts")).join("\n"),
      /backup:sqlite:\d+: 1 table[^]*backup:val:\d+: 1 table/,
    );
    await assertFails(
      () => sqliteFromAPI(fork.urlOf("sqlitePublic.http.ts")).execute("SELECT * FROM comments"),
      "UNKNOWN_TABLE",
    );
  });

  await t.step("as it comes, the fork only reads, and without its token it only says how to set one", async () => {
    await assertFails(
      () => sqliteFromAPI(blog.urlOf("unedited.http.ts"), { token: TOKEN }).execute("DELETE FROM posts"),
      "READ_ONLY",
    );
    const url = (await val("new", "", { SQLITE_UNIVERSE_TOKEN: "short" })).urlOf("unedited.http.ts");
    const init = { method: "POST", body: '{"statement":"SELECT 1"}', headers: { authorization: "Bearer short" } };
    for (const response of [await fetch(url), await fetch(`${url}/execute`, init)]) {
      assert.deepEqual([response.status, /set <code>SQLITE_UNIVERSE_TOKEN/.test(await response.text())], [503, true]);
    }
  });
});
