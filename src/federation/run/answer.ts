// Where a statement's answer comes from: the local database, or one read that needs no local work.
import { argumentsInOrder, type BoundStatement } from "../../core/statement.ts";
import type { Cell } from "../../core/values.ts";
import type { Database } from "../../wasm/database.ts";
import { pagesOf } from "../../wasm/pages.ts";
import type { Request, Task } from "../fetch/request.ts";
import type { Trace } from "./trace.ts";

/** Hands on the rows of a local query as they are stepped. They cannot be taken back. */
export function* answerLocally(db: Database, { sql, args }: BoundStatement): Task<Cell[][]> {
  const statement = db.prepare(sql);
  try {
    statement.bind(argumentsInOrder(statement.parameterNames, args));
    for (const page of pagesOf(statement)) yield { page };
    return [];
  } finally {
    statement.finalize();
  }
}

/** Hands on the rows of a read as they arrive. Its columns past `width` serve only for paging. */
export function* answerFromSource(read: Omit<Request, "onRows">, width: number, trace?: Trace): Task<Cell[][]> {
  const request: Request = { ...read, answerWidth: width, onRows() {} };
  trace?.addRound([{ request }]);
  yield [request];
  return [];
}
