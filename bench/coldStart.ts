// What a new worker takes to give its first answer, with the library's files, the database and the blob store each
// 20 ms away. Each run is a new process whose cache has the npm packages and nothing else, not even compiled code.
// Usage: deno run -A bench/coldStart.ts [runs] [folder of another version]
import { numbers } from "../tests/server/support.ts";
import { serve, tempFolder } from "../tests/support/fixtures.ts";
import { valTown } from "../tests/support/valTown.ts";
import { median } from "./workload.ts";

const RUNS = Number(Deno.args[0] ?? 9);
const ROOT = Deno.args[1] ?? new URL("..", import.meta.url).pathname;
const DELAY_MS = 20;

await using account = valTown(
  `CREATE TABLE small (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO small VALUES (1, 'one');
   CREATE TABLE large (id INTEGER PRIMARY KEY, small_id INTEGER, text TEXT);
   ${numbers(80_000)} INSERT INTO large SELECT i, 1, hex(randomblob(45)) FROM n`,
  { blobBytes: Infinity },
);
const seen = { files: 0, databaseBytes: 0 };

/** Gives the files of one run under a path of their own, which Deno has not cached, and relays the account's API. */
await using far = serve(async (request) => {
  await new Promise((resolve) => setTimeout(resolve, DELAY_MS));
  const { pathname } = new URL(request.url);
  if (pathname.startsWith("/v1/")) {
    const { method, headers } = request;
    const reply = await fetch(account.url + pathname, { method, headers, body: request.body && await request.bytes() });
    const body = await reply.bytes();
    if (pathname.startsWith("/v1/sqlite")) seen.databaseBytes += body.length;
    return new Response(body.length > 0 ? body : null, { status: reply.status });
  }
  seen.files++;
  const file = await Deno.readFile(ROOT + pathname.replace(/^\/[^/]*/, ""));
  return new Response(file, { headers: { "content-type": "application/typescript" } });
});

const endpoint = (table, options = "") => `
  import { sqlitePublicHandler } from "LIBRARY/sqlitePublic.ts";
  const importedAt = performance.now();
  const handler = sqlitePublicHandler({ tables: ["small", "large"], ${options} });
  const body = JSON.stringify({ statement: "SELECT * FROM ${table} WHERE id = 1" });
  const { rows } = await (await handler(new Request("https://a.test/execute", { method: "POST", body }))).json();`;
const SCRIPTS = {
  "sqlite-wasm alone": `
    import start from "npm:@sqlite.org/sqlite-wasm@3.55.0-build1";
    const importedAt = performance.now();
    const rows = new (await start()).oo1.DB().selectArrays("SELECT 1");`,
  "a join": `
    import { sqliteUniverseWithOptions } from "LIBRARY/universe.ts";
    import { sqliteFromAPI } from "LIBRARY/sqliteFromAPI.ts";
    const importedAt = performance.now();
    const source = () => sqliteFromAPI("${far.url}/v1/sqlite", { token: "${account.token}" });
    const { rows } = await sqliteUniverseWithOptions({ interfaces: { exact: { a: source(), b: source() } } })
      .execute("SELECT name, text FROM a.large l JOIN b.small s ON s.id = small_id WHERE l.id = 1");`,
  "a row of the small table": endpoint("small"),
  "a row of the large table": endpoint("large"),
  "the same, from a stored copy": endpoint("large", 'refreshMs: 1e9, storedCopy: { key: "copy" }'),
};

const info = new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync();
const { npmCache } = JSON.parse(new TextDecoder().decode(info.stdout));
using folder = tempFolder();
const results = Object.keys(SCRIPTS).map((name) => ({ name, runs: [] }));
// The first run fills the cache of packages, and the store.
for (let run = -1; run < RUNS; run++) {
  for (const { name, runs } of results) {
    const library = `${far.url}/${crypto.randomUUID()}`;
    const code = `${SCRIPTS[name].replaceAll("LIBRARY", library)}
      if (rows?.length !== 1) throw new Error("There is no answer.");
      const { userCPUTime, systemCPUTime } = process.resourceUsage();
      console.log(JSON.stringify({ answerMs: performance.now() - importedAt, cpuMs: (userCPUTime + systemCPUTime) / 1000 }));
      process.exit();`;
    Deno.writeTextFileSync(`${folder.path}/run.js`, code);
    Object.assign(seen, { files: 0, databaseBytes: 0 });
    const args = ["run", "-A", "--quiet", "--no-config", `${folder.path}/run.js`];
    using cache = tempFolder();
    Deno.symlinkSync(npmCache, `${cache.path}/npm`);
    const env = { ...account.env, VALTOWN_API_URL: far.url, DENO_DIR: cache.path };
    const startedAt = performance.now();
    const { stdout, success } = await new Deno.Command(Deno.execPath(), { args, env, stderr: "inherit" }).output();
    const wallMs = performance.now() - startedAt;
    if (run >= 0 && success) runs.push({ wallMs, ...seen, ...JSON.parse(new TextDecoder().decode(stdout)) });
  }
}

const of = ({ runs }, figure) => median(runs.map((run) => run[figure]));
for (const result of results) {
  const [wallMs, cpuMs, answerMs] = ["wallMs", "cpuMs", "answerMs"].map((figure) => Math.round(of(result, figure)));
  console.log(
    `${result.name}: ${wallMs} ms (${
      (wallMs / of(results[0], "wallMs")).toFixed(1)
    }x), ${answerMs} ms of it after the ` +
      `import; ${cpuMs} ms of CPU, ${of(result, "files")} files, ${
        (of(result, "databaseBytes") / 1000).toFixed(1)
      } kB read`,
  );
}
