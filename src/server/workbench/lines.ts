// What the workbench's script is sent: lines of JSON. It imports nothing, since the browser's code shares these types.

/** A link's query is sent to "read", so that opening a link or going back never repeats a write. */
export type Action = "run" | "read" | "explain";

export interface Finished {
  html: string;
  /** The outcome in a few words. */
  summary?: string;
  /** The editor's fields, for the query that was sent. */
  fields?: string;
  /** Whether the data or the list of tables may have changed. */
  hasWritten?: boolean;
  /** From a panel: the address of what `html` shows, and the statement that it ran. */
  address?: string;
  sql?: string;
}

export type RunLine = { isWrite: boolean } | { progress: string } | Finished;

export interface SourceLine {
  index: number;
  html: string;
}

export type DownloadLine =
  | { text: string }
  | { base64: string }
  | { error: string }
  | { name: string; type: string; warning?: string };
