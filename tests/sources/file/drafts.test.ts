import assert from "node:assert/strict";
import fs from "node:fs";
import { scratchFolder, sweep, writeWhole } from "../../../src/sources/file/drafts.ts";
import { assertFails, tempFolder } from "../../support/fixtures.ts";

const DRAFTS = new URL("../../../src/sources/file/drafts.ts", import.meta.url);

Deno.test("of several writers to one new name, one succeeds, and the file is its own", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/a`;
  const write = (i) => writeWhole(path, { overwrite: false }, (draft) => fs.promises.writeFile(draft, String(i)));
  const outcomes = await Promise.allSettled([0, 1, 2, 3, 4, 5].map(write));
  const winners = outcomes.flatMap(({ status }, i) => status === "fulfilled" ? [String(i)] : []);
  assert.deepEqual(winners, [fs.readFileSync(path, "utf8")]);
  for (const { reason } of outcomes) if (reason) assert.equal(reason.code, "ALREADY_EXISTS");
  assert.deepEqual(fs.readdirSync(folder.path), ["a"]);
});

Deno.test("a file is replaced only when asked, and only by a finished one", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/a`;
  const overtaken = (draft) => (fs.writeFileSync(draft, "ours"), fs.writeFileSync(path, "theirs"));
  await assertFails(() => writeWhole(path, { overwrite: false }, overtaken), "ALREADY_EXISTS");
  const failing = (draft) => (fs.writeFileSync(draft, "half"), Promise.reject(new Error("broke")));
  await assert.rejects(writeWhole(path, { overwrite: true }, failing), /broke/);
  assert.equal(fs.readFileSync(path, "utf8"), "theirs");
  await writeWhole(path, { overwrite: true }, (draft) => fs.writeFileSync(draft, "ours"));
  assert.deepEqual([fs.readFileSync(path, "utf8"), fs.readdirSync(folder.path)], ["ours", ["a"]]);
});

Deno.test("a sweep removes what ended processes left, and nothing else", async () => {
  using folder = tempFolder();
  const code = `import { scratchFolder } from "${DRAFTS}";
    Deno.writeTextFileSync((await scratchFolder(Deno.args[0])).path + "/copy", "rows");`;
  const ours = await scratchFolder(folder.path);
  await new Deno.Command(Deno.execPath(), { args: ["eval", code, folder.path] }).output();
  assert.equal(fs.readdirSync(folder.path).length, 2);

  const [recent, old, busy] = ["aaaaaa", "bbbbbb", "cccccc"].map((it) => `.sqlite-universe-12345678-4194999-${it}`);
  const names = [recent, old, busy, ".sqlite-universe", "sqlite-universe-notes"];
  for (const name of names) fs.mkdirSync(`${folder.path}/${name}`);
  fs.writeFileSync(`${folder.path}/${busy}/draft`, "");
  for (const name of names.slice(1)) fs.utimesSync(`${folder.path}/${name}`, 1, 1);
  await sweep(folder.path);
  const kept = [ours.path.split("/").pop(), ...names.filter((name) => name !== old)];
  assert.deepEqual(fs.readdirSync(folder.path).sort(), kept.sort());
});
