// The rows of a statement, stepped a page at a time.
import { bytesOf, type Cell } from "../core/values.ts";
import type { Prepared } from "./prepared.ts";

/** Small enough that a page is garbage while it is still young, which keeps collection cheap. */
const PAGE_BYTES = 250_000;
const PAGE_ROWS = 10_000;
/** Rows that come slowly are handed on before their page is full. */
const PAGE_MS = 50;
const ROWS_BETWEEN_CLOCK_CHECKS = 16;

/** No page is empty. */
export function* pagesOf(statement: Prepared): Generator<Cell[][], void> {
  for (let hasMore = true; hasMore;) {
    const [page, startedAt]: [Cell[][], number] = [[], performance.now()];
    for (let bytes = 0, width = 0; bytes < PAGE_BYTES && page.length < PAGE_ROWS && (hasMore = statement.step());) {
      const row = statement.row(width ||= statement.width, true);
      bytes += bytesOf(row);
      if (page.push(row) % ROWS_BETWEEN_CLOCK_CHECKS === 0 && performance.now() - startedAt > PAGE_MS) break;
    }
    if (page.length > 0) yield page;
  }
}
