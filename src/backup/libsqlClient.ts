// What a caller's own `@libsql/client` can do besides `batch`.
import { translate } from "../core/errors.ts";
import type { InStatement, Source } from "../core/types.ts";
import { toResultSet } from "../exact/batch.ts";
import { insertStatements } from "../exact/inserts.ts";
import { readRows } from "../exact/reader.ts";
import { type Abilities, type Connection, isOurs } from "../exact/traits.ts";
import { literal } from "../sql/quote.ts";

interface Client extends Source {
  protocol?: string;
  transaction?(mode: "read" | "write"): Promise<Transaction>;
}

interface Transaction {
  execute(statement: InStatement): Promise<unknown>;
  commit(): Promise<void>;
  close(): void;
}

/** What loading rows takes of a connection. */
export type Writer = Pick<Connection, "execute" | "insert">;

export interface ClientAbilities extends Pick<Abilities, "snapshot" | "copyTo"> {
  /** Lends `work` a write transaction. Only a file has it: a server would end a long one. */
  write?(work: (writer: Writer) => Promise<void>): Promise<void>;
}

export async function clientAbilities(client: Client): Promise<ClientAbilities> {
  if (isOurs(client) || typeof client.transaction !== "function" || typeof client.protocol !== "string") return {};
  const snapshot: Abilities["snapshot"] = (_options, work) =>
    inTransaction(client, "read", (transaction) =>
      work({
        execute: (statement) => transaction.execute(statement),
        // These share one request. The transaction's own `batch` leaves rejections unhandled after a failure.
        batch: (statements) => Promise.all(statements.map((statement) => transaction.execute(statement))),
      }));
  if (client.protocol !== "file") return { snapshot };

  // On a file, a read transaction would fail the writes that its owner makes meanwhile.
  const [[path]] = await readRows(client, "SELECT file FROM pragma_database_list WHERE name='main'", 1);
  if (!path) return {};
  return {
    copyTo: async (path) => void await client.execute(`VACUUM INTO ${literal(path)}`),
    write: (work) =>
      inTransaction(client, "write", async (transaction) => {
        await work({
          execute: async (sql) => toResultSet(await transaction.execute(sql)),
          async insert(head, _width, rows): Promise<void> {
            for (const sql of insertStatements(head, rows)) await transaction.execute(sql);
          },
        });
        await transaction.commit();
      }),
  };
}

async function inTransaction<T>(
  client: Client,
  mode: "read" | "write",
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  let transaction: Transaction | undefined;
  try {
    return await work(transaction = await client.transaction!(mode));
  } catch (error) {
    throw translate(error);
  } finally {
    transaction?.close();
  }
}
