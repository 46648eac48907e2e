// Rebuilds an archive in a target. Nothing is atomic past one batch, so only the last one touches the user's tables.
import { throwIfAborted } from "../core/call.ts";
import { during, hasCode, SqliteUniverseError } from "../core/errors.ts";
import { fitStatement, PROTOCOL_LIMITS } from "../core/protocol.ts";
import { readSchema } from "../core/schema.ts";
import { traitsOf } from "../core/traits.ts";
import type { Source } from "../core/types.ts";
import type { Archive } from "./archive.ts";
import { missingKeys, withoutForeignKeyChecks } from "./foreignKeys.ts";
import { makeRoom } from "./makeRoom.ts";
import type { RestoreOptions } from "./options.ts";
import { type Fill, fromLiterals, rebuild } from "./rebuild.ts";
import { BATCH_CHARS, inBatches, leftovers, Staging, write } from "./staging.ts";

export async function restore(archive: Archive, options: RestoreOptions): Promise<void> {
  const { sqlite: target, overwrite, signal, onProgress } = options;
  const schema = await readSchema(target, { signal });
  const drops = makeRoom(schema, archive.inventory, overwrite === true);
  const scaffold = missingKeys(archive, schema);
  const swapWith = (fill: Fill): string[] => withoutForeignKeyChecks([...drops, ...rebuild(archive, fill, scaffold)]);

  const staging = new Staging(archive);
  const direct = isSmall(archive) ? swapWith(fromLiterals(archive)) : undefined;
  const isDirect = direct !== undefined && whyNotOneBatch(target, direct) === undefined;
  const swap = isDirect ? direct : swapWith((item) => [staging.moveIntoPlace(item)]);
  const refusal = whyNotOneBatch(target, swap);
  if (refusal) throw new SqliteUniverseError("LIMIT_EXCEEDED", `${refusal} Nothing was changed.`);

  const cleanUp = isDirect ? [] : staging.drops;
  let isSwapSent = false;
  try {
    for (const batch of inBatches(leftovers(schema))) await write(target, batch, signal);
    if (!isDirect) await staging.load(target, options);
    onProgress?.({ phase: "swap" });
    throwIfAborted(signal);
    isSwapSent = true;
    const canCleanUpToo = whyNotOneBatch(target, [...swap, ...cleanUp]) === undefined;
    await write(target, canCleanUpToo ? [...swap, ...cleanUp] : swap);
    if (canCleanUpToo) cleanUp.length = 0;
  } catch (error) {
    const mayHaveRun = isSwapSent && hasCode(error, "OUTCOME_UNKNOWN", "UNAVAILABLE", "TIMEOUT", "BAD_RESPONSE");
    throw during(mayHaveRun ? "the database has all its old tables or all the new" : "the tables are unchanged", error);
  } finally {
    // This must not hide the outcome, and the next restore removes what it leaves.
    for (const batch of inBatches(cleanUp)) await write(target, batch).catch(() => {});
  }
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
  // A definition cannot take arguments.
  const long = statements.find((sql) => (sql.startsWith("CREATE") ? sql : fitStatement(sql).sql).length > sqlChars);
  return long &&
    `the statement "${long.slice(0, 60)}..." is longer than the ${sqlChars} characters that a batch takes.`;
}
