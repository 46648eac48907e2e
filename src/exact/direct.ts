// Reads scans over a connection, which gives exact values as they are and so needs no wire form and no paging.
import { throwIfAborted } from "../core/abort.ts";
import { bytesOf } from "../core/values.ts";
import type { Scan } from "./pager.ts";
import type { CallOptions, Connection } from "./traits.ts";

export interface DirectOptions extends CallOptions {
  onBatch?: (charsByScan: Map<Scan, number>) => void;
  guard?: Scan;
}

export async function readDirectly(connection: Connection, scans: Scan[], options: DirectOptions): Promise<void> {
  const { guard, signal, onBatch } = options;
  if (guard) {
    const rows = [];
    for await (const page of connection.pages(guard.sql)) rows.push(...page);
    await guard.onRows(rows);
  }
  // Small scans are reported together, as one batch of an endpoint would be.
  let unreported = new Map<Scan, number>();
  for (const scan of scans) {
    let rows = 0;
    for await (const page of connection.pages(scan.sql)) {
      throwIfAborted(signal);
      if ((rows += page.length) > (scan.bound?.maxRows ?? Infinity)) {
        scan.bound!.onExceeded();
        break;
      }
      if (unreported.has(scan)) {
        onBatch?.(unreported);
        unreported = new Map();
      }
      unreported.set(scan, page.reduce((bytes, row) => bytes + bytesOf(row), 0));
      await scan.onRows(page);
    }
    if (rows === 0) await scan.onRows([]);
    if (!unreported.has(scan)) unreported.set(scan, 0);
  }
  onBatch?.(unreported);
}
