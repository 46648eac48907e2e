// Copies a source into memory: in one transaction if it fits one reply, and otherwise again if it changed meanwhile.
import { hasCode, SqliteUniverseError } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { collecting, MAX_PAGE_CHARS, type ReadOptions, readScans } from "../../exact/reader.ts";
import { readSchema, SCHEMA_SELECT, type SchemaObject, toSchemaObjects } from "../../exact/schema.ts";
import { accountDatabase } from "../../sources/account/database.ts";
import { type Archive, COUNTERS_SELECT } from "../archive/archive.ts";
import { carriedObjects, choose, takeInventory, withRows } from "../archive/inventory.ts";
import type { Manifest } from "../archive/manifest.ts";
import { checkedMaxBytes, checkedSource } from "../checkOptions.ts";
import type { DumpOptions } from "../options.ts";
import { ArchiveBuilder } from "./archiveBuilder.ts";
import { readChecksums } from "./checksums.ts";

export interface Capture extends Archive, Manifest {
  /** The source's whole schema, with what was not chosen. */
  schema: SchemaObject[];
}

const ATTEMPTS = 3;

/** A database that never rests still gets its last attempt, marked `sawChanges`, unless that is of no use. */
export async function capture(options: DumpOptions): Promise<Capture> {
  const source = checkedSource(options.sqlite ?? accountDatabase());
  for (let attempt = 1;; attempt++) {
    try {
      const captured = await readOnce(source, options);
      if (!captured.sawChanges || attempt === ATTEMPTS) return captured;
      captured.db.close();
    } catch (error) {
      if (!hasCode(error, "SOURCE_CHANGED") || attempt === ATTEMPTS) throw error;
    }
  }
}

async function readOnce(source: Source, options: DumpOptions): Promise<Capture> {
  const read: ReadOptions = { signal: options.signal };
  const maxBytes = checkedMaxBytes(options);
  const chosenFrom = (schema: SchemaObject[]): SchemaObject[] => choose(carriedObjects(schema), options.tables);
  const schema = await readSchema(source, read);
  const objects = chosenFrom(schema);
  const checkSchema = (now: SchemaObject[]): void => {
    if (!isSame(chosenFrom(now), objects)) throw keptChanging("its schema");
  };

  let builder: ArchiveBuilder | undefined;
  let haveRowsChanged = (): Promise<boolean> => Promise.resolve(false);
  try {
    const inventory = await takeInventory(source, objects, read);
    const tables = withRows(inventory);
    const before = await readChecksums(source, tables, read);
    haveRowsChanged = async () => !isSame(await readChecksums(source, tables, read), before);

    const { db, rowCounts, setAside } = builder = new ArchiveBuilder(inventory, maxBytes);
    builder.createTables();
    const totalRows = before.reduce((total, { rows }) => total + rows, 0);
    let rows = 0;
    const scans = tables.map((item) =>
      builder!.scanOf(item, (more) => {
        options.onProgress?.({ phase: "read", table: item.tableName, rows: rows += more, totalRows });
      })
    );
    const schemaAgain = collecting(SCHEMA_SELECT, 4);
    const counters = collecting(COUNTERS_SELECT, 2);
    if (schema.some(({ name }) => name === "sqlite_sequence")) scans.push(counters);
    const isLarge = before.reduce((total, { chars }) => total + chars, 0) > MAX_PAGE_CHARS;
    const isSnapshot = await readScans(source, [schemaAgain, ...scans], { ...read, isLarge }) === 1;

    checkSchema(isSnapshot ? toSchemaObjects(schemaAgain.rows) : await readSchema(source, read));
    const isShort = tables.some(({ name }, i) => rowCounts.get(name) !== before[i].rows);
    const sawChanges = !isSnapshot && (isShort || await haveRowsChanged());
    builder.finish(counters.rows.filter(([table]) => tables.some(({ name }) => name === table)));
    return { db, inventory, rowCounts, setAside, schema, isSnapshot, sawChanges };
  } catch (error) {
    builder?.db.close();
    if (hasCode(error, "UNKNOWN_TABLE", "UNKNOWN_COLUMN")) checkSchema(await readSchema(source, read));
    // A row that moved between two pages can be read twice.
    throw hasCode(error, "CONSTRAINT") && await haveRowsChanged() ? keptChanging("its rows", error) : error;
  }
}

function isSame(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

export function keptChanging(what: string, cause?: unknown): SqliteUniverseError {
  const message = `${what} changed while it was read, in each of ${ATTEMPTS} attempts. Try again when it is quieter.`;
  return new SqliteUniverseError("SOURCE_CHANGED", message, { cause });
}
