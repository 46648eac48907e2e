/**
 * A live endpoint and a workbench for a database's owner. `docs/private.md` has the routes and the rules.
 *
 * @module
 */
import { invalid } from "./src/core/errors.ts";
import { lazily } from "./src/core/lazily.ts";
import { checkOptionNames } from "./src/core/options.ts";
import type { DatabaseHandle, Source } from "./src/core/types.ts";
import { createPrivateApp } from "./src/server/private/app.ts";
import { tokenGate } from "./src/server/private/gate.ts";
import { checkedToken } from "./src/server/private/token.ts";
import type { Backups } from "./src/server/workbench/panels/backups.ts";
import { accountDatabase } from "./src/sources/account/database.ts";
import { asSource } from "./src/sources/asSource.ts";

/** What to serve, and to whom. */
export interface PrivateOptions {
  /**
   * Any source, or a universe.
   * @default the account database
   */
  sqlite?: Source | DatabaseHandle;
  /** A secret of 16 characters or more. A program sends it as `Authorization: Bearer <token>`, and a browser asks for it. */
  token: string | undefined;
  /**
   * Whether the token may change data too. An assistant at `/mcp` only reads in any case.
   * @default false
   */
  write?: boolean;
  /**
   * The `databases` and `blob` of a `backupSchedule`. The workbench then lists their backups, shows what has changed
   * since one, and with `write` restores chosen rows.
   */
  backups?: Backups;
}

/**
 * A handler that makes a database a source for your other vals, for libSQL's clients and for an assistant, and gives
 * a browser the workbench. Whoever has the token reaches all that `sqlite` does.
 *
 * @example
 * ```ts
 * export default sqlitePrivateHandler({ sqlite, token: Deno.env.get("SQLITE_TOKEN"), write: true });
 * ```
 */
export function sqlitePrivateHandler(options: PrivateOptions): (request: Request) => Promise<Response> {
  checkOptionNames("sqlitePrivateHandler", options ?? {}, ["sqlite", "token", "write", "backups"]);
  const gate = tokenGate(checkedToken(options?.token));
  const { sqlite, backups, write = false } = options;
  if (typeof write !== "boolean") throw invalid("sqlitePrivateHandler's `write` must be true or false.");
  const source = "sqlite" in options ? asSource(sqlite) : accountDatabase();
  if (!source) throw invalid("sqlitePrivateHandler's `sqlite` must be an open database, or have execute and batch.");
  if (backups !== undefined && typeof Object(backups).databases !== "object") {
    throw invalid("sqlitePrivateHandler's `backups` must be like { databases: { shop: sqlite }, blob }.");
  }
  const app = createPrivateApp({
    gate,
    source,
    backups,
    hasSignIn: true,
    readOnlyReason: write ? undefined : "This endpoint only reads. To change data, give its handler `write: true`.",
    async workspace() {
      const { workspaceOn } = await lazily<typeof import("./src/server/private/workspace.ts")>(
        new URL("./src/server/private/workspace.ts", import.meta.url),
      );
      return await workspaceOn(source);
    },
  });
  return async (request) => await app.fetch(request);
}
