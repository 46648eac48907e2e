// An endpoint that is not ours: the plain protocol, with its limits and its lossy JSON, on real libSQL.
import { createClient } from "npm:@libsql/client@0.18.0";
import { Buffer } from "node:buffer";

const REFUSED = /^\s*(ATTACH|VACUUM|ANALYZE|BEGIN|COMMIT|SAVEPOINT|CREATE\s+TEMP)/i;
const ALLOWED_PRAGMAS = /^(table_(list|x?info)|index_(list|info)|(defer_)?foreign_keys|user_version)$/i;

function refuse(code, message) {
  throw Object.assign(new Error(message), { code });
}

function checked(statement) {
  const { sql, args } = typeof statement === "string" ? { sql: statement, args: [] } : statement;
  if (args === undefined) refuse("BAD_REQUEST", "args is required");
  if (sql.length > 100_000) refuse("BAD_REQUEST", "sql must not have more than 100000 characters");
  if (Object.keys(args).length > 500) refuse("BAD_REQUEST", "args must not have more than 500 items");
  const pragma = /^\s*PRAGMA\s+(\w+)/i.exec(sql)?.[1];
  if (REFUSED.test(sql) || (pragma && !ALLOWED_PRAGMAS.test(pragma))) {
    refuse("SQL_PARSE_ERROR", "unsupported statement");
  }
  return { sql, args };
}

function toJson({ columns, columnTypes, rows, rowsAffected, lastInsertRowid }) {
  const lossy = (value) => value instanceof ArrayBuffer ? Buffer.from(value).toString("base64") : value;
  return {
    columns,
    columnTypes,
    rows: rows.map((row) => Array.from(row, lossy)),
    rowsAffected,
    lastInsertRowid: lastInsertRowid === undefined ? null : String(lastInsertRowid),
  };
}

/**
 * Serves a SQLite file, given by its path, or the database of an `@libsql/client`. `requests` logs each request,
 * `client` reaches the database directly, and `fetch` reaches the handler without a socket.
 */
export function plainEndpoint(database, { responseBytes = 10_000_000, token = undefined, log = true } = {}) {
  const client = typeof database === "string" ? createClient({ url: `file:${database}` }) : database;
  const requests: { path: string; body: string; reply: string; headers: Headers }[] = [];
  let queue = Promise.resolve();

  async function answer(route, { statement, statements, mode }) {
    if (route === "execute") return JSON.stringify(toJson(await client.execute(checked(statement))));
    if (statements.length > 500) refuse("BAD_REQUEST", "statements must not have more than 500 items");
    return JSON.stringify((await client.batch(statements.map(checked), mode)).map(toJson));
  }

  async function handler(request: Request): Promise<Response> {
    const { pathname } = new URL(request.url);
    const route = pathname.split("/").at(-1);
    const entry = { path: pathname, body: await request.text(), reply: "", headers: request.headers };
    if (log) requests.push(entry);
    if (token && request.headers.get("authorization") !== `Bearer ${token}`) {
      return Response.json({ message: "Unauthorized" }, { status: 401 });
    }
    if (route !== "execute" && route !== "batch") return new Response("Not found", { status: 404 });
    try {
      const turn = queue.then(() => answer(route, JSON.parse(entry.body)));
      queue = turn.then(() => {}, () => {});
      const reply = await turn;
      if (Buffer.byteLength(reply) > responseBytes) refuse("RESPONSE_TOO_LARGE", "Response is too large");
      return new Response(entry.reply = reply, { headers: { "content-type": "application/json" } });
    } catch (error) {
      entry.reply = JSON.stringify({ message: error.message, code: error.code });
      return new Response(entry.reply, { status: 400, headers: { "content-type": "application/json" } });
    }
  }

  const fetch = (url, init) => handler(new Request(url, init));
  return { handler, fetch, client, requests, close: () => client.close() };
}
