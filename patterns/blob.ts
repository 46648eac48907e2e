import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";
import type { BlobStore } from "../src/sources/account/blobStore.ts";

/** Where {@link blobPattern} finds backups. */
export interface BlobPatternOptions {
  /** @default the account's blob store */
  blob?: BlobStore;
}

/**
 * Routes `"blob://<name>/<table>"` to a table of the backup `<name>`, read-only. In place of its time, a name takes
 * `latest`, an ISO time, or `*` for all backups as one table with the column `_file`.
 *
 * @example
 * ```ts
 * const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [blobPattern({ blob })] } });
 * await sqlite.execute(`SELECT * FROM "blob://backup:sqlite:1709960402936/users"`);
 * ```
 */
export function blobPattern({ blob }: BlobPatternOptions = {}): Pattern {
  return [/^blob:\/\/(.+)$/s, async ({ match }, context) => {
    const { backupSource } = await lazily<typeof import("../src/backup/source.ts")>(
      new URL("../src/backup/source.ts", import.meta.url),
    );
    return await backupSource(match[1], blob, context);
  }];
}
