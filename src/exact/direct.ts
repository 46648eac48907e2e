// Reads over a connection, which gives exact values as they are and so needs no wire form and no paging by key.
import { throwIfAborted } from "../core/abort.ts";
import { SqliteUniverseError } from "../core/errors.ts";
import { Pacer } from "../core/pacer.ts";
import { checkBatch, toBound } from "../core/statement.ts";
import type { AsyncSqlite, InStatement, ResultSet, TransactionMode } from "../core/types.ts";
import { bytesOf, type Cell } from "../core/values.ts";
import { inlineArguments } from "../sql/parameters.ts";
import { isRead } from "../sql/parse.ts";
import type { Scan } from "./pager.ts";
import { inProcessProfile } from "./profile.ts";
import { isScanning } from "./scanned.ts";
import { type Abilities, type CallOptions, type Connection, type Traits, withAbilities, withTraits } from "./traits.ts";

type Connect = NonNullable<Abilities["connect"]>;

export interface DirectOptions extends CallOptions {
  onBatch?: (charsByScan: Map<Scan, number>) => void;
  guard?: Scan;
}

/** It waits only where it has to, so a short read of an in-memory database is over before anything else can run. */
export async function readDirectly(connection: Connection, scans: Scan[], options: DirectOptions): Promise<void> {
  const { guard, signal, onBatch } = options;
  const pacer = new Pacer();
  // Small scans are reported together, as one batch of an endpoint would be.
  let unreported = new Map<Scan, number>();
  const all = guard ? [guard, ...scans] : scans;
  connection.expect?.(all.map(({ sql }) => sql));
  for (const scan of all) {
    const { sql, needs } = scan;
    const pages = needs && isScanning(connection) ? connection.answer(sql, needs) : connection.pages(sql);
    const iterator = Symbol.iterator in pages ? pages[Symbol.iterator]() : pages[Symbol.asyncIterator]();
    const held: Cell[][] = [];
    let rows = 0;
    try {
      for (;;) {
        const next = iterator.next();
        const { done, value: page } = next instanceof Promise ? await next : next;
        throwIfAborted(signal);
        if (done || (rows += page.length) > (scan.bound?.maxRows ?? Infinity)) break;
        if (scan === guard) {
          held.push(...page);
          continue;
        }
        if (unreported.has(scan)) {
          onBatch?.(unreported);
          unreported = new Map();
        }
        unreported.set(scan, (page as Cell[][]).reduce((bytes, row) => bytes + bytesOf(row), 0));
        const taken = scan.onRows(page);
        if (taken instanceof Promise) await taken;
        if (pacer.isDue) await pacer.pause();
      }
    } finally {
      const closing = iterator.return?.();
      if (closing instanceof Promise) await closing;
    }
    if (rows > (scan.bound?.maxRows ?? Infinity)) scan.bound!.onExceeded();
    else if (scan === guard || rows === 0) {
      const taken = scan.onRows(held);
      if (taken instanceof Promise) await taken;
    }
    if (scan !== guard && !unreported.has(scan)) unreported.set(scan, 0);
  }
  connection.end?.();
  onBatch?.(unreported);
}

/** A whole read-only source, from the one thing that it has to provide. */
export function connectedSource(connect: Connect, traits: Partial<Traits> = {}): AsyncSqlite {
  const source = readingSource(connect, traits);
  return withAbilities(source, { connect, snapshot: snapshotOf(connect, traits) });
}

/** One read transaction of a source, lent as a source. */
export function snapshotOf(connect: Connect, traits: Partial<Traits> = {}): NonNullable<Abilities["snapshot"]> {
  return (options, work) =>
    connect("read", options, (connection) => {
      // Many reads share this connection, and none of them is its last.
      const shared: Connection = {
        ...isScanning(connection) && { describe: connection.describe, answer: connection.answer },
        pages: (sql) => connection.pages(sql),
        execute: (sql) => connection.execute(sql),
        insert: (head, width, rows) => connection.insert(head, width, rows),
      };
      return work(connectedSource((_mode, _options, use) => use(shared), { readOnlyKind: "a snapshot", ...traits }));
    });
}

function readingSource(connect: Connect, traits: Partial<Traits>): AsyncSqlite {
  const { readOnlyKind = "a read-only source" } = traits;
  async function batch(statements: InStatement[], mode?: TransactionMode, options = {}): Promise<ResultSet[]> {
    checkBatch(statements, mode);
    const texts = statements.map((statement) => inlineArguments(toBound(statement)));
    if (texts.some((sql) => !isRead(sql) && /^\s*(INSERT|REPLACE|UPDATE|DELETE|CREATE|DROP|ALTER|WITH)\b/i.test(sql))) {
      throw new SqliteUniverseError("READ_ONLY", `Cannot write in ${readOnlyKind}.`);
    }
    return await connect("read", options, async (connection) => {
      const results: ResultSet[] = [];
      for (const sql of texts) results.push(await connection.execute(sql));
      return results;
    });
  }
  const source: AsyncSqlite = {
    batch,
    execute: async (statement, args) => (await batch([toBound(statement, args) as InStatement]))[0],
  };
  return withTraits(source, { isInProcess: true, profile: inProcessProfile(), ...traits, readOnlyKind });
}
