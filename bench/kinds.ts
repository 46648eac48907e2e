// For the corpus: a static file, the stand-in for Datasette, D1 as a binding and by REST, and a `node:sqlite` handle.
import { DatabaseSync } from "node:sqlite";
import { createSqlite } from "../sqliteWasm.ts";
import { staticHost } from "../tests/sources/staticHost.ts";
import { d1Runtime } from "../tests/support/d1.ts";
import { datasetteStandIn } from "../tests/support/datasette.ts";
import { tempFolder } from "../tests/support/fixtures.ts";

/** `open` can be called so many times. It asks `fileFor` for the bytes of each kind's database. */
export async function otherKinds(times: number) {
  const runtime = await d1Runtime(2 * times);
  async function open(fileFor, stack) {
    const [host, site] = [staticHost(fileFor(0)), stack.use(datasetteStandIn(fileFor(1)))];
    const [bound, rest] = [await d1With(fileFor(2)), await d1With(fileFor(3))];
    const path = `${stack.use(tempFolder()).path}/app.sqlite`;
    Deno.writeFileSync(path, fileFor(4));
    const fetches = { "static.test": host.fetch, "ds.test": site.fetch, "api.cloudflare.com": runtime.fetch };
    return {
      urls: ["sqlite://static.test/a.db", site.url, "@binding", rest.url, "@handle"],
      exact: { "@binding": bound.binding, "@handle": stack.use(new DatabaseSync(path)) },
      fetch: (url, init) => fetches[new URL(url).host](url, init),
    };
  }

  /** D1 always enforces foreign keys, whose parents are elsewhere here. */
  async function d1With(file: Uint8Array) {
    using sqlite = createSqlite(file);
    const reference =
      /(,\s*(CONSTRAINT\s+\S+\s+)?FOREIGN KEY\s*\([^)]*\))?\s*REFERENCES\s+[^\s(,)]+\s*(\([^)]*\))?(\s+ON (DELETE|UPDATE) (NO ACTION|SET \w+|\w+))*/gi;
    sqlite.execute("PRAGMA writable_schema = on");
    for (const [name, sql] of sqlite.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").rows) {
      const plain = sql.replace(/(?<!,\s*|CONSTRAINT\s+\S+\s+)FOREIGN KEY/gi, ",$&").replace(reference, "");
      sqlite.execute("UPDATE sqlite_master SET sql = ? WHERE name = ?", [plain, name]);
    }
    sqlite.execute("PRAGMA writable_schema = reset");
    return await runtime.next(sqlite);
  }
  return { count: 5, pattern: runtime.pattern, open, close: runtime[Symbol.asyncDispose] };
}
