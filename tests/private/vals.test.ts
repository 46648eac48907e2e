import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqlitePrivateHandler } from "../../sqlitePrivate.ts";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails } from "../support/fixtures.ts";
import { inMemory, TOKEN } from "./support.ts";

Deno.test("a restricted val's login page is explained, and is not asked for", async () => {
  const asked = [];
  const fetch = (url) => {
    asked.push(new URL(url).host);
    return new Response(null, { status: 302, headers: { location: "https://www.val.town/gate?to=x" } });
  };
  const source = sqliteFromAPI("@ann/shop", { fetch });
  const universe = sqliteUniverseWithOptions({ fetch });
  for (
    const [sqlite, sql] of [[source, "SELECT 1"], [source, "DELETE FROM t"], [universe, 'SELECT * FROM "@ann/shop/t"']]
  ) {
    await assertFails(() => sqlite.execute(sql), "UNAUTHORIZED", /login page.*restricted val.*X-Val-Town-Access/);
  }
  assert.deepEqual(new Set(asked), new Set(["ann-shop.web.val.run"]));
});

Deno.test("a fork of 650 files is found in five rounds, at the endpoint that its caller means", async () => {
  using sqlite = inMemory("CREATE TABLE t AS SELECT 'open' AS x; CREATE TABLE secret AS SELECT 'closed' AS x");
  const handlers = {
    "private.test": sqlitePrivateHandler({ sqlite, token: TOKEN }),
    "public.test": sqlitePublicHandler({ sqlite, tables: ["t"] }),
  };
  const files = Array.from({ length: 650 }, (_, i) => ({ type: "script", path: `src/${i}.ts` }));
  Object.keys(handlers).forEach((host, i) => {
    files[300 * (i + 1)] = { type: "http", path: `sqlite${i}.http.ts`, links: { endpoint: `https://${host}` } };
  });
  for (const [token, table, expected] of [[undefined, "t", "open"], [TOKEN, "secret", "closed"]]) {
    // A request's round is one past that of the last reply before it.
    let answered = 0;
    const fetch = async (url, init) => {
      const round = answered + 1;
      const { host, pathname, searchParams } = new URL(url);
      const offset = Number(searchParams.get("offset"));
      await new Promise((resolve) => setTimeout(resolve));
      const response = await handlers[host]?.(new Request(url, init)) ??
        (host !== "api.val.town"
          ? new Response("", { status: 404 })
          : Response.json(pathname.includes("alias") ? { id: "1" } : { data: files.slice(offset, offset + 100) }));
      answered = Math.max(answered, round);
      return response;
    };
    const [{ rows }] = await sqliteFromAPI("@ann/fork", { fetch, token }).batch([`SELECT x FROM ${table}`]);
    assert.deepEqual([rows, answered], [[[expected]], 5]);
  }
});
