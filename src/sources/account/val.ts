// A val's own database and blob store. Val Town documents no route to them, so they are reached through its `std`
// modules, which are imported only there and only when they are used.
import { localAccountFolder, valTownToken } from "../../core/environment.ts";
import { hasCode, messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import type { Source } from "../../core/types.ts";
import { sqliteFile } from "../file/source.ts";
import { accountBlobs } from "./blobs.ts";
import type { BlobStore } from "./blobStore.ts";

/** The running val's own database on Val Town, and a SQLite file on a laptop. Nothing is loaded before its first use. */
export function valDatabase(): Source {
  if (valTownToken() === undefined) return sqliteFile(`${localAccountFolder()}/val.sqlite`, { create: true });
  return {
    execute: async (statement) => (await fromStd<Source>("sqlite")).execute(statement),
    batch: async (statements, mode) => (await fromStd<Source>("sqlite")).batch(statements, mode),
  };
}

/** The same database just as `std` gives it, with all that it can do, and the blob store beside it, for a schedule. */
export async function valStorage(
  prefix: string,
): Promise<{ sqlite: Source; blob: BlobStore; prefix: string } | undefined> {
  if (valTownToken() === undefined) return { sqlite: valDatabase(), blob: accountBlobs(), prefix };
  try {
    return { sqlite: await fromStd("sqlite"), blob: await fromStd("blob"), prefix };
  } catch (error) {
    // Only a program that is no val is refused the modules by which a val reaches its own storage.
    if (!hasCode(error, "UNSUPPORTED")) throw error;
    console.warn(`This val's database is out of reach here. ${messageOf(error)}`);
  }
}

async function fromStd<T>(name: "sqlite" | "blob"): Promise<T> {
  const url = new URL(`https://esm.town/v/std/${name}/main.ts`);
  try {
    const module = await lazily<Record<string, T>>(url);
    return module[name] ?? module.default;
  } catch (cause) {
    // Node imports no URL, and Deno only from the hosts that it was allowed.
    const isRefused = /Requires import access|ERR_UNSUPPORTED_ESM_URL_SCHEME/.test(`${Object(cause).code} ${cause}`);
    const message = `Cannot import ${url}: ${messageOf(cause)}`;
    throw new SqliteUniverseError(isRefused ? "UNSUPPORTED" : "UNAVAILABLE", message, { cause });
  }
}
