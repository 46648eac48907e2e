// The one reader that federation, publishing, dumps and backups share.
import { hasCode, messageOf } from "../core/errors.ts";
import type { ResultSet, Source } from "../core/types.ts";
import type { Cell } from "../core/values.ts";
import { callBatch } from "./batch.ts";
import { readDirectly } from "./direct.ts";
import { Pager, type Scan } from "./pager.ts";
import { learnFrom } from "./profile.ts";
import { PROTOCOL_LIMITS } from "./protocol.ts";
import { fitStatement, type PlainStatement } from "./fit.ts";
import { abilitiesOf, type CallOptions, profileOf } from "./traits.ts";

export type { Scan };

export interface ReadOptions extends CallOptions {
  /** Told of each batch that was answered, with the characters of rows that each scan got from it. */
  onBatch?: (charsByScan: Map<Scan, number>) => void;
  /** A scan that goes first in every batch, to notice a change in the source. It must fit one page. */
  guard?: Scan;
  /** Set if the rows are known not to fit one reply, which saves the attempt. */
  isLarge?: boolean;
  /** Asks for smaller replies than the protocol allows. */
  maxChars?: number;
}

/** Leaves room for the JSON around a page. */
export const MAX_PAGE_CHARS = PROTOCOL_LIMITS.replyBytes * 0.95;
const MIN_PAGE_CHARS = 200;

/** True until a read has shown otherwise. */
export function hasAtan2(source: Source): boolean {
  return !profileOf(source).missingFunctions.includes("atan2");
}

/**
 * Reads scans from one source with exact values. They go in one batch, and so come from one snapshot, if they fit one
 * reply; the rest is paged. Resolves to the number of batches that it took.
 */
export async function readScans(source: Source, scans: Scan[], options: ReadOptions = {}): Promise<number> {
  const { connect } = abilitiesOf(source);
  if (connect) {
    await connect("read", options, (connection) => readDirectly(connection, scans, options));
    return 1;
  }
  let pending = scans.map((scan) => ({ scan, pager: new Pager(scan) }));
  let replyChars = Math.min(MAX_PAGE_CHARS, options.maxChars ?? Infinity);
  // At first any one scan may fill the reply: they cannot be told apart yet, and most are small.
  let isReplyShared = options.isLarge ?? false;
  let batches = 0;
  while (pending.length > 0) {
    const asked = pending.slice(0, PROTOCOL_LIMITS.batchStatements - 1);
    const maxChars = Math.ceil(isReplyShared ? replyChars / asked.length : replyChars);
    const page = { maxChars, hasAtan2: hasAtan2(source) };
    const guard = options.guard && new Pager(options.guard);
    const statements = asked.map(({ pager }) => pager.nextStatement(page));
    if (guard) statements.unshift(guard.nextStatement({ ...page, maxChars: MAX_PAGE_CHARS }));

    let results: ResultSet[];
    try {
      results = await callBatch(source, statements.map((sql) => statementFor(source, sql)), "read", options);
    } catch (error) {
      if (page.hasAtan2 && /no such function: atan2/i.test(messageOf(error))) {
        learnFrom(error, profileOf(source));
      } else if (hasCode(error, "RESPONSE_TOO_LARGE") && replyChars > MIN_PAGE_CHARS) {
        const isFirstShare = !isReplyShared && asked.length > 1;
        if (!isFirstShare) replyChars /= 4;
        asked.forEach(({ pager }) => pager.shrink(isFirstShare ? asked.length : 4));
        isReplyShared = true;
      } else throw error;
      continue;
    }

    batches++;
    isReplyShared = true;
    guard?.accept(results.shift()!, MAX_PAGE_CHARS);
    options.onBatch?.(new Map(asked.map(({ scan }, i) => [scan, String(results[i].rows[0]?.[2] ?? "").length])));
    for (const [i, { pager }] of asked.entries()) await pager.accept(results[i], maxChars);
    pending = pending.filter(({ pager }) => !pager.isDone);
  }
  return batches;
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
