// Puts a backup in a blob store, so that a failure loses nothing.
import { throwIfAborted } from "../../core/abort.ts";
import { during, hasCode } from "../../core/errors.ts";
import { type BlobStore, createOf } from "../../sources/account/blobStore.ts";
import { badBackup } from "../archive/archive.ts";
import { gunzip } from "../archive/gzip.ts";
import type { Check } from "../archive/inspect.ts";
import { inspect, unpack } from "../archive/unpack.ts";
import type { TempFile } from "../temp/tempFile.ts";
import type { Workspace } from "../temp/workspace.ts";
import { withClaim } from "./claim.ts";
import { discard, download, exists, holds, taken, upload } from "./transfer.ts";

const SPARE_PREFIX = "sqlite-universe:spare:";

/** What is done about a blob of the same name. A name that has the time needs no claim to keep a race out. */
export type IfTaken = "replace" | "refuse" | "claim and refuse";

/** A packed backup on its way into a store. */
export interface Saving {
  blob: BlobStore;
  packed: TempFile;
  ifTaken: IfTaken;
  /** What is still to be checked of its pages. Gzip's checksum shows that it unpacks to pages that were checked. */
  check?: Check | "checksum";
  /** Called if the store is full. Returns whether it removed anything. */
  makeRoom(): Promise<boolean>;
  workspace: Workspace;
}

/** This uses `packed` up. */
export async function save(key: string, saving: Saving): Promise<void> {
  const { blob, ifTaken, workspace } = saving;
  const write = async (): Promise<void> => {
    const isTaken = await exists(blob, key);
    throwIfAborted(workspace.signal);
    if (isTaken && ifTaken !== "replace") throw taken();
    await (isTaken ? replace : add)(key, saving);
  };
  await (ifTaken === "claim and refuse" && !createOf(blob) ? withClaim(blob, key, write) : write());
}

/** Stores a new blob, and removes it again unless it reads back as a sound backup. */
async function add(key: string, { blob, packed, ifTaken, check, makeRoom, workspace }: Saving): Promise<void> {
  const isNew = ifTaken !== "replace";
  // Where the store can refuse, a blob that is there after a failed upload may be another program's.
  let isOurs = !isNew || !createOf(blob);
  try {
    await upload(blob, key, packed, isNew).catch(async (error) => {
      if (!hasCode(error, "LIMIT_EXCEEDED") || !await makeRoom()) throw error;
      await upload(blob, key, packed, isNew);
    });
    isOurs = true;
    workspace.onProgress?.({ phase: "verify" });
    await readBack(blob, key, packed);
    if (check === "checksum") { for await (const _ of gunzip(packed.drain(), workspace.signal)); }
    else (await inspect(await unpack(packed, workspace), check, workspace)).db.close();
  } catch (error) {
    if (isOurs || await holds(blob, key, packed).catch(() => false)) await discard(blob, key);
    throw error;
  }
}

/** The old blob is touched only when a verified spare of the new one is in the store, and put back after a failure. */
async function replace(key: string, saving: Saving): Promise<void> {
  const { blob, packed, workspace } = saving;
  const old = await download(blob, key, { ...workspace, maxBytes: Infinity });
  const spare = SPARE_PREFIX + crypto.randomUUID();
  try {
    await add(spare, { ...saving, packed: await packed.copy() });
    await put(blob, key, packed).catch(async (error) => {
      await readBack(blob, key, old).catch(() => put(blob, key, old)).catch(() => {
        throw during(`its blob may be damaged, so a verified backup is kept as "${spare}"`, error);
      });
      await discard(blob, spare);
      throw error;
    });
    await discard(blob, spare);
  } finally {
    old.close();
  }
}

async function put(blob: BlobStore, key: string, body: TempFile): Promise<void> {
  await upload(blob, key, body);
  await readBack(blob, key, body);
}

async function readBack(blob: BlobStore, key: string, written: TempFile): Promise<void> {
  try {
    if (await holds(blob, key, written)) return;
    throw badBackup("it is cut short or corrupt: the store gave other bytes than were written.");
  } catch (error) {
    throw during("reading it back failed", error);
  }
}
