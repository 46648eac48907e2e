import assert from "node:assert/strict";
import ignore from "npm:ignore@7.0.5";
import { tempFolder } from "../support/fixtures.ts";
import { valTown } from "../support/valTown.ts";
import { importsOf, pushedFiles, ROOT, run, servePushed } from "./support.ts";

Deno.test("of the pushed files, only the three vals become triggers", () => {
  const triggers = pushedFiles().filter((path) => /\.[jt]sx?$/.test(path) && /http|cron|email/i.test(path));
  assert.deepEqual(triggers, ["sqliteBackup.cron.ts", "sqlitePrivate.http.ts", "sqlitePublic.http.ts"]);
});

Deno.test("every pushed file is within the platform's limits", () => {
  const files = pushedFiles();
  assert.ok(files.length <= 1000);
  for (const path of files) {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(Deno.readFileSync(ROOT + path));
    assert.ok(text.length > 0 && text.length <= 80_000 && !text.includes("\0"), path);
    for (const name of path.split("/")) assert.match(name, /^[a-zA-Z0-9._-]{1,80}$/);
  }
  assert.deepEqual(files.filter((path) => /^(tests|bench|browser|cli|tools)\/|\.png$/.test(path)), []);
});

const MAY_USE_NODE = /^src\/(platform|sources\/(file|account|handle|native)|formats\/input)\//;

Deno.test("pushed code imports only pushed files and the packages that package.json pins", () => {
  const files = pushedFiles();
  const { dependencies } = JSON.parse(Deno.readTextFileSync(`${ROOT}package.json`));
  for (const path of files.filter((path) => path.endsWith(".ts"))) {
    for (const specifier of importsOf(path)) {
      const [, name, version] = /^npm:(@?[^@]+)@([^/]+)/.exec(specifier) ?? [];
      if (name) assert.equal(version, name === "kysely" ? version : dependencies[name], `${specifier} in ${path}`);
      else if (specifier.startsWith("node:")) assert.match(path, MAY_USE_NODE);
      else assert.ok(files.includes(specifier), `${specifier} in ${path}`);
    }
  }
});

const PUBLISHING = Deno.readTextFileSync(`${ROOT}sqlitePublic.http.ts`).replace("// comments: true", "comments: true");
const VISIT = `
  import unconfigured from "./sqlitePublic.http.ts";
  import configured from "./forked.ts";
  import backUp from "./sqliteBackup.cron.ts";
  import { listBackups } from "./sqliteBackup.ts";
  import { Statement } from "./sqliteBuilder.ts";
  import { patterns, sqliteUniverseWithOptions } from "./universe.ts";
  const ask = async (handler, statement) => {
    const reply = await handler(new Request("https://a.test/execute", { method: "POST", body: JSON.stringify({ statement }) }));
    const { rows, code } = await reply.json();
    return rows ?? code;
  };
  console.log(JSON.stringify([
    await ask(unconfigured, "SELECT * FROM comments"),
    await ask(configured, "SELECT instr(printf('%.*c', 4000000, 'a'), printf('%.*c', 2000000, 'a') || 'b')"),
    await ask(configured, "SELECT * FROM comments"),
    await ask(configured, "SELECT * FROM secrets"),
  ]));
  await backUp();
  const fetch = () => new Response("id\\n7\\n");
  const sqlite = sqliteUniverseWithOptions({ fetch, interfaces: { patterns: [patterns.csv, patterns.blob] } });
  const [{ name }] = await listBackups();
  const { rows } = await sqlite.execute(\`SELECT * FROM "blob://\${name}/comments", "csv://a.test/a.csv"\`);
  console.log(JSON.stringify([rows, await Statement\`SELECT * FROM comments\`.execute()]));`;

/** With no deno.json, and only what Val Town allows: no writing, no subprocess, no FFI. */
async function runAsVal(version, url, env = {}) {
  using folder = tempFolder();
  const [command, ...prefix] = version === Deno.version.deno ? [Deno.execPath()] : ["npx", "-y", `deno@${version}`];
  const permissions = [
    "--allow-net=127.0.0.1",
    "--allow-import=127.0.0.1",
    "--allow-env",
    "--allow-read",
    "--no-prompt",
  ];
  const args = [...prefix, "run", "--quiet", "--no-config", "--reload=http://127.0.0.1", ...permissions, url];
  return await run(command, args, { cwd: folder.path, env });
}

for (const version of ["2.7.5", "2.9.6"]) {
  Deno.test(`imported by URL on Deno ${version}, the example, the HTTP val and the cron val run`, async () => {
    const forked = PUBLISHING.replace("{ tables }", "{ tables, limits: { timeMs: 500 } }");
    await using modules = servePushed({ "forked.ts": forked, "visit.ts": VISIT });
    await using account = valTown(
      "CREATE TABLE comments (text); INSERT INTO comments VALUES ('hi'); CREATE TABLE secrets (x)",
    );
    assert.match(await runAsVal(version, `${modules.url}/example.script.ts`), /Middlemarch.*a gift.*4\.7/);
    const [answers, logged, queried] = (await runAsVal(version, `${modules.url}/visit.ts`, account.env)).split("\n");
    assert.deepEqual(JSON.parse(answers), ["UNKNOWN_TABLE", "TIMEOUT", [["hi"]], "UNKNOWN_TABLE"]);
    assert.match(logged, /^backup:sqlite:\d+: 2 tables, 1 row/);
    assert.deepEqual(JSON.parse(queried), [[["hi", 7]], [{ text: "hi" }]]);
  });
}

Deno.test("a data file that is left in a clone is not pushed", () => {
  const rules = ignore().add(Deno.readTextFileSync(`${ROOT}.vtignore`));
  const names = ["customers.xlsx", "a.parquet", "dump.sql", "data.json", "notes.txt", "app.db-wal", ".env", "a.csv.gz"];
  const paths = ["", "src/", "src/server/", "docs/", "patterns/", "data/"].flatMap((it) =>
    names.map((name) => it + name)
  );
  assert.deepEqual(rules.filter([...paths, "notes.md", "export", "scratch/a.ts"]), []);
});

Deno.test("importing one part fetches only that part", async () => {
  const loadedBy = async (code) => {
    await using modules = servePushed({ "main.ts": code });
    await runAsVal(Deno.version.deno, `${modules.url}/main.ts`);
    return [...modules.requested];
  };
  const light = await loadedBy('import "./sqliteBuilder.ts"; import "./sqliteFromAPI.ts";');
  assert.ok(light.includes("src/sources/endpoint/source.ts"));
  assert.deepEqual(light.filter((path) => /^src\/(wasm|federation|server)\//.test(path)), []);
  const universe = await loadedBy(
    'import { sqliteUniverse } from "./universe.ts"; await sqliteUniverse.execute("SELECT 1");',
  );
  assert.ok(universe.includes("src/wasm/shared.ts"));
  const onDemand = /^src\/(server\/|backup\/|formats\/(?!formats|remote)|sources\/(libsql|file|static|datasette)\/)/;
  assert.deepEqual(universe.filter((path) => onDemand.test(path)), []);
});
