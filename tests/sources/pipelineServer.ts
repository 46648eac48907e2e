// A stand-in for a libSQL or Turso server: version 2 of its HTTP protocol (Hrana), on real libSQL.
import { createClient } from "npm:@libsql/client@0.18.0";
import { Buffer } from "node:buffer";
import { runScript, serve, tempFolder } from "../support/fixtures.ts";

function fromWire({ type, value, base64 }) {
  if (type === "blob") return Buffer.from(base64, "base64");
  return type === "null" ? null : type === "integer" ? BigInt(value) : value;
}

function toWire(value) {
  if (value === null) return { type: "null" };
  if (value instanceof ArrayBuffer) return { type: "blob", base64: Buffer.from(value).toString("base64") };
  if (typeof value === "bigint") return { type: "integer", value: String(value) };
  return { type: typeof value === "number" ? "float" : "text", value };
}

/** One connection, as the server gives to each pipeline. */
function openStream(client) {
  // The client keeps to one connection only inside a transaction of its own.
  let transaction;
  const stored = new Map();

  async function execute({ sql, sql_id, args = [] }) {
    sql ??= stored.get(sql_id);
    if (/^BEGIN/.test(sql)) transaction = await client.transaction(/IMMEDIATE/.test(sql) ? "write" : "deferred");
    const connection = transaction ?? client;
    const result = await connection.execute(/^BEGIN/.test(sql) ? "SELECT 1" : { sql, args: args.map(fromWire) });
    const isReturning = /\bRETURNING\b/.test(sql);
    return {
      cols: result.columns.map((name, i) => ({ name, decltype: result.columnTypes[i] || null })),
      rows: result.rows.map((row) => Array.from(row, toWire)),
      affected_row_count: isReturning ? result.rows.length : result.rowsAffected,
      last_insert_rowid: result.lastInsertRowid?.toString() ?? null,
    };
  }

  async function batch({ steps }) {
    const [results, errors] = [steps.map(() => null), steps.map(() => null)];
    const holds = ({ type, step, cond }) =>
      type === "not" ? !holds(cond) : (type === "ok" ? results : errors)[step] !== null;
    for (const [i, { condition, stmt }] of steps.entries()) {
      if (condition && !holds(condition)) continue;
      await execute(stmt).then((result) => results[i] = result, ({ message, code }) => errors[i] = { message, code });
    }
    return { step_results: results, step_errors: errors };
  }

  return async function answer({ type, ...request }) {
    if (type === "store_sql") stored.set(request.sql_id, request.sql);
    if (type === "close") transaction?.close();
    if (type === "execute") return { type, result: await execute(request.stmt) };
    return type === "batch" ? { type, result: await batch(request.batch) } : { type };
  };
}

/** Serves a new database on loopback. `interfere` may replace the reply to a request that has been carried out. */
export function pipelineServer(script: string, token?: string) {
  const folder = tempFolder();
  runScript(`${folder.path}/db.sqlite`, script);
  const client = createClient({ url: `file:${folder.path}/db.sqlite`, intMode: "bigint" });
  const requests: { body: string; reply: string; authorization: string | null }[] = [];

  const server = serve(async (request) => {
    const entry = { body: await request.text(), reply: "", authorization: request.headers.get("authorization") };
    requests.push(entry);
    if (new URL(request.url).pathname !== "/v2/pipeline") return new Response("Not found", { status: 404 });
    if (token && entry.authorization !== `Bearer ${token}`) {
      return Response.json({ error: "Unauthorized" }, { status: 401 });
    }
    const answer = openStream(client);
    const results = [];
    for (const step of JSON.parse(entry.body).requests) {
      results.push(
        await answer(step).then(
          (response) => ({ type: "ok", response }),
          ({ message, code }) => ({ type: "error", error: { message, code } }),
        ),
      );
    }
    entry.reply = JSON.stringify({ baton: null, base_url: null, results });
    return self.interfere?.(entry.body) ??
      new Response(entry.reply, { headers: { "content-type": "application/json" } });
  });

  const self = {
    url: server.url.replace("http", "libsql"),
    requests,
    interfere: undefined,
    rows: async (sql) => (await client.execute(sql)).rows.map((row) => Array.from(row)),
    async [Symbol.asyncDispose]() {
      await server[Symbol.asyncDispose]();
      client.close();
      folder[Symbol.dispose]();
    },
  };
  return self;
}
