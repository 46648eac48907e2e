// Moves `lineitem` between a CSV file, a SQLite file and libSQL servers, at two sizes, beside a peer that does only that.
// Usage: deno task bench:transfer <corpus folder> [import] [export] [copy]. It needs sqlite3 on the PATH.
import assert from "node:assert/strict";
import { runScript, tempFolder } from "../tests/support/fixtures.ts";
import { sqld } from "../tests/support/sqld.ts";
import { CLI, measure, medianOf, times } from "./process.ts";

const RUNS = Number(Deno.env.get("RUNS") ?? 3);
const BARE_COPY = new URL("bareCopy.ts", import.meta.url).href;
const CHECKSUM = "SELECT count(*), sum(l_orderkey), sum(length(l_comment)) FROM lineitem";

const shell = async (...args: string[]) => (await measure(["sqlite3", ...args])).stdout;

/** Each makes its output anew, by us or by its peer, and checks it. */
const JOBS = {
  async import({ folder, csv, checksum }, isPeer) {
    const path = `${folder}/new.sqlite`;
    Deno.writeFileSync(path, new Uint8Array());
    const figures = await measure(
      isPeer
        ? ["sqlite3", path, `.import --csv "${csv}" lineitem`]
        : ["deno", CLI, "query", `CREATE TABLE "file://${path}/lineitem" AS SELECT * FROM "file://${csv}"`],
    );
    assert.equal(await shell(path, CHECKSUM), checksum);
    return figures;
  },

  async export({ folder, database, checksum }, isPeer) {
    const outputPath = `${folder}/out.csv`;
    const figures = await measure(
      isPeer
        ? ["sqlite3", "-csv", "-header", database, "SELECT * FROM lineitem"]
        : ["deno", CLI, "query", "--format", "csv", "--raw", `SELECT * FROM "file://${database}/lineitem"`],
      { outputPath },
    );
    assert.equal(await shell(":memory:", `.import --csv "${outputPath}" lineitem`, CHECKSUM), checksum);
    return figures;
  },

  async copy({ database, definition, checksum }, isPeer) {
    await using from = sqld(Deno.readFileSync(database));
    await using to = sqld(definition);
    const [a, b] = [await from.directUrl, await to.directUrl];
    const figures = await measure(
      isPeer
        ? ["deno", BARE_COPY, a, b]
        : ["deno", CLI, "query", `INSERT INTO "${b}/lineitem" SELECT * FROM "${a}/lineitem"`],
    );
    assert.equal(`${(await to.rows(CHECKSUM))[0].join("|")}\n`, checksum);
    return figures;
  },
};

async function prepare(folder: string, corpus: string, script: string) {
  Deno.mkdirSync(folder);
  const [database, csv] = [`${folder}/tpch.sqlite`, `${folder}/lineitem.csv`];
  Deno.writeFileSync(database, Deno.readFileSync(`${corpus}/tpch/sf0.01.sqlite`));
  runScript(database, script);
  await measure(["sqlite3", "-csv", "-header", database, "SELECT * FROM lineitem"], { outputPath: csv });
  // Its copy has no other tables to refer to.
  const definition = (await shell(database, "SELECT sql FROM sqlite_master WHERE name = 'lineitem'"))
    .replace(/,\s*foreign key .*\)/g, "");
  return { folder, database, csv, definition, checksum: await shell(database, CHECKSUM) };
}

const [corpus = "../shared/corpus", ...chosen] = Deno.args;
using folder = tempFolder();
const grow = Deno.readTextFileSync(`${corpus}/tpch/grow.sql`);
// The small database gets the same indexes, and none of the copied rows.
const small = await prepare(`${folder.path}/small`, corpus, grow.replace(/^INSERT .*$/gm, ""));
const large = await prepare(`${folder.path}/large`, corpus, grow);

console.log("| Job | Peer | Ours | Ratio | Peak | Peak at a tenth the size |\n| --- | --: | --: | --: | --: | --: |");
for (const name of chosen.length > 0 ? chosen : Object.keys(JOBS)) {
  const tenth = await medianOf(RUNS, () => JOBS[name](small, false));
  const peer = await medianOf(RUNS, () => JOBS[name](large, true));
  const ours = await medianOf(RUNS, () => JOBS[name](large, false));
  const [seconds, MB] = [({ seconds }) => `${seconds.toFixed(1)} s`, ({ peakMB }) => `${peakMB.toFixed(0)} MB`];
  const cells = [name, seconds(peer), seconds(ours), times(ours.seconds, peer.seconds), MB(ours), MB(tenth)];
  console.log(`| ${cells.join(" | ")} |`);
}
