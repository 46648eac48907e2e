// A cluster keeps a stream on one machine, and names it in `base_url`. Here a real server stands behind two names.
import assert from "node:assert/strict";
import { libsqlPattern, sqliteUniverseWithOptions } from "../../universe.ts";
import { numbers } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";

Deno.test("a stream goes on at its base_url, which gets the token only if the user allowed that host", async () => {
  await using server = sqld(
    `CREATE TABLE t (id INTEGER PRIMARY KEY, version, pad);
    INSERT INTO t ${numbers(1200)} SELECT i, 0, printf('%.*c', 10000, 'x') FROM n`,
    { log: false },
  );
  const cases = [
    { baseUrl: "https://db.test/machine/7/", token: "Bearer secret" },
    { baseUrl: "https://seven.test", token: undefined },
    { baseUrl: "https://seven.test", allowHosts: ["db.test", "seven.test"], token: "Bearer secret" },
    { baseUrl: "https://seven.test", allowHosts: ["db.test"], isRefused: true },
    { baseUrl: "http://seven.test", allowHosts: ["db.test", "seven.test"], isRefused: true },
  ];
  for (const { baseUrl, allowHosts, token, isRefused } of cases) {
    const moved = [];
    const fetch = async (url, init) => {
      const isHome = url === "https://db.test/v2/pipeline";
      if (!isHome) moved.push(`${url} ${init.headers.authorization}`);
      if (isHome && JSON.parse(init.body).baton) return Response.json({ message: "no such stream" }, { status: 400 });
      const reply = await (await server.fetch("https://db.test/v2/pipeline", init)).json();
      return Response.json({ ...reply, base_url: isHome ? baseUrl : null });
    };
    const patterns = [libsqlPattern({ url: "libsql://db.test", token: "secret" })];
    const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns }, fetch, allowHosts });
    const versions = [];
    for await (const { rows } of sqlite.stream('SELECT version, pad FROM "libsql://db.test/t"')) {
      if (versions.length === 0) {
        await server.client.execute("UPDATE t SET version = version + 1 WHERE id = 1200 OR id = 1");
      }
      versions.push(...rows.map(([version]) => version));
    }
    assert.equal(versions.length, 1200);
    assert.deepEqual([...new Set(moved)], isRefused ? [] : [`${baseUrl.replace(/\/$/, "")}/v2/pipeline ${token}`]);
    if (!isRefused) assert.equal(versions[0], versions.at(-1));
  }
});
