import assert from "node:assert/strict";
import { serve, tempFolder } from "../support/fixtures.ts";

const ROOT = new URL("../../", import.meta.url);

/** Runs with Val Town's permissions, which have no write, run or ffi, and without the `missing` modules. */
async function runScript(root, missing = []) {
  using folder = tempFolder();
  const imports = Object.fromEntries(
    missing.map((name) => [name, "data:text/javascript,throw new Error('forbidden')"]),
  );
  Deno.writeTextFileSync(`${folder.path}/deno.json`, JSON.stringify({ imports, lock: false }));
  const permissions = [
    "--no-prompt",
    "--allow-net=127.0.0.1",
    "--allow-env",
    "--allow-read",
    "--allow-import=127.0.0.1",
  ];
  const { stdout, stderr, success } = await new Deno.Command(Deno.execPath(), {
    args: [
      "run",
      "--quiet",
      "--reload=http://127.0.0.1",
      ...permissions,
      `--config=${folder.path}/deno.json`,
      `${root}tests/server/runtime.script.ts`,
    ],
    signal: AbortSignal.timeout(120_000),
  }).output();
  const log = new TextDecoder().decode(stderr);
  assert.ok(success, log);
  const seen = JSON.parse(new TextDecoder().decode(stdout));
  assert.equal(seen.pagedRows, 3000);
  assert.ok(Date.now() - seen.endedAt < 8000, "the script waited for its idle threads to end");
  return { ...seen, log };
}

Deno.test("loaded from a URL, a stopped query uses no more CPU, and the script exits", async () => {
  const headers = { "content-type": "application/typescript" };
  await using modules = serve(({ url }) =>
    new Response(Deno.readFileSync(new URL(`.${new URL(url).pathname}`, ROOT)), { headers })
  );
  const { codes, idleCpuMs, log } = await runScript(`${modules.url}/`);
  assert.deepEqual([codes, log], [["TIMEOUT", "TIMEOUT"], ""]);
  assert.ok(idleCpuMs < 150, `${idleCpuMs} ms of CPU in 300 idle ms`);
});

Deno.test("without node:vm it falls back to the progress handler and short values, and says so", async () => {
  const { codes, log } = await runScript(ROOT, ["node:vm"]);
  assert.deepEqual(codes, ["TIMEOUT", "RESPONSE_TOO_LARGE"]);
  assert.match(log, /falls back to SQLite's progress handler/);
});

Deno.test("without threads the deadline is still hard", async () => {
  const { codes, log } = await runScript(ROOT, ["node:worker_threads"]);
  assert.deepEqual(codes, ["TIMEOUT", "TIMEOUT"]);
  assert.match(log, /No thread can start/);
});

Deno.test("a large copy reaches a thread without taking many times its size", async () => {
  const args = ["run", "-A", "--quiet", new URL("largeCopy.script.ts", import.meta.url).href];
  const { stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).output();
  const { count, addedMB } = JSON.parse(new TextDecoder().decode(stdout));
  assert.equal(count, 200);
  assert.ok(addedMB < 600, `${addedMB} MB`);
});
