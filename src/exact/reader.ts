// The one reader that federation, publishing, dumps and backups share.
import type { Source } from "../core/types.ts";
import type { Cell } from "../core/values.ts";
import { readDirectly } from "./direct.ts";
import { fitStatement, type PlainStatement } from "./fit.ts";
import { PagedRead, type ReadOptions } from "./pagedRead.ts";
import type { Scan } from "./pager.ts";
import { learnFrom } from "./profile.ts";
import { abilitiesOf, profileOf, SnapshotLost, traitsOf } from "./traits.ts";

export type { ReadOptions, Scan };

/**
 * Reads scans from one source with exact values, and resolves to the number of transactions that the rows came from.
 * That is 1 if they fit one reply, or if the source can hold a snapshot.
 */
export async function readScans(source: Source, scans: Scan[], options: ReadOptions = {}): Promise<number> {
  const { connect, snapshot } = abilitiesOf(source);
  if (connect) {
    await connect("read", options, (connection) => readDirectly(connection, scans, options)).catch((error) => {
      learnFrom(error, profileOf(source));
      throw error;
    });
    return 1;
  }
  const { profile, isFrozen } = traitsOf(source);
  const read = new PagedRead(scans, profile, options);
  if (snapshot && scans.length > 0) {
    // Holding a snapshot costs one more request, which a small read is spared.
    if (await read.tryAtOnce(source)) return 1;
    try {
      await snapshot(options, (frozen) => read.finish(frozen));
      return 1;
    } catch (error) {
      if (!(error instanceof SnapshotLost)) throw error;
    }
  }
  await read.finish(source);
  return isFrozen ? 1 : read.transactions;
}

/** SQL with no parameters, in the form that this source can take. */
export function statementFor(source: Source, sql: string): PlainStatement {
  return fitStatement(sql, profileOf(source));
}

/** A scan that keeps its rows. */
export function collecting(sql: string, width: number): Scan & { rows: Cell[][] } {
  const rows: Cell[][] = [];
  return { sql, width, rows, onRows: (page) => page.forEach((row) => rows.push(row)) };
}

/** All the rows of one SELECT that has `width` columns and no parameters. */
export async function readRows(source: Source, sql: string, width: number, options?: ReadOptions): Promise<Cell[][]> {
  const scan = collecting(sql, width);
  await readScans(source, [scan], options);
  return scan.rows;
}
