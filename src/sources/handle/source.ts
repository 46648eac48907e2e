// An app's open database: `node:sqlite`, better-sqlite3, npm libsql or `bun:sqlite`.
import { lazily } from "../../core/lazily.ts";
import type { AsyncSqlite } from "../../core/types.ts";
import { inProcessProfile } from "../../exact/profile.ts";
import { withAbilities, withTraits } from "../../exact/traits.ts";

/** Its code is loaded at its first use, since whatever takes a source imports this. */
export function handleSource(handle: object): AsyncSqlite {
  let loading: Promise<AsyncSqlite> | undefined;
  const loaded = (): Promise<AsyncSqlite> =>
    loading ??= lazily<typeof import("./batch.ts")>(new URL("./batch.ts", import.meta.url))
      .then(({ batchesOn }) => batchesOn(handle));
  const source: AsyncSqlite = {
    execute: async (...args) => (await loaded()).execute(...args),
    batch: async (...args) => (await loaded()).batch(...args),
  };
  withAbilities(source, {
    writesOnlyInBatches: true,
    async copyTo(path) {
      const { copyHandle } = await lazily<typeof import("./copy.ts")>(new URL("./copy.ts", import.meta.url));
      await copyHandle(handle, path);
    },
  });
  // A batch holds up the app for as long as it runs, so large reads go in pages.
  const profile = { ...inProcessProfile(), replyBytes: 2_000_000, holdsSnapshot: false };
  return withTraits(source, { isInProcess: true, profile });
}
