import type { SqliteUniverseError } from "../../core/errors.ts";
import type { Copy } from "../copy/copy.ts";
import type { Shown } from "../sandbox/formats.ts";

/** All that the explorer page shows. */
export interface View {
  /** Its URL, without a last `/`. */
  endpoint: string;
  needsToken: boolean;
  copy: Copy;
  /** Empty if no query was asked. */
  sql: string;
  page?: Page;
  error?: SqliteUniverseError;
}

export interface Page {
  columns: string[];
  rows: Shown[][];
  skip: number;
  size: number;
  hasMore: boolean;
  elapsedMs: number;
}
