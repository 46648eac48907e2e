// A native connection to a file, from either of the two bindings that can make one.
import type { NativeStatement, NativeValue } from "../native/driver.ts";

type Awaitable<T> = T | Promise<T>;

export type Rows = Iterable<NativeValue[]>;

export interface NativeFile {
  prepare(sql: string): Awaitable<NativeStatement<Awaitable<Rows>>>;
  exec(sql: string): Awaitable<void>;
  /** Ends the statement that is running on another thread, if there is one. */
  interrupt(): void;
  /** Gives what reads a run of pages, numbered from 1, as the open transaction sees them. */
  pageReader(): Awaitable<(first: number, count: number) => Uint8Array>;
  /** Whether reading pages costs no more than reading their rows. */
  hasCheapPages: boolean;
  /** Writes a compact copy, outside a transaction. */
  copyTo(path: string): Promise<void>;
  close(isInWalMode: boolean): Awaitable<void>;
}

export interface FileAccess {
  /** The file's real path. */
  path: string;
  isReadOnly: boolean;
  /** More parameters for a SQLite URI. Only libSQL takes them. */
  parameters?: string;
}
