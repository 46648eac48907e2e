// Restores to a target where nothing is atomic past one batch. Only the last batch touches the user's tables.
import { throwIfAborted } from "../../core/abort.ts";
import { during, hasCode, SqliteUniverseError } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { fits } from "../../exact/fit.ts";
import type { Profile } from "../../exact/profile.ts";
import { dropQuietly, dropTable, inPieces, StagingJob, withStagingLost } from "../../exact/staging.ts";
import { profileOf } from "../../exact/traits.ts";
import { quoteName } from "../../sql/quote.ts";
import { parentsFirst, withoutForeignKeyChecks } from "../archive/foreignKeys.ts";
import { isChoosable, type Item } from "../archive/inventory.ts";
import type { WorkOptions } from "../options.ts";
import { fitted, fromLiterals, type Plan, unchanged } from "./rebuild.ts";
import { ScratchTables } from "./scratchTables.ts";
import { write } from "./target.ts";

/** A smaller archive needs no staging, and so no room for a second copy of its rows. */
const DIRECT_BYTES = 2_000_000;

export function restoreInBatches(target: Source, plan: Plan, options: WorkOptions): Promise<void> {
  const job = new StagingJob();
  return restoreAs(job, target, plan, options).finally(() => job.end());
}

async function restoreAs(job: StagingJob, target: Source, plan: Plan, options: WorkOptions): Promise<void> {
  const { archive, leftovers, isReplacing, steps } = plan;
  const { signal, onProgress } = options;
  const profile = profileOf(target);
  if (isReplacing && !profile.isBatchAtomic) {
    const message = "the database does not promise that a batch is one transaction, so a failure could lose the " +
      "tables that are replaced. Restore to a database that lacks them. Nothing was changed.";
    throw new SqliteUniverseError("UNSUPPORTED", message);
  }
  const scratch = new ScratchTables(archive, target, job);
  const direct = archive.file.size < DIRECT_BYTES ? steps(fromLiterals(archive, profile)) : undefined;
  const isDirect = direct !== undefined && whyNotOneBatch(direct, profile) === undefined;
  const swap = isDirect ? direct : steps(scratch.moveIntoPlace);
  const refusal = whyNotOneBatch(swap, profile);
  if (refusal) throw new SqliteUniverseError("LIMIT_EXCEEDED", `${refusal} Nothing was changed.`);

  const cleanUp = isDirect ? [] : [...job.names];
  let isSwapSent = false;
  try {
    for await (const batch of inPieces(leftovers, profile)) await write(target, batch, { signal, isDivisible: true });
    if (!isDirect) await scratch.load(options);
    onProgress?.({ phase: "swap" });
    throwIfAborted(signal);
    isSwapSent = true;
    const canCleanUpToo = swap.length + cleanUp.length <= profile.batchStatements;
    await write(target, canCleanUpToo ? [...swap, ...cleanUp.map(dropTable)] : swap, {
      isDivisible: !profile.isBatchAtomic,
    });
    if (canCleanUpToo) cleanUp.length = 0;
  } catch (error) {
    if (isSwapSent && !profile.isBatchAtomic) {
      await write(target, removalOf(archive.inventory), { isDivisible: true }).catch(() => {
        throw during("the database may have a part of the new tables, so drop them before you try again", error);
      });
    } else if (isSwapSent && hasCode(error, "OUTCOME_UNKNOWN", "UNAVAILABLE", "TIMEOUT", "BAD_RESPONSE")) {
      throw during("the database has all its old tables or all the new", error);
    }
    throw unchanged(archive, withStagingLost(error));
  } finally {
    // This must not hide the outcome, and a later job removes what it leaves.
    await dropQuietly(cleanUp, target);
  }
}

function removalOf(inventory: Item[]): string[] {
  const childrenFirst = parentsFirst(inventory.filter(isChoosable)).reverse();
  return withoutForeignKeyChecks(childrenFirst.map(({ type, name }) => `DROP ${type} IF EXISTS ${quoteName(name)}`));
}

function whyNotOneBatch(statements: string[], profile: Profile): string | undefined {
  if (statements.length > profile.batchStatements) {
    return `its final swap takes ${statements.length} statements, and one batch holds ${profile.batchStatements}. ` +
      "Restore fewer tables at a time with `tables`.";
  }
  const long = statements.find((sql) => !fits(fitted(sql, profile).sql, profile));
  return long && `the statement "${long.slice(0, 60)}..." is longer than the database takes.`;
}
