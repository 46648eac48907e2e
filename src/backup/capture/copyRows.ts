// Copies a source into an archive row by row.
import { hasCode, SqliteUniverseError } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { collecting, type ReadOptions, readScans } from "../../exact/reader.ts";
import type { SchemaObject } from "../../exact/schema.ts";
import { profileOf } from "../../exact/traits.ts";
import { quoteName } from "../../sql/quote.ts";
import { type Archive, COUNTERS_SELECT } from "../archive/archive.ts";
import { carriedObjects, choose, hasAllTables, type Item, takeInventory, withRows } from "../archive/inventory.ts";
import type { Workspace } from "../temp/workspace.ts";
import { ArchiveBuilder } from "./archiveBuilder.ts";
import { readChecksums } from "./checksums.ts";
import { type Outline, outlineScans, readOutline } from "./outline.ts";

export interface CaptureJob extends Workspace {
  tables?: string[];
  isForReading: boolean;
}

export interface Capture extends Archive {
  /** The source's whole schema, with what was not chosen. */
  schema: SchemaObject[];
  /** Set if its pages were checked on the way in. */
  isChecked?: boolean;
}

const ATTEMPTS = 3;

/** For a source that does not change while it is read. */
export async function copyFrozen(source: Source, job: CaptureJob): Promise<Capture> {
  const read = { signal: job.signal };
  const outline = await readOutline(source, read);
  const inventory = await takeInventory(source, chosenFrom(outline, job), read);
  // Counting reads every row, and a host may bill for that.
  const counts = withRows(inventory).map(({ name }) =>
    collecting(`SELECT count(*) FROM ${quoteName(name)} NOT INDEXED`, 1)
  );
  if (job.onProgress) await readScans(source, counts, read);
  const totalRows = counts.reduce((total, { rows }) => total + Number(rows[0]?.[0]), 0);
  const bytes = outline.header?.bytes ?? 0;
  const { captured } = await readRows(source, { outline, inventory, totalRows, bytes: job.tables ? 0 : bytes }, job);
  return { ...captured, isSnapshot: true };
}

/** A database that never rests still gets its last attempt, marked `sawChanges`, unless that is of no use. */
export async function copyLive(source: Source, job: CaptureJob): Promise<Capture> {
  for (let attempt = 1;; attempt++) {
    try {
      const captured = await attemptCopy(source, job);
      if (!captured.sawChanges || attempt === ATTEMPTS) return captured;
      captured.db.close();
    } catch (error) {
      if (!hasCode(error, "SOURCE_CHANGED") || attempt === ATTEMPTS) throw error;
    }
  }
}

async function attemptCopy(source: Source, job: CaptureJob): Promise<Capture> {
  const read: ReadOptions = { signal: job.signal };
  const outline = await readOutline(source, read);
  const checkOutline = async (now?: Outline): Promise<void> => {
    now ??= await readOutline(source, read, outline.header !== undefined);
    const [before, after] = [outline, now].map((each) => [chosenFrom(each, job), each.header?.settings]);
    if (!isSame(before, after)) throw keptChanging("its schema");
  };

  let captured: Capture | undefined;
  let haveRowsChanged = (): Promise<boolean> => Promise.resolve(false);
  try {
    const inventory = await takeInventory(source, chosenFrom(outline, job), read);
    const tables = withRows(inventory);
    const before = await readChecksums(source, tables, read);
    haveRowsChanged = async () => !isSame(await readChecksums(source, tables, read), before);
    const [totalRows, bytes] = (["rows", "chars"] as const).map((key) => before.reduce((sum, of) => sum + of[key], 0));

    const result = await readRows(source, { outline, inventory, totalRows, bytes }, job);
    const { isSnapshot, rowCounts } = captured = result.captured;
    await checkOutline(isSnapshot ? result.outline : undefined);
    const isShort = tables.some(({ name }, i) => rowCounts.get(name) !== before[i].rows);
    return { ...captured, sawChanges: !isSnapshot && (isShort || await haveRowsChanged()) };
  } catch (error) {
    captured?.db.close();
    if (hasCode(error, "UNKNOWN_TABLE", "UNKNOWN_COLUMN")) await checkOutline();
    // A row that moved between two pages can be read twice.
    throw hasCode(error, "CONSTRAINT") && await haveRowsChanged() ? keptChanging("its rows", error) : error;
  }
}

/** What is known of a source before its rows are read. */
interface Survey {
  outline: Outline;
  inventory: Item[];
  totalRows: number;
  /** About how much is to be read. */
  bytes: number;
}

/** The outline is read again with the rows. If all came in one reply, the archive is a snapshot. */
async function readRows(
  source: Source,
  { outline: { schema, header }, inventory, totalRows, bytes }: Survey,
  job: CaptureJob,
): Promise<{ captured: Capture; outline: Outline }> {
  const { signal, onProgress } = job;
  const builder = new ArchiveBuilder(inventory, job, header?.pageBytes);
  try {
    await builder.createTables(source);
    let rows = 0;
    const scans = withRows(inventory).map((item) =>
      builder.scanOf(
        item,
        (more) => onProgress?.({ phase: "read", table: item.tableName, rows: rows += more, totalRows }),
      )
    );
    const counters = collecting(COUNTERS_SELECT, 2);
    if (schema.some(({ name }) => name === "sqlite_sequence")) scans.push(counters);
    const again = outlineScans(header !== undefined);
    const isLarge = bytes > profileOf(source).replyBytes;
    const isSnapshot = await readScans(source, [...again.scans, ...scans], { signal, isLarge }) === 1;
    const built = await builder.finish(counters.rows);
    const settings = hasAllTables(inventory, carriedObjects(schema)) ? header?.settings : undefined;
    return { captured: { ...built, schema, settings, isSnapshot, sawChanges: false }, outline: again.outline() };
  } catch (error) {
    builder.db.close();
    throw error;
  }
}

function chosenFrom({ schema }: Outline, { tables }: CaptureJob): SchemaObject[] {
  return choose(carriedObjects(schema), tables);
}

function isSame(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

export function keptChanging(what: string, cause?: unknown): SqliteUniverseError {
  const message = `${what} changed while it was read, in each of ${ATTEMPTS} attempts. Try again when it is quieter.`;
  return new SqliteUniverseError("SOURCE_CHANGED", message, { cause });
}
