import assert from "node:assert/strict";
import { exportPattern, sqliteUniverse, sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails } from "../support/fixtures.ts";

const VAL = `data:text/javascript,${
  encodeURIComponent(`
  export const plans = [{ id: 2n ** 60n, at: new Date(0), tags: { n: [2n ** 60n] } }, { logo: Uint8Array.of(1), ok: true }];
  export const later = async () => ["a", "b"];
  export async function* endless() { for (;;) yield { n: 1 }; }
  export const circle = [{}]; circle[0].self = circle;
  export const count = 5;
  export function broken() { throw new Error("no luck"); }
`)
}`;

function reading(options = {}) {
  const urls = [];
  const patterns = [exportPattern({ importModule: (url) => (urls.push(url), import(VAL)) })];
  const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns }, ...options });
  return { urls, read: (name) => sqlite.execute(`SELECT * FROM "export://@me/${name}"`) };
}

Deno.test("an exported array or function is a table", async () => {
  const { urls, read } = reading();
  const { columns, rows } = await read("data/plans");
  assert.deepEqual(columns, ["id", "at", "tags", "logo", "ok"]);
  assert.deepEqual(rows, [
    [2n ** 60n, "1970-01-01T00:00:00.000Z", '{"n":[1152921504606846976]}', null, null],
    [null, null, null, Uint8Array.of(1), 1],
  ]);
  assert.deepEqual((await read("data/lib/main.ts/later?v=3")).rows, [["a"], ["b"]]);
  assert.deepEqual(urls, ["https://esm.town/v/me/data", "https://esm.town/v/me/data/lib/main.ts?v=3"]);
});

Deno.test("an export that is no table says why", async () => {
  const { read } = reading({ limits: { rows: 100 } });
  await assertFails(() => read("data/Plans"), "UNKNOWN_TABLE", /Did you mean "plans"/);
  await assertFails(() => read("data/count"), "BAD_RESPONSE", /neither an array/);
  await assertFails(() => read("data/broken"), "UNAVAILABLE", /no luck/);
  await assertFails(() => read("data/endless"), "LIMIT_EXCEEDED", /100 rows/);
  await assertFails(() => read("data/circle"), "LIMIT_EXCEEDED", /contains itself/);
});

Deno.test("no code is loaded by default, from a host that is not allowed, or from outside the val", async () => {
  await assertFails(() => sqliteUniverse.execute('SELECT * FROM "export://@me/data/plans"'), "UNKNOWN_ENDPOINT");
  const { urls, read } = reading({ allowHosts: ["files.test"] });
  await assertFails(() => read("data/plans"), "FORBIDDEN_HOST");
  await assertFails(() => read("data/../../other/plans"), "INVALID_ARGUMENT");
  assert.deepEqual(urls, []);
});
