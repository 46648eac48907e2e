// Gets a write and its staged rows to the target. A few rows travel in its one batch, and many go ahead in pieces.
import type { ResultSet } from "../../core/types.ts";
import { bytesOf } from "../../core/values.ts";
import { insertStatements } from "../../exact/inserts.ts";
import { dropTable } from "../../exact/staging.ts";
import { type Abilities, abilitiesOf } from "../../exact/traits.ts";
import { inTempFolder } from "../../sources/file/tempFolder.ts";
import { sendAfterPieces } from "./pieces.ts";
import { type Delivery, send } from "./send.ts";
import { type StagedPage, temporary } from "./staging.ts";
import type { Attempt } from "./writing.ts";

/** The most bytes of staged rows that travel in the write's own batch. */
const SMALL_WRITE_BYTES = 2_000_000;
/** The same from local sources to a file. They are too quick to keep it locked long, and rows that wait take memory. */
const SMALL_LOCAL_BYTES = 250_000;

export async function deliver(delivery: Delivery, attempt: Attempt): Promise<ResultSet[]> {
  const { staging, target, endpoints } = attempt;
  const { connect, writesOnlyInBatches } = abilitiesOf(target.source);
  const isFile = connect && !writesOnlyInBatches && target.place.isInProcess;
  const isLocal = isFile && [...endpoints.values()].every(({ place }) => place.isInProcess && !place.isOutside);
  const rest = staging.pages();
  try {
    const { first, isAll } = await firstPages(rest, isLocal ? SMALL_LOCAL_BYTES : SMALL_WRITE_BYTES);
    if (isAll) {
      const whole = inOneBatch(delivery, first, attempt);
      if (staging.tables.length === 0 || fits(whole, attempt)) return await send(whole, attempt);
    }
    const pages = joined(first, rest);
    return isFile
      ? await send({ ...delivery, transact: inOneTransaction(connect, delivery, pages, attempt) }, attempt)
      : await sendAfterPieces(delivery, pages, attempt);
  } finally {
    await rest.return();
  }
}

async function firstPages(
  pages: AsyncIterator<StagedPage>,
  maxBytes: number,
): Promise<{ first: StagedPage[]; isAll: boolean }> {
  const first: StagedPage[] = [];
  for (let bytes = 0; bytes <= maxBytes;) {
    const { done, value: page } = await pages.next();
    if (done) return { first, isAll: true };
    first.push(page);
    for (const row of page.rows) bytes += bytesOf(row);
  }
  return { first, isAll: false };
}

async function* joined(first: StagedPage[], rest: AsyncIterable<StagedPage>): AsyncGenerator<StagedPage, void> {
  while (first.length > 0) yield first.shift()!;
  yield* rest;
}

/** The rows are loaded before the batch's own statements, so that `changes()` among those is left as it is. */
function inOneBatch(delivery: Delivery, pages: StagedPage[], { staging: { tables }, target }: Attempt): Delivery {
  const setUp = tables.flatMap((table) => {
    const rows = pages.flatMap((page) => page.table === table ? page.rows : []);
    return [
      table.definition,
      ...insertStatements(table.insert, rows, target.place.profile),
      ...table.indexes,
    ];
  });
  return { ...delivery, setUp, tearDown: tables.map(({ name }) => dropTable(name)) };
}

function fits({ setUp = [], outgoing, tearDown = [] }: Delivery, { target }: Attempt): boolean {
  const count = [setUp, ...outgoing.map(({ sql }) => sql), tearDown].flat().length;
  const { batchStatements, isBatchAtomic } = target.place.profile;
  return isBatchAtomic && count <= batchStatements;
}

/** A file holds one transaction open for all of it. Its TEMP tables spill to disk, and leave the file no larger. */
function inOneTransaction(
  connect: NonNullable<Abilities["connect"]>,
  { ignoresForeignKeys }: Delivery,
  pages: AsyncIterable<StagedPage>,
  { staging: { tables }, call: { signal, deadline } }: Attempt,
): Delivery["transact"] {
  return (statements) =>
    connect("write", { signal, deadline, ignoresForeignKeys }, async (connection) => {
      for (const table of tables) await inTempFolder(() => connection.execute(temporary(table)));
      for await (const { table, rows } of pages) {
        await inTempFolder(() => connection.insert(table.insert, table.width, rows));
      }
      for (const sql of tables.flatMap(({ indexes }) => indexes)) await inTempFolder(() => connection.execute(sql));
      const replies: ResultSet[] = [];
      for (const { sql } of statements) replies.push(await connection.execute(sql));
      for (const { name } of tables) await connection.execute(dropTable(name));
      return replies;
    });
}
