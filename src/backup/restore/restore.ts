// Rebuilds an archive in a target. Nothing is atomic past one batch, so only the last one touches the user's tables.
import { throwIfAborted } from "../../core/abort.ts";
import { during, hasCode, messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { PROTOCOL_LIMITS } from "../../exact/protocol.ts";
import { readRows } from "../../exact/reader.ts";
import { describeTable, readSchema, type SchemaObject } from "../../exact/schema.ts";
import { traitsOf } from "../../exact/traits.ts";
import { foldName } from "../../sql/quote.ts";
import type { Archive } from "../archive/archive.ts";
import { foreignKeysOf, withoutForeignKeyChecks } from "../archive/foreignKeys.ts";
import { apartFrom, cannotCarry, carriedObjects, type Item } from "../archive/inventory.ts";
import type { RestoreOptions } from "../options.ts";
import { toReplace } from "./conflicts.ts";
import { dropping } from "./dropTables.ts";
import { NO_SCAFFOLD, type Scaffold, scaffoldFor } from "./foreignKeyScaffold.ts";
import { type Fill, fitted, fromLiterals, rebuild } from "./rebuild.ts";
import { BATCH_CHARS, inBatches, leftovers, ScratchTables, write } from "./scratchTables.ts";

export async function restore(archive: Archive, options: RestoreOptions): Promise<void> {
  const { sqlite: target, overwrite, signal, onProgress } = options;
  const schema = await readSchema(target, { signal });
  const existing = carriedObjects(schema);
  const replaced = toReplace(existing, archive.inventory, overwrite === true);
  const scaffold = await scaffoldIn(target, apartFrom(archive.inventory, schema), archive, signal);
  const successors = archive.inventory.filter(({ tableName }) => !scaffold.aliases.has(foldName(tableName)));
  const { statements: drops, created } = dropping(replaced, existing, successors);
  const swapWith = (fill: Fill): string[] =>
    withoutForeignKeyChecks([...drops, ...rebuild(archive, fill, scaffold, created)]);

  const scratch = new ScratchTables(archive);
  const direct = isSmall(archive) ? swapWith(fromLiterals(archive)) : undefined;
  const isDirect = direct !== undefined && whyNotOneBatch(target, direct) === undefined;
  const swap = isDirect ? direct : swapWith(scratch.moveIntoPlace);
  const refusal = whyNotOneBatch(target, swap);
  if (refusal) throw new SqliteUniverseError("LIMIT_EXCEEDED", `${refusal} Nothing was changed.`);

  const cleanUp = isDirect ? [] : scratch.drops;
  let isSwapSent = false;
  try {
    for (const batch of inBatches(leftovers(schema))) await write(target, batch, signal);
    if (!isDirect) await scratch.load(target, options);
    onProgress?.({ phase: "swap" });
    throwIfAborted(signal);
    isSwapSent = true;
    const canCleanUpToo = whyNotOneBatch(target, [...swap, ...cleanUp]) === undefined;
    await write(target, canCleanUpToo ? [...swap, ...cleanUp] : swap);
    if (canCleanUpToo) cleanUp.length = 0;
  } catch (error) {
    const mayHaveRun = isSwapSent && hasCode(error, "OUTCOME_UNKNOWN", "UNAVAILABLE", "TIMEOUT", "BAD_RESPONSE");
    if (mayHaveRun) throw during("the database has all its old tables or all the new", error);
    const culprit = needing(archive, error);
    throw during("the tables are unchanged", culprit ? cannotCarry(culprit, error) : error);
  } finally {
    // This must not hide the outcome, and the next restore removes what it leaves.
    for (const batch of inBatches(cleanUp)) await write(target, batch).catch(() => {});
  }
}

async function scaffoldIn(
  target: Source,
  neighbours: SchemaObject[],
  archive: Archive,
  signal?: AbortSignal,
): Promise<Scaffold> {
  const parents = new Set(archive.inventory.flatMap(foreignKeysOf).map(({ parent }) => parent));
  const isParent = ({ type, name }: SchemaObject): boolean => type === "table" && parents.has(foldName(name));
  const described = await Promise.all(
    neighbours.map(async (object) =>
      isParent(object) ? { ...object, table: await describeTable(target, object, { signal }) } : object
    ),
  );
  const scaffold = scaffoldFor(archive, described, true);
  if (scaffold.up.length === 0) return scaffold;
  // A target that will not say is taken to enforce them.
  const setting = await readRows(target, "SELECT foreign_keys FROM pragma_foreign_keys", 1, { signal }).catch(() => []);
  return setting[0]?.[0] === 0 ? NO_SCAFFOLD : scaffold;
}

/** The first object that uses what the target says it lacks. A batch does not tell which of its statements failed. */
function needing({ inventory }: Archive, error: unknown): Item | undefined {
  const lacked = /no such (?:function|module|collation sequence|tokenizer): (\w+)/.exec(messageOf(error))?.[1];
  return lacked ? inventory.find(({ sql }) => foldName(sql).split(/\W+/).includes(foldName(lacked))) : undefined;
}

/** A small archive needs no staging, and so no room for a second copy of its rows. */
function isSmall({ db }: Archive): boolean {
  return Number(db.select("SELECT page_count*page_size FROM pragma_page_count,pragma_page_size")[0][0]) <
    BATCH_CHARS / 2;
}

function whyNotOneBatch(target: Source, statements: string[]): string | undefined {
  if (traitsOf(target).isInProcess) return undefined;
  const { batchStatements, sqlChars } = PROTOCOL_LIMITS;
  if (statements.length > batchStatements) {
    return `its final swap takes ${statements.length} statements, and one batch holds ${batchStatements}. ` +
      "Restore fewer tables at a time with `tables`.";
  }
  const long = statements.find((sql) => fitted(sql).sql.length > sqlChars);
  return long &&
    `the statement "${long.slice(0, 60)}..." is longer than the ${sqlChars} characters that a batch takes.`;
}
