// Backs up, restores and dumps TPC-H at two sizes, as whole processes, and counts a backup's requests to a libSQL server.
// Usage: deno task bench:backup <corpus folder> [files] [incremental] [hourly] [val] [requests].
// It needs sqlite3 and gzip on the PATH.
import assert from "node:assert/strict";
import { backupSchedule, listBackups, sqliteBackup, sqliteRestore } from "../sqliteBackup.ts";
import { blobFolder } from "../src/sources/account/blobFolder.ts";
import { contentsOf, memoryBlobs, numbers, quietly } from "../tests/backup/support.ts";
import { plainDatabase, runScript, tempFolder } from "../tests/support/fixtures.ts";
import { sqld } from "../tests/support/sqld.ts";
import { valTown } from "../tests/support/valTown.ts";
import { CLI, type Figures, measure, medianOf, times } from "./process.ts";

const RUNS = Number(Deno.env.get("RUNS") ?? 1);
const CHECKSUM = "SELECT count(*), sum(l_orderkey), sum(length(l_comment)) FROM lineitem";

const row = (...cells: unknown[]) => console.log(`| ${cells.join(" | ")} |`);
const seconds = ({ seconds }: Figures) => `${seconds.toFixed(1)} s`;
const peak = ({ peakMB }: Figures) => `${peakMB.toFixed(0)} MB`;
const sizeMB = (path: string) => Deno.statSync(path).size / 1e6;
const shell = (script: string, ...args: string[]) => ["sh", "-c", script, ...args];

/** Each gives the command of ours and of its peer, and the file that both make. A restore reads what a backup made. */
const FILE_JOBS = {
  backup: (db) => ({
    peer: shell(`sqlite3 "$0" "VACUUM INTO '$0.peer'" && gzip -f "$0.peer"`, db),
    ours: ["deno", CLI, "backup", db, `${db}.gz`],
    made: `${db}.gz`,
  }),
  restore: (db) => ({
    peer: shell(`gunzip <"$0.peer.gz" >"$0.new" && sqlite3 "$0.new" "PRAGMA integrity_check"`, db),
    ours: ["deno", CLI, "restore", `${db}.gz`, `${db}.new`],
    made: `${db}.new`,
  }),
  dump: (db) => ({ peer: ["sqlite3", db, ".dump"], ours: ["deno", CLI, "dump", db], outputPath: `${db}.sql` }),
};

const PARTS = {
  async files([small, large]) {
    const run = ({ made, outputPath }, command) =>
      medianOf(RUNS, async () => {
        if (made) await Deno.remove(made).catch(() => {});
        return await measure(command, { outputPath });
      });
    row("Job", "Peer", "Ours", "Ratio", "Peak", "Peak at a tenth the size");
    row("---", ...Array(5).fill("--:"));
    for (const [name, jobFor] of Object.entries(FILE_JOBS)) {
      const [tenth, job] = [await run(jobFor(small), jobFor(small).ours), jobFor(large)];
      const [peer, ours] = [await run(job, job.peer), await run(job, job.ours)];
      row(name, seconds(peer), seconds(ours), times(ours.seconds, peer.seconds), peak(ours), peak(tenth));
    }
    const [original, restored] = [large, `${large}.new`];
    assert.equal(
      (await measure(["sqlite3", restored, CHECKSUM])).stdout,
      (await measure(["sqlite3", original, CHECKSUM])).stdout,
    );
    const sizes = [original, `${large}.gz`, `${large}.peer.gz`, restored].map((path) => sizeMB(path).toFixed(1));
    console.log(
      `\nThe source has ${sizes[0]} MB, our backup ${sizes[1]}, the peer's ${sizes[2]} and the restored file ${
        sizes[3]
      }.`,
    );
  },

  /** Into a folder, after 1,000 rows of the large database have changed. */
  async incremental([, large], folder) {
    const [script, path, store] = [`${folder}/incremental.ts`, `${folder}/changed.sqlite`, `${folder}/store`];
    const from = (path) => new URL(`../${path}`, import.meta.url);
    Deno.writeTextFileSync(
      script,
      `import { sqliteBackup } from "${from("sqliteBackup.ts")}";
      import { blobFolder } from "${from("src/sources/account/blobFolder.ts")}";
      import { sqliteFile } from "${from("src/sources/file/source.ts")}";
      const options = { sqlite: sqliteFile("${path}"), blob: blobFolder("${store}"), incremental: true };
      await sqliteBackup(options);`,
    );
    Deno.copyFileSync(large, path);
    const full = await medianOf(RUNS, async () => {
      await Deno.remove(store, { recursive: true }).catch(() => {});
      return await measure(["deno", script]);
    });
    runScript(
      path,
      "UPDATE lineitem SET l_comment = 'changed' WHERE rowid IN (SELECT rowid FROM lineitem ORDER BY random() LIMIT 1000)",
    );
    const incremental = await medianOf(RUNS, () => measure(["deno", script]));
    const listed = await listBackups({ blob: blobFolder(store) });
    assert.equal(listed[0].base, listed.at(-1).name);
    row("Backup", "Time", "Against a full one", "Peak", "Bytes");
    row("---", ...Array(4).fill("--:"));
    for (const [name, it] of Object.entries({ full, incremental })) {
      row(name, seconds(it), times(it.seconds, full.seconds), peak(it), listed.at(it === full ? -1 : 0).bytes);
    }
  },

  /** 48 runs of a schedule on 20,000 rows, of which 20 change between two runs. */
  async hourly() {
    using live = plainDatabase(`CREATE TABLE users(id INTEGER PRIMARY KEY, email TEXT, plan TEXT, seen INTEGER);
      ${
      numbers(20_000)
    } INSERT INTO users SELECT i, hex(randomblob(8)) || '@example.com', 'free', 1.7e9 + abs(random() % 1e7) FROM n`);
    const [blob, moments] = [memoryBlobs(), []];
    for (let hour = 0; hour < 48; hour++) {
      await quietly(backupSchedule({ databases: { shop: live.source }, blob, keep: { last: 48 } }));
      moments.push(contentsOf(live.path));
      await live.source.execute(
        `UPDATE users SET plan = 'pro', seen = ${
          1.8e9 + hour * 3600
        } + abs(random() % 3600) WHERE id IN (SELECT id FROM users ORDER BY random() LIMIT 20)`,
      );
    }
    for (const [hour, name] of [...blob.blobs.keys()].entries()) {
      using restored = plainDatabase();
      await sqliteRestore({ name, blob, sqlite: restored.source });
      assert.deepEqual(contentsOf(restored.path), moments[hour]);
    }
    const sizes = [...blob.blobs.values()].map(({ length }) => length);
    const total = sizes.reduce((sum, size) => sum + size);
    console.log(
      `${sizes.length} backups, each restored exactly, take ${total} bytes: ${times(total, sizes[0])} a full one.`,
    );
  },

  /** Through the stand-in for Val Town's API, in a process that may write no file. */
  async val(databases, folder) {
    const script = `${folder}/val.ts`;
    Deno.writeTextFileSync(
      script,
      `import { sqliteBackup } from "${new URL("../sqliteBackup.ts", import.meta.url)}"; await sqliteBackup();`,
    );
    const backUp = async (contents) => {
      await using account = valTown(contents, { blobBytes: Infinity, log: false });
      const env = Object.entries(account.env).map(([name, value]) => `${name}=${value}`);
      return await measure([
        "env",
        ...env,
        Deno.execPath(),
        "run",
        "-q",
        "--allow-net",
        "--allow-env",
        "--allow-read",
        script,
      ]);
    };
    const idle = await backUp("");
    row("Database", "Time", "Peak", "Peak above an empty database's");
    row(...Array(4).fill("--:"));
    for (const path of databases) {
      const figures = await medianOf(RUNS, () => backUp(Deno.readFileSync(path)));
      const more = figures.peakMB - idle.peakMB;
      row(
        `${sizeMB(path).toFixed(0)} MB`,
        seconds(figures),
        peak(figures),
        `${more.toFixed(0)} MB (${times(more, sizeMB(path))})`,
      );
    }
  },

  async requests() {
    row("Database", "Rows of 100 bytes", "Rows of 10 kB");
    row(...Array(3).fill("--:"));
    for (const MB of [6, 7, 22]) {
      const cells = [];
      for (const bytes of [100, 10_000]) {
        await using server = sqld(
          `CREATE TABLE t AS ${numbers(MB * 1e6 / bytes)} SELECT hex(randomblob(${bytes / 2})) v FROM n`,
        );
        const { isSnapshot } = await sqliteBackup({ sqlite: server.source, blob: memoryBlobs() });
        cells.push(`${server.requests.length} requests${isSnapshot ? ", one snapshot" : ""}`);
      }
      row(`${MB} MB`, ...cells);
    }
  },
};

const [corpus = "../shared/corpus", ...chosen] = Deno.args;
using folder = tempFolder();
const grow = Deno.readTextFileSync(`${corpus}/tpch/grow.sql`);
// The small database gets the same indexes, and none of the copied rows.
const databases = [grow.replace(/^INSERT .*$/gm, ""), grow].map((script, i) => {
  const path = `${folder.path}/tpch${i}.sqlite`;
  Deno.writeFileSync(path, Deno.readFileSync(`${corpus}/tpch/sf0.01.sqlite`));
  runScript(path, script);
  return path;
});
for (const name of chosen.length > 0 ? chosen : Object.keys(PARTS)) {
  await PARTS[name](databases, folder.path);
  console.log();
}
