import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { sqliteRestore } from "../../sqliteBackup.ts";
import { sqliteDumpText } from "../../sqliteDump.ts";
import { plainDatabase, tempFolder } from "../support/fixtures.ts";
import { assertSame, backedUp, CORPUS, shell, testNeeding } from "./support.ts";

for (const file of ["chinook.sqlite", "northwind.sqlite"]) {
  const open = () => plainDatabase(Deno.readFileSync(new URL(file, CORPUS)), { log: false });

  testNeeding(["the corpus in ../shared"], `${file} goes through a backup into an empty endpoint`, async () => {
    using original = open();
    using restored = plainDatabase();
    await sqliteRestore({ ...await backedUp(original.source), sqlite: restored.source });
    assertSame(restored.path, original.path);
  });

  const needs = ["the corpus in ../shared", "the sqlite3 shell"];
  testNeeding(needs, `the sqlite3 shell loads the text dump of ${file}, and its gunzipped backup`, async () => {
    using original = open();
    using folder = tempFolder();
    await shell(`${folder.path}/loaded`, await sqliteDumpText({ sqlite: original.source }));
    assertSame(`${folder.path}/loaded`, original.path);

    const { name, blob } = await backedUp(original.source);
    Deno.writeFileSync(`${folder.path}/unzipped`, gunzipSync(blob.blobs.get(name)));
    assert.equal(await shell(`${folder.path}/unzipped`, "PRAGMA integrity_check"), "ok");
    assertSame(`${folder.path}/unzipped`, original.path, { skip: /^sqlite_stat|^_sqlite_universe_backup$/ });
  });
}
