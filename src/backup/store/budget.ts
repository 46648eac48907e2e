// Keeps several series of backups within one budget of bytes.
import type { BlobStore } from "../../sources/account/blobStore.ts";
import { readSeries, timeIn, unlessGone } from "./retention.ts";
import { bodyOf } from "./transfer.ts";

export interface Series {
  blob: BlobStore;
  prefix: string;
}

export interface Trimmed {
  pruned: string[];
  /** What the backups that are left take, together with the next of each series. */
  neededBytes: number;
}

/**
 * Removes the oldest backups until the next of each series would fit too, if it is as large as the last. So nothing
 * has to go before its successor is verified. The newest of a series always stays, and so does its newest sound one.
 */
export async function trimToBudget(allSeries: Series[], budgetBytes: number): Promise<Trimmed> {
  const spare: { blob: BlobStore; name: string; time: number; bytes: number }[] = [];
  let neededBytes = 0;
  for (const { blob, prefix } of allSeries) {
    const backups = (await readSeries(blob, prefix)).filter(({ name, isOurs }) => isOurs && timeIn(name, prefix));
    const kept = [backups[0], backups.find(({ sawChanges }) => !sawChanges)];
    for (const backup of backups) {
      const { name, createdAt, bytes = await sizeOf(blob, name) } = backup;
      neededBytes += backup === backups[0] ? 2 * bytes : bytes;
      if (!kept.includes(backup)) spare.push({ blob, name, time: Number(createdAt), bytes });
    }
  }
  const pruned: string[] = [];
  for (const { blob, name, bytes } of spare.sort((a, b) => a.time - b.time)) {
    if (neededBytes <= budgetBytes) break;
    await unlessGone(() => blob.delete(name));
    neededBytes -= bytes;
    pruned.push(name);
  }
  return { pruned, neededBytes };
}

/** For a store whose listing does not tell. */
async function sizeOf(blob: BlobStore, name: string): Promise<number> {
  let bytes = 0;
  await unlessGone(async () => {
    for await (const piece of await bodyOf(blob, name) ?? []) bytes += piece.length;
  });
  return bytes;
}
