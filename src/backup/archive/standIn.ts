// A stand-in holds the rows of a table that an archive cannot create. It has no constraints.
import { affinityOf, type Column } from "../../exact/schema.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import { type MemorySqlite, sourceOf } from "../../wasm/source.ts";
import { BUILT_IN_COLLATIONS } from "./appCode.ts";
import type { Archive } from "./archive.ts";
import { editingSchema, redefinition } from "./schemaEdits.ts";
import { withRows } from "./inventory.ts";
import { dropOriginal } from "./originalFile.ts";

/** Its columns hold and compare values as the original's do, as far as the WASM build can. */
export function standInFor(table: string, columns: Column[], hasAppCollations = false): string {
  const definitions = columns.map(({ name, declaredType, affinity, collation }) => {
    const type = declaredType !== "" && affinityOf(declaredType) === affinity ? ` ${quoteName(declaredType)}` : "";
    const isCollated = collation !== "BINARY" && (hasAppCollations || BUILT_IN_COLLATIONS.includes(collation));
    return quoteName(name) + type + (isCollated ? ` COLLATE ${quoteName(collation)}` : "");
  });
  return `CREATE TABLE ${quoteName(table)}(${definitions})`;
}

/** For queries. Stand-ins get an app's collations back, so that comparing is refused and is not done by bytes. */
export function sourceOfArchive({ db, setAside }: Archive): MemorySqlite {
  dropOriginal(db);
  for (const item of withRows(setAside)) {
    const collated = item.table.columns.filter(({ collation }) => !BUILT_IN_COLLATIONS.includes(collation));
    if (collated.length === 0) continue;
    for (const [index] of db.select("SELECT name FROM pragma_index_list(?)", [item.name])) {
      db.exec(`DROP INDEX ${quoteName(String(index))}`);
    }
    for (const { collation } of collated) db.declareCollation(collation, { refusesToCompare: true });
    const held = db.select("SELECT name FROM pragma_table_info(?)", [item.name]).flat() as string[];
    const columns = item.table.columns.filter(({ name }) => held.some((other) => sameName(name, other)));
    db.exec(editingSchema([redefinition({ ...item, sql: standInFor(item.name, columns, true) })]).join(";"));
  }
  return sourceOf(db, "a backup");
}
