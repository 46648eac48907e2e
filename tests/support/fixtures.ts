// Things that a test makes, each undone by `using` or `await using`.
import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { SqliteUniverseError } from "../../src/core/errors.ts";
import { plainEndpoint } from "./plainEndpoint.ts";
import { runScript, sqld } from "./sqld.ts";

export { runScript };

export function tempFolder() {
  const path = Deno.makeTempDirSync({ prefix: "sqlite-universe-" });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

/** Serves a handler over real HTTP on loopback. */
export function serve(handler) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
  return { url: `http://127.0.0.1:${server.addr.port}`, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** Set by `TEST_ON_SQLD=1`, which puts a real libSQL server behind every plain endpoint. */
export const IS_ON_SQLD = Deno.env.get("TEST_ON_SQLD") === "1";

/**
 * A plain endpoint on a new database, made by a script or from a file's bytes. Its `source` is public and outside,
 * and needs no socket. With `onSqld` a real libSQL server stands behind it, and otherwise embedded libSQL.
 */
export function plainDatabase(contents: string | Uint8Array = "", { onSqld = IS_ON_SQLD, ...options } = {}) {
  const database = onSqld ? sqld(contents, { log: false }) : databaseFile(contents);
  const endpoint = plainEndpoint(database.client ?? database.path, options);
  return {
    ...endpoint,
    path: database.path,
    source: sqliteFromAPI("https://plain.test", { fetch: endpoint.fetch, token: options.token }),
    [Symbol.dispose]() {
      endpoint.close();
      database[Symbol.dispose]();
    },
  };
}

function databaseFile(contents: string | Uint8Array) {
  const folder = tempFolder();
  const path = `${folder.path}/db.sqlite`;
  if (typeof contents === "string") runScript(path, contents);
  else Deno.writeFileSync(path, contents);
  return { ...folder, path };
}

/** Asserts that `work` fails with our error, this code, and a message that matches. Returns the error. */
export async function assertFails(work, code, message = /./) {
  let thrown;
  try {
    await work();
  } catch (error) {
    thrown = error;
  }
  assert.ok(thrown instanceof SqliteUniverseError, `expected a ${code} error, got: ${thrown?.stack ?? thrown}`);
  assert.equal(thrown.code, code, thrown.message);
  assert.match(thrown.message, message);
  return thrown;
}

/** The start of a statement that has the table `n`, whose column `i` counts from 1. */
export function numbers(count: number) {
  return `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;
}

/** A seeded generator (mulberry32), so that a failure can be repeated. */
export function seededRandom(seed: number) {
  const next = () => {
    let t = seed = (seed + 0x6d2b79f5) | 0;
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
  const int = (min, max) => min + Math.floor(next() * (max - min + 1));
  return { next, int, chance: (p) => next() < p, pick: (items) => items[int(0, items.length - 1)] };
}
