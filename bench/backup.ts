// Backs up TPC-H from a plain endpoint at two sizes, beside a bare paged SELECT * of it.
// Usage: deno task bench:backup <corpus folder>
import { sqliteFromAPI } from "../sqliteFromAPI.ts";
import { blobFolder } from "../src/sources/account/blobFolder.ts";
import { runScript, serve, tempFolder } from "../tests/support/fixtures.ts";
import { plainEndpoint } from "../tests/support/plainEndpoint.ts";

/** About half of what one reply holds of the widest table. */
const PAGE_ROWS = 25_000;

interface Figures {
  seconds: number;
  peakMB: number;
}

/** Each runs in a process of its own, so that its peak memory is not the endpoint's or another's. */
const JOBS: Record<string, (url: string, folder: string) => Promise<unknown>> = {
  async bare(url) {
    const select = async (statement: string): Promise<unknown[][]> =>
      (await (await fetch(`${url}/execute`, { method: "POST", body: JSON.stringify({ statement }) })).json()).rows;
    for (
      const [table] of await select("SELECT name FROM sqlite_master WHERE type='table' AND name NOT LIKE 'sqlite%'")
    ) {
      let rows: unknown[][] | undefined;
      do {
        const after = rows?.at(-1)?.[0] ?? -1;
        rows = await select(`SELECT rowid, * FROM ${table} WHERE rowid > ${after} ORDER BY rowid LIMIT ${PAGE_ROWS}`);
      } while (rows.length === PAGE_ROWS);
    }
  },
  async backup(url, folder) {
    const { sqliteBackup } = await import("../sqliteBackup.ts");
    await sqliteBackup({ sqlite: sqliteFromAPI(url), blob: blobFolder(`${folder}/blobs`) });
  },
};

async function measure(job: string, url: string, folder: string): Promise<Figures> {
  const args = ["run", "-A", "--no-check", import.meta.url, "--job", job, url, folder];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).output();
  if (!success) throw new Error(`The job "${job}" failed.`);
  return JSON.parse(new TextDecoder().decode(stdout));
}

async function measureSize(corpus: string, script: string): Promise<Figures> {
  using folder = tempFolder();
  const path = `${folder.path}/tpch.sqlite`;
  Deno.writeFileSync(path, Deno.readFileSync(`${corpus}/tpch/sf0.01.sqlite`));
  runScript(path, script);
  const sizeMB = Deno.statSync(path).size / 1e6;
  const endpoint = plainEndpoint(path, { log: false });
  await using server = serve(endpoint.handler);
  const bare = await measure("bare", server.url, folder.path);
  const backup = await measure("backup", server.url, folder.path);
  endpoint.close();
  console.log(
    `${sizeMB.toFixed(0)} MB: bare SELECT * ${bare.seconds.toFixed(1)} s, backup ${backup.seconds.toFixed(1)} s ` +
      `(${times(backup.seconds, bare.seconds)}), peak ${backup.peakMB.toFixed(0)} MB (${
        times(backup.peakMB, sizeMB)
      } its size)`,
  );
  return backup;
}

function times(a: number, b: number): string {
  return `${(a / b).toFixed(2)}x`;
}

if (Deno.args[0] === "--job") {
  const [, job, url, folder] = Deno.args;
  const start = performance.now();
  await JOBS[job](url, folder);
  const seconds = (performance.now() - start) / 1000;
  console.log(JSON.stringify({ seconds, peakMB: process.resourceUsage().maxRSS * 1024 / 1e6 }));
} else {
  const corpus = Deno.args[0] ?? "../shared/corpus";
  const grow = Deno.readTextFileSync(`${corpus}/tpch/grow.sql`);
  // The small database gets the same indexes, and none of the copied rows.
  const small = await measureSize(corpus, grow.replace(/^INSERT .*$/gm, ""));
  const large = await measureSize(corpus, grow);
  console.log(`Growth: time ${times(large.seconds, small.seconds)}, memory ${times(large.peakMB, small.peakMB)}`);
  console.log("Targets: at most 2x the bare time and 5x the size at 141 MB, and at most 12x growth.");
}
