// Two copies of SQLite in one process do not see each other's locks.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { tempFolder } from "../../support/fixtures.ts";

const FEW = ["--allow-read", "--allow-write", "--allow-env", "--allow-sys", "--allow-ffi"];
const CASES = [
  ["node:sqlite", ["-A"], /^6\n/],
  ["npm:libsql@0.5.29", ["-A"], /^6\n/],
  ["npm:better-sqlite3@13.2.0", ["-A"], /^6\n/],
  ["node:sqlite", FEW, /^6\n/],
  ["npm:libsql@0.5.29", FEW, /^UNSUPPORTED .*libsql.*Pass your open database.*--allow-run/],
];

for (const [binding, permissions, expected] of CASES) {
  const how = permissions === FEW ? "that may start no process" : "with all permissions";
  Deno.test(`an app on ${binding} ${how} loses no row to file://`, async () => {
    using folder = tempFolder();
    const path = `${folder.path}/app.sqlite`;
    const script = new URL("./app.script.ts", import.meta.url).href;
    const flags = ["--quiet", "--no-config", "--no-prompt", "--v8-flags=--expose-gc", ...permissions];
    const args = ["run", ...flags, script, binding, path];
    const app = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped" }).spawn();
    let printed = "";
    for await (const text of app.stdout.pipeThrough(new TextDecoderStream())) {
      if ((printed += text).endsWith("waiting\n")) break;
    }
    const countLate = () => {
      using db = new DatabaseSync(path);
      return db.prepare("SELECT count(*) n FROM t WHERE v = 'late'").get().n;
    };
    countLate();
    await app.stdin.close();
    await app.status;
    assert.match(printed, expected);
    assert.equal(countLate(), 100);
  });
}
