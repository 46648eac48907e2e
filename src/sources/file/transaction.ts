// A file is open for the length of one transaction.
import { throwIfAborted, untilAborted } from "../../core/abort.ts";
import { messageOf, outcomeUnknown, SqliteUniverseError, translate } from "../../core/errors.ts";
import { Client, type ClientOptions } from "./client.ts";
import type { Files } from "./files.ts";
import { openFile } from "./opening.ts";
import { Statements } from "./statements.ts";

export interface TransactionOptions extends ClientOptions {
  /** Set for what SQLite refuses inside a transaction, such as VACUUM. Each statement then commits by itself. */
  isBare?: boolean;
  ignoresForeignKeys?: boolean;
}

/** `path` is a real path. Commits if `work` succeeds. */
export function inTransaction<T>(
  fs: Files,
  path: string,
  options: TransactionOptions,
  work: (statements: Statements, client: Client) => Promise<T>,
): Promise<T> {
  const { isWrite, isBare, signal } = options;
  async function run(): Promise<T> {
    throwIfAborted(signal);
    const { link, hasChanged } = await openFile(fs, path, options).catch((error) => Promise.reject(translate(error)));
    const client = new Client(link, path, options);
    try {
      // Without this, libSQL keeps TEMP tables and what it sorts in memory.
      await client.lock("PRAGMA temp_store = file");
      if (options.ignoresForeignKeys) await client.lock("PRAGMA foreign_keys = off");
      if (!isBare) await client.lock(isWrite ? "BEGIN IMMEDIATE" : "BEGIN");
      if (!isBare && !isWrite) await client.lock("PRAGMA schema_version");
      const result = await work(new Statements(client, !isWrite), client);
      if (hasChanged?.()) throw new SqliteUniverseError("SOURCE_CHANGED", "it changed while it was read.");
      if (isWrite && !isBare) await commit(client);
      return result;
    } finally {
      await client.close();
    }
  }
  return isWrite ? inTurn(path, signal, run) : run();
}

async function commit(client: Client): Promise<void> {
  try {
    await client.commit();
  } catch (error) {
    throw messageOf(error).startsWith("the helper process ended") ? outcomeUnknown(error) : error;
  }
}

const queues = new Map<string, Promise<unknown>>();

/** This process's writes to one file take turns, so that none gives up waiting for another's lock. */
function inTurn<T>(path: string, signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
  const before = queues.get(path);
  const result = untilAborted(before, signal).then(work);
  const end: Promise<unknown> = Promise.allSettled([before, result])
    .then(() => queues.get(path) === end && queues.delete(path));
  queues.set(path, end);
  return result;
}
