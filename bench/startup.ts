// How long a new process takes to import universe.ts and answer a first join, against starting sqlite-wasm alone.
import { tempFolder } from "../tests/support/fixtures.ts";
import { median } from "./workload.ts";

const RUNS = 15;
const moduleUrl = (name) => JSON.stringify(new URL(`../${name}`, import.meta.url).href);
const SCRIPTS = {
  "sqlite-wasm alone": `
    const sqlite = await (await import("npm:@sqlite.org/sqlite-wasm@3.55.0-build1")).default();
    new sqlite.oo1.DB().selectValue("SELECT 1");`,
  "universe.ts and a join": `
    const [{ sqliteUniverseWithOptions }, { createSqlite }] =
      await Promise.all([import(${moduleUrl("universe.ts")}), import(${moduleUrl("sqliteWasm.ts")})]);
    const exact = { a: createSqlite(), b: createSqlite() };
    for (const source of Object.values(exact)) source.batch(["CREATE TABLE t (x)", "INSERT INTO t VALUES (1)"]);
    await sqliteUniverseWithOptions({ interfaces: { exact } }).execute('SELECT * FROM "a/t" JOIN "b/t" USING (x)');`,
  "the query command": `
    (await import("node:process")).argv.push("query", "--no-header", "SELECT 1 WHERE 0");
    await import(${moduleUrl("cli/main.ts")});`,
};

using folder = tempFolder();
const times = Object.entries(SCRIPTS).map(([name, code], i) => {
  const path = `${folder.path}/${i}.ts`;
  Deno.writeTextFileSync(
    path,
    `const startedAt = performance.now(); ${code}\nconsole.log(String(performance.now() - startedAt));`,
  );
  return { name, path, inside: [], whole: [] };
});
// The first run fills Deno's caches.
for (let run = -1; run < RUNS; run++) {
  for (const { path, inside, whole } of times) {
    const startedAt = performance.now();
    const args = ["run", "-A", "--quiet", "--no-config", path];
    const { stdout } = new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).outputSync();
    if (run < 0) continue;
    whole.push(performance.now() - startedAt);
    inside.push(Number(new TextDecoder().decode(stdout)));
  }
}
for (const { name, inside, whole } of times) {
  console.log(
    `${name}: ${median(whole).toFixed(0)} ms for the process, ${median(inside).toFixed(0)} ms from its first line`,
  );
}
const ratio = (i) => `${(median(times[i].whole) / median(times[0].whole)).toFixed(2)}x`;
console.log(`As whole processes: ${ratio(1)} and ${ratio(2)}`);
