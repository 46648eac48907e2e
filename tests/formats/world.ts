// Files in a folder, beside a database.
import { writeFileSync } from "node:fs";
import { patterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { memory } from "../federation/support.ts";
import { tempFolder } from "../support/fixtures.ts";

/** `{a.csv}` in SQL stands for one of `files`, and the source `db` is made by `script`. */
export function world(files: Record<string, string | Uint8Array>, script = "", options = {}) {
  const stack = new DisposableStack();
  const { path } = stack.use(tempFolder());
  for (const [name, text] of Object.entries(files)) writeFileSync(`${path}/${name}`, text);
  const interfaces = { exact: { db: stack.use(memory(script)) }, patterns: [patterns.file] };
  const named = (sql) => sql.replace(/\{(.+?)\}/g, `"file://${path}/$1"`);
  const universe = () => sqliteUniverseWithOptions({ interfaces, functions: { twice: (x) => x * 2 }, ...options });
  const ask = (sql) => universe().execute(named(sql));
  return {
    ask,
    explain: (sql) => universe().explain(named(sql), { analyze: true }),
    batch: (...statements) => universe().batch(statements.map(named)),
    values: async (sql) => (await ask(sql)).rows.flat(),
    codes: async (sql) => ((await ask(sql)).warnings ?? []).map(({ code }) => code),
    [Symbol.dispose]: () => stack.dispose(),
  };
}
