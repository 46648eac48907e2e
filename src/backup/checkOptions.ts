// Checks of what a caller passed, made before any work is done.
import { invalid } from "../core/errors.ts";
import { checkOptionNames } from "../core/options.ts";
import type { Source } from "../core/types.ts";
import { accountBlobs } from "../sources/account/blobs.ts";
import type { BlobStore } from "../sources/account/blobStore.ts";
import { asSource } from "../sources/asSource.ts";
import type { RestoreOptions } from "./options.ts";

const MAX_KEY_CHARS = 512;

const SHARED_OPTIONS = [
  "sqlite",
  "blob",
  "name",
  "prefix",
  "keep",
  "overwrite",
  "signal",
  "maxBytes",
  "onProgress",
  "incremental",
];
/** A backup's result, or its entry in a list, may be passed on for its name. */
const RESULT_FIELDS = [
  "rows",
  "bytes",
  "isSnapshot",
  "sawChanges",
  "pruned",
  "createdAt",
  "warnings",
  "base",
  "held",
  "changes",
  "schemaChanges",
];

/**
 * A name or a list in place of the options would otherwise get all the defaults. One object may serve several calls,
 * but tables that are chosen by another option than `choosers` would all be taken.
 */
export function checkOptions(options: unknown, choosers: string[] = ["tables", "dumpOptions"]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options) || asSource(options)) {
    throw invalid("Dumps and backups take one object of options, such as { sqlite, name }.");
  }
  const given = Object.entries(options).filter(([name]) => !RESULT_FIELDS.includes(name));
  checkOptionNames("This call", Object.fromEntries(given), [...choosers, ...SHARED_OPTIONS]);
}

/** A mistake in either of these would replace whole tables. */
export function checkRestore(options: Pick<RestoreOptions, "where" | "dryRun" | "tables">): void {
  const { where, dryRun = false, tables } = options;
  if (typeof dryRun !== "boolean") throw invalid("`dryRun` must be true or false.");
  if (where === undefined) return;
  if (typeof where !== "string" || where.trim() === "") throw invalid('`where` must be a condition, such as "id = 7".');
  if (tables === undefined) throw invalid("`where` needs `tables`, to say whose rows it chooses.");
}

export function checkedName(name: string): string {
  if (typeof name !== "string" || name.length < 1 || name.length > MAX_KEY_CHARS) {
    throw invalid(`its name must have 1 to ${MAX_KEY_CHARS} characters.`);
  }
  // In a URL, these would stand for another path, or for nothing.
  if (/^\.\.?$|\p{Surrogate}/u.test(name)) throw invalid('its name must be valid Unicode, and not "." or "..".');
  return name;
}

export function checkedSource(sqlite: unknown): Source {
  const source = asSource(sqlite);
  if (source) return source;
  throw invalid("`sqlite` must be a database with `execute` and `batch`, or an open handle.");
}

export function checkedStore(blob: BlobStore | undefined): BlobStore {
  if (blob === undefined) return accountBlobs();
  if (typeof blob?.get === "function") return blob;
  throw invalid("`blob` must be shaped like std/blob, with `get`, `set`, `delete` and `list`.");
}
