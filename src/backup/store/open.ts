// Takes a backup out of a blob store, with its base if it is incremental.
import { during, hasCode, SqliteUniverseError } from "../../core/errors.ts";
import type { BlobStore } from "../../sources/account/blobStore.ts";
import { type Archive, badBackup } from "../archive/archive.ts";
import type { Check } from "../archive/inspect.ts";
import type { Increment } from "../archive/manifest.ts";
import { inspect, rebuildOn, unpack, type Unpacked } from "../archive/unpack.ts";
import { checkedName, checkedStore } from "../checkOptions.ts";
import type { OpenOptions } from "../options.ts";
import { type Workspace, workspaceFor } from "../temp/workspace.ts";
import { download } from "./transfer.ts";

export async function openBackup(options: OpenOptions, check?: Check): Promise<Archive> {
  const [name, blob, workspace] = [checkedName(options.name), checkedStore(options.blob), await workspaceFor(options)];
  options.onProgress?.({ phase: "verify" });
  const stored = await fetchUnpacked(blob, name, workspace);
  const increment = stored.manifest?.increment;
  if (!increment) return await inspect(stored, check, workspace);
  let base: Unpacked | undefined;
  try {
    base = await fetchBase(blob, baseNameOf(name, increment), increment, workspace);
    return await inspect(await rebuildOn(base, stored), check, workspace);
  } catch (error) {
    base?.db.close();
    throw error;
  } finally {
    stored.db.close();
  }
}

export async function fetchUnpacked(blob: BlobStore, name: string, workspace: Workspace): Promise<Unpacked> {
  return await unpack(await download(blob, name, workspace), workspace);
}

/** It is looked for beside the incremental backup, so that both can be copied to another prefix or folder. */
function baseNameOf(name: string, { time, base }: Increment): string {
  const at = name.lastIndexOf(String(time));
  return at < 0 ? base.name : name.slice(0, at) + base.time + name.slice(at + String(time).length);
}

async function fetchBase(blob: BlobStore, name: string, increment: Increment, workspace: Workspace): Promise<Unpacked> {
  const subject = `it is incremental, and its full backup "${name}"`;
  const base = await fetchUnpacked(blob, name, workspace).catch((cause) => {
    if (!hasCode(cause, "NOT_FOUND")) throw during(`${subject} cannot be read`, cause);
    throw new SqliteUniverseError("NOT_FOUND", `${subject} is missing.`, { cause });
  });
  if (base.trailer === increment.base.trailer) return base;
  base.db.close();
  throw badBackup(`${subject} has been replaced by another.`);
}
