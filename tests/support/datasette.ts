// Datasette: the real program where it is installed, and a stand-in that has its documented refusals.
import { Buffer } from "node:buffer";
import { createSqlite } from "../../sqliteWasm.ts";
import { runScript, tempFolder } from "./fixtures.ts";

const PROGRAM = Deno.env.get("DATASETTE") ?? "datasette";
export const HAS_DATASETTE = await new Deno.Command("sh", { args: ["-c", 'command -v "$0"', PROGRAM] }).output()
  .then(({ success }) => success);

/** Serves a new database called `db`, made by a script. `flags` are Datasette's own. */
export async function realDatasette(script: string, flags: string[] = []) {
  const folder = tempFolder();
  runScript(`${folder.path}/db.sqlite`, script);
  const args = ["serve", `${folder.path}/db.sqlite`, "--host", "127.0.0.1", "--port", "0", ...flags];
  const child = new Deno.Command(PROGRAM, { args, stdin: "null", stdout: "null", stderr: "piped" }).spawn();
  let [log, host] = ["", undefined];
  for await (const chunk of child.stderr.values({ preventCancel: true })) {
    if ((host = /running on http:\/\/([\d.:]+) /.exec(log += new TextDecoder().decode(chunk))?.[1])) break;
  }
  if (!host) throw new Error(`Datasette did not start: ${log}`);
  const drained = child.stderr.pipeTo(new WritableStream());
  return {
    url: `datasette://${host}/db`,
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await Promise.all([child.status, drained]);
      folder[Symbol.dispose]();
    },
  };
}

const FORBIDDEN = /pragma(?!_(database_list|foreign_key_list|function_list|index_\w+|\w*page_\w+|table_x?info))/i;
const [MAX_URL_BYTES, MAX_ROWS] = [8192, 1000];

/** Its `fetch` answers for `datasette://ds.test/db`. With `slowRows`, a page of more rows than that takes too long. */
export function datasetteStandIn(file: Uint8Array, { version = 0, allowsSql = true, slowRows = Infinity } = {}) {
  const sqlite = createSqlite(file);
  const requests: string[] = [];
  const refuse = (error) => Response.json({ ok: false, error, status: 400 }, { status: 400 });

  function fetch(to: string, { method = "GET" } = {}) {
    const url = new URL(to);
    const sql = url.searchParams.get("sql");
    requests.push(sql);
    if (method !== "GET") return new Response(null, { status: 405 });
    if (url.href.length > MAX_URL_BYTES) return new Response("<h1>URI too long</h1>", { status: 414 });
    if (version === 1 && url.pathname === "/db.json") return Response.redirect(to.replace(".json", "/-/query.json"));
    if (url.pathname !== (version === 1 ? "/db/-/query.json" : "/db.json")) return new Response(null, { status: 404 });
    if (!allowsSql) return new Response("<h1>Forbidden</h1>", { status: 403 });
    if (!/^\s*(select|with|explain)\b/i.test(sql)) return refuse("Statement must be a SELECT");
    if (FORBIDDEN.test(sql)) return refuse("Statement contained a disallowed PRAGMA.");
    try {
      const { columns, rows } = sqlite.execute(sql);
      if (columns[0] === "n" && rows[0][0] > slowRows) return refuse("SQL query took too long. The time limit is …");
      const toJson = (it) =>
        it instanceof Uint8Array ? { $base64: true, encoded: Buffer.from(it).toString("base64") } : it;
      const hasColumns = version === 0 || url.searchParams.get("_extra") === "columns";
      const page = rows.slice(0, MAX_ROWS).map((row) => row.map(toJson));
      return Response.json({ ok: true, ...hasColumns && { columns }, rows: page, truncated: rows.length > MAX_ROWS });
    } catch (error) {
      return refuse(error.message);
    }
  }
  return { url: "datasette://ds.test/db", fetch, requests, [Symbol.dispose]: () => sqlite.close() };
}
