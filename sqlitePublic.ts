/**
 * Lets strangers run SQL on a chosen part of a private database. `docs/publishing.md` has the routes and the limits.
 *
 * @module
 */
import "./src/server/preload.ts";
import { identityOf } from "./src/core/identity.ts";
import type { DatabaseHandle, Source } from "./src/core/types.ts";
import { createApp } from "./src/server/app.ts";
import { buildCopy, type Publication } from "./src/server/copy/build.ts";
import { type PublishedTables, readList } from "./src/server/copy/list.ts";
import { Refresher } from "./src/server/copy/refresher.ts";
import { type PublishedQuery, readQueries } from "./src/server/copy/savedQueries.ts";
import { CopyStore, type StoredCopy } from "./src/server/copy/store.ts";
import { type PublicLimits, resolvePublicLimits } from "./src/server/limits.ts";
import { checkOptions } from "./src/server/options.ts";
import { asSource } from "./src/sources/asSource.ts";
import { accountBlobs } from "./src/sources/account/blobs.ts";
import { accountDatabase } from "./src/sources/account/database.ts";

export type { PublicLimits, PublishedQuery, PublishedTables };

/** What to publish, and on which terms. */
export interface PublicOptions {
  /** @default the account database */
  sqlite?: Source | DatabaseHandle;
  /**
   * The tables and views to publish. A mistake here goes to the log, and requests get 503.
   * @default nothing
   */
  tables?: PublishedTables;
  /**
   * Saved queries on those tables, each served at its name. A mistake here is treated as one in `tables`.
   * @default none
   */
  queries?: Record<string, string | PublishedQuery>;
  /**
   * The heading of every page.
   * @default the endpoint's address
   */
  title?: string;
  /** Plain text for the home page. */
  description?: string;
  /** The terms on which the data may be used: a name such as "CC-BY-4.0", or a URL. */
  license?: string;
  /**
   * If given, every request must carry it as `Authorization: Bearer <token>`.
   * @default no token is asked for
   */
  token?: string;
  /**
   * How long a copy serves before a request has it made anew.
   * @default 60_000
   */
  refreshMs?: number;
  /**
   * How much longer the last copy serves while a new one cannot be made. After that, requests get 503.
   * @default 600_000
   */
  staleMs?: number;
  /**
   * Keeps the copy in a blob, from which a new instance loads it while it is younger than `refreshMs`.
   * @default each instance makes its own
   */
  storedCopy?: StoredCopy;
  /** What strangers may use. */
  limits?: PublicLimits;
}

/**
 * A handler that copies the listed rows and columns into a database of their own, and runs strangers' SQL only there.
 * What was not published is not present, so no query can reach it.
 *
 * @example
 * ```ts
 * export default sqlitePublicHandler({
 *   tables: { comments: true, users: { columns: ["id", "name"], where: "public = 1" } },
 * });
 * ```
 */
export function sqlitePublicHandler(options: PublicOptions = {}): (request: Request) => Promise<Response> {
  checkOptions(options);
  const sqlite = asSource(options.sqlite) ?? accountDatabase();
  const { tables = [], queries = {}, title, description, license, token, storedCopy } = options;
  const { refreshMs = 60_000, staleMs = 600_000 } = options;
  const limits = resolvePublicLimits(options.limits);
  const publication = (): Publication => ({
    list: readList(tables),
    queries: readQueries(queries),
    title,
    description,
    license,
  });
  const store = storedCopy && new CopyStore(
    { key: storedCopy.key, blob: storedCopy.blob ?? accountBlobs(), maxBytes: storedCopy.maxBytes ?? 50_000_000 },
    () => [identityOf(sqlite), publication(), limits.copyBytes],
  );
  const copies = new Refresher(
    (choice) => buildCopy(sqlite, publication(), limits, choice),
    { refreshMs, staleMs },
    store,
  );
  const app = createApp({ copies, limits, refreshMs }, token);
  return async (request) => await app.fetch(request);
}
