import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { serve } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { MAIN, workspace } from "./support.ts";

const env = { SQLITE_UNIVERSE_TOKEN_MY_SHOP: "s3cret" };

Deno.test("a token goes only to the source that it is named for", async () => {
  using cli = workspace();
  await using shop = sqld("CREATE TABLE t AS SELECT 1 a", { auth: true });
  await using other = sqld("CREATE TABLE t AS SELECT 2 b");
  const sources = ["-s", `my-shop=${shop.url}`, "-s", `other=${other.url}`];
  const sql = `SELECT * FROM "my-shop/t", other.t, "${other.url}/t" u`;
  const env = { SQLITE_UNIVERSE_TOKEN_MY_SHOP: shop.token };
  assert.equal(await cli.output(["query", ...sources, sql], { env }), "a,b,b\r\n1,2,2\r\n");
  assert.ok(!JSON.stringify(other.requests).includes(shop.token));
});

Deno.test("a file's token does not follow a redirect to another origin", async () => {
  using cli = workspace();
  const main = `${cli.path}/withFetch.js`;
  Deno.writeTextFileSync(
    main,
    `let first;
    globalThis.fetch = (url, { headers: { authorization = "none" } }) => url.includes("files.test")
      ? (first = authorization, Response.redirect("https://cdn.test/a"))
      : new Response("first,second\\n" + first + "," + authorization);
    await import("${pathToFileURL(MAIN)}");`,
  );
  const args = ["query", "-s", "my_shop=https://files.test/a.csv", "SELECT * FROM my_shop"];
  assert.equal(await cli.output(args, { env, main }), "first,second\r\nBearer s3cret,none\r\n");
});

Deno.test("a token that a server quotes is not printed", async () => {
  using cli = workspace();
  await using server = serve((request) =>
    Response.json({ message: `refused ${request.headers.get("authorization")}.` }, { status: 400 })
  );
  const args = ["query", "-s", `my-shop=${server.url}`, 'SELECT * FROM "my-shop/t"'];
  await cli.fails(args, /refused Bearer \*\*\*\./, { env });
});
