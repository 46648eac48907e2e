// For the corpus: a static file, the stand-in for Datasette, D1 as a binding and by REST, and a `node:sqlite` handle.
import { DatabaseSync } from "node:sqlite";
import { createSqlite } from "../sqliteWasm.ts";
import { describeTable, isInternal, readSchema } from "../src/exact/schema.ts";
import { definitionOf, localTableOf } from "../src/federation/scratch.ts";
import { quoteName } from "../src/sql/quote.ts";
import { staticHost } from "../tests/sources/staticHost.ts";
import { d1Runtime } from "../tests/support/d1.ts";
import { datasetteStandIn } from "../tests/support/datasette.ts";
import { tempFolder } from "../tests/support/fixtures.ts";
import { sqliteUniverseWithOptions } from "../universe.ts";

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

  /** D1 always enforces foreign keys, whose parents are elsewhere here. So its tables have none. */
  async function d1With(file: Uint8Array) {
    using from = createSqlite(file);
    using to = createSqlite();
    const universe = sqliteUniverseWithOptions({ interfaces: { exact: { from, to } } });
    for (const object of (await readSchema(from)).filter(({ type, name }) => type === "table" && !isInternal(name))) {
      to.execute(definitionOf(localTableOf(await describeTable(from, object))));
      await universe.execute(
        `INSERT INTO "to".${quoteName(object.name)} SELECT * FROM "from".${quoteName(object.name)}`,
      );
    }
    return await runtime.next(to);
  }
  return { count: 5, pattern: runtime.pattern, open, close: runtime[Symbol.asyncDispose] };
}
