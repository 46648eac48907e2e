// The real D1, in miniflare, with a front that speaks the routes of Cloudflare's REST API.
import { Miniflare } from "npm:miniflare@4.20260730.0";
import { sqliteRestore } from "../../sqliteBackup.ts";
import { d1Pattern } from "../../universe.ts";
import { backedUp } from "../backup/support.ts";

export const [ACCOUNT, TOKEN] = ["account-1", "d1-secret"];

/** One runtime with `count` empty databases. `next()` gives one that is unused. */
export async function d1Runtime(count = 1) {
  const ids = Array.from({ length: count }, (_, i) => `db-${i}`);
  const miniflare = new Miniflare({ modules: true, script: WORKER, d1Databases: ids, cf: false, host: "127.0.0.1" });
  const url = await miniflare.ready;
  const requests: { url: string; body: string }[] = [];

  async function restFetch(to: string, init) {
    requests.push({ url: to, body: init.body });
    const route = `https://api.cloudflare.com/client/v4/accounts/${ACCOUNT}/d1/database/`;
    if (!to.startsWith(route) || init.headers.authorization !== `Bearer ${TOKEN}`) {
      return Response.json({ success: false, errors: [{ code: 10000, message: "Authentication error" }] }, {
        status: 401,
      });
    }
    return await fetch(url + to.slice(route.length), init);
  }

  return {
    requests,
    fetch: restFetch,
    pattern: d1Pattern({ accountId: ACCOUNT, token: TOKEN }),
    /** With a database given, it gets all of that one's tables. */
    async next(sqlite = undefined) {
      const id = ids.shift();
      const binding = await miniflare.getD1Database(id);
      if (sqlite) await sqliteRestore({ ...await backedUp(sqlite), sqlite: binding });
      return { id, binding, url: `d1://${id}` };
    },
    [Symbol.asyncDispose]: () => miniflare.dispose(),
  };
}

/** It runs a batch a statement at a time, since the API promises no more. */
const WORKER = `export default {
  async fetch(request, env) {
    const db = env[new URL(request.url).pathname.split("/")[1]];
    const body = await request.json();
    const result = [];
    try {
      for (const { sql, params = [] } of body.batch ?? [body]) {
        if (params.some((it) => typeof it !== "string")) throw new Error("params must be strings");
        const statement = db.prepare(sql).bind(...params);
        const { results, meta } = /^\\s*(SELECT|WITH)/i.test(sql) ? {} : await statement.all();
        const [columns, ...rows] = results
          ? [Object.keys(results[0] ?? {}), ...results.map(Object.values)]
          : await statement.raw({ columnNames: true });
        result.push({ results: { columns, rows }, meta, success: true });
      }
      return Response.json({ result, errors: [], success: true });
    } catch (error) {
      const errors = [{ code: 7500, message: error.message.replace("D1_ERROR: ", "") }];
      return Response.json({ result: null, errors, success: false }, { status: 400 });
    }
  },
};`;
