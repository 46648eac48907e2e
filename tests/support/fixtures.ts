// Things that a test makes, each undone by `using` or `await using`.
import assert from "node:assert/strict";
import Libsql from "npm:libsql@0.5.29";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { SqliteUniverseError } from "../../src/core/errors.ts";
import { plainEndpoint } from "./plainEndpoint.ts";

export function tempFolder() {
  const path = Deno.makeTempDirSync({ prefix: "sqlite-universe-" });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

/** Serves a handler over real HTTP on loopback. */
export function serve(handler) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
  return { url: `http://127.0.0.1:${server.addr.port}`, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** Runs a script on a SQLite file with real libSQL. Foreign keys are not checked meanwhile. */
export function runScript(path: string, script: string) {
  const db = new Libsql(path);
  db.exec(`PRAGMA foreign_keys = off; PRAGMA synchronous = off; ${script}`);
  db.close();
}

/**
 * A plain endpoint on a new database, made by a script or from a file's bytes. Its `source` is public and outside,
 * and needs no socket.
 */
export function plainDatabase(contents: string | Uint8Array = "", options = {}) {
  const folder = tempFolder();
  const path = `${folder.path}/db.sqlite`;
  if (typeof contents === "string") runScript(path, contents);
  else Deno.writeFileSync(path, contents);
  const endpoint = plainEndpoint(path, options);
  return {
    ...endpoint,
    path,
    source: sqliteFromAPI("https://plain.test", { fetch: endpoint.fetch, token: options.token }),
    [Symbol.dispose]() {
      endpoint.close();
      folder[Symbol.dispose]();
    },
  };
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
