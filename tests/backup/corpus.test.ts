import { sqliteRestore } from "../../sqliteBackup.ts";
import { plainDatabase } from "../support/fixtures.ts";
import { assertSame, assertShellLoads, backedUp, CORPUS, testNeeding } from "./support.ts";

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
    await assertShellLoads(original);
  });
}
