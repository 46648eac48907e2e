import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";
import type { BlobStore } from "../src/sources/account/blobStore.ts";

/** Where {@link blobPattern} finds backups. */
export interface BlobPatternOptions {
  /** @default the account's blob store */
  blob?: BlobStore;
}

/**
 * Routes `"blob://<name>/<table>"` to a table of the backup `<name>`, read-only.
 *
 * @example
 * ```ts
 * const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [blobPattern({ blob })] } });
 * await sqlite.execute(`SELECT * FROM "blob://backup:sqlite:1709960402936/users"`);
 * ```
 */
export function blobPattern({ blob }: BlobPatternOptions = {}): Pattern {
  return [/^blob:\/\/(.+)$/s, async ({ match }, { signal, limits, defer }) => {
    const { sqliteFromBlob } = await lazily<typeof import("../sqliteBackup.ts")>(
      new URL("../sqliteBackup.ts", import.meta.url),
    );
    const backup = await sqliteFromBlob({ name: match[1], blob, signal, maxBytes: limits.bytes });
    defer(() => backup.close());
    return backup;
  }];
}
