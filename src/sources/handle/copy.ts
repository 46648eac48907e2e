import { writeFile } from "node:fs/promises";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { literal } from "../../sql/quote.ts";
import { driverFor } from "./drivers.ts";

/** Writes an app's open database, as the app sees it at this moment, to a new file. */
export async function copyHandle(handle: object, path: string): Promise<void> {
  try {
    driverFor(handle).exec(`VACUUM INTO ${literal(path)}`);
  } catch (cause) {
    // VACUUM is refused inside a transaction, and by Deno to a program that lacks any permission.
    const bytes = serialized(handle);
    if (!bytes) throw new SqliteUniverseError("UNSUPPORTED", `it cannot be copied: ${messageOf(cause)}`, { cause });
    await writeFile(path, bytes);
  }
}

function serialized(handle: { serialize?(): Uint8Array }): Uint8Array | undefined {
  try {
    return handle.serialize?.();
  } catch {
    return undefined; // libSQL has the method, and it only throws.
  }
}
