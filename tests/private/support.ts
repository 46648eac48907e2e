import { createClient } from "npm:@libsql/client@0.18.0/http";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqlitePrivateHandler } from "../../sqlitePrivate.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { splitStatements } from "../../cli/script.ts";
import { serve } from "../support/fixtures.ts";

export const TOKEN = "a-token-for-these-tests";

export function inMemory(script = "") {
  const sqlite = createSqlite();
  sqlite.batch(splitStatements(script));
  return sqlite;
}

/** The private handler on loopback, with our client and libSQL's. */
export function privateEndpoint(sqlite, options = { write: true }) {
  const handler = sqlitePrivateHandler({ sqlite, token: TOKEN, ...options });
  const server = serve(handler);
  const headers = { authorization: `Bearer ${TOKEN}` };
  return {
    ...server,
    handler,
    source: sqliteFromAPI(server.url, { token: TOKEN, trusted: true }),
    client: createClient({ url: server.url, authToken: TOKEN, intMode: "bigint" }),
    post: async (path, body) =>
      await (await fetch(`${server.url}/${path}`, { method: "POST", headers, body: JSON.stringify(body) })).json(),
  };
}
