// A val's exported array or function, as a read-only source with one table.
import { untilAborted } from "../core/abort.ts";
import { during, messageOf, SqliteUniverseError } from "../core/errors.ts";
import type { Limits } from "../core/limits.ts";
import type { EndpointRequest, HandlerContext } from "../core/routing.ts";
import { didYouMean } from "../core/suggest.ts";
import type { Source } from "../core/types.ts";
import { type Cell, toCell } from "../core/values.ts";
import { VALUE_COLUMN } from "./columnNames.ts";
import { jobFor } from "./job.ts";
import { Records } from "./records.ts";
import { fileSource, type Kept } from "./source/source.ts";

type ImportModule = (url: string) => object | Promise<object>;

const NAME = /^export:\/\/@?([\w-]+\/[\w-]+(?:\/[\w-][\w.-]*)*)\/([^/?#]+)(\?v=\d+)?$/i;

export async function openExport(
  { endpoint, tables }: EndpointRequest,
  context: HandlerContext,
  importModule: ImportModule,
): Promise<Source> {
  try {
    const items = await untilAborted(exportedItems(endpoint, context, importModule), context.signal);
    return await itemsSource(tables[0], items, "a val's export", context);
  } catch (error) {
    throw during(`Cannot read "${endpoint}"`, error);
  }
}

/** The items come from code that runs here, with this process's secrets, so they count as private. */
export async function itemsSource(
  name: string,
  items: Iterable<unknown> | AsyncIterable<unknown>,
  readOnlyKind: string,
  context: HandlerContext,
): Promise<Source> {
  const job = jobFor(context);
  const records = new Records();
  for await (const item of items) {
    if (records.length >= context.limits.rows) throw pastLimit("rows", context.limits);
    records.add(fieldsOf(item).map(([name, value]) => [name, cellOf(value, context.limits)]));
    await job.pause();
  }
  const kept: Kept = {};
  context.defer(() => kept.copy?.close());
  const file = { name, table: records.toTable(), rows: records.length, job, kept };
  return fileSource(() => file, { readOnlyKind, isPublic: false, tableRows: file.rows });
}

async function exportedItems(
  endpoint: string,
  { checkHost }: HandlerContext,
  importModule: ImportModule,
): Promise<Iterable<unknown> | AsyncIterable<unknown>> {
  const [, path, name, version = ""] = NAME.exec(endpoint) ?? [];
  if (!name) throw new SqliteUniverseError("INVALID_ARGUMENT", "an export is named export://@author/val/name.");
  const url = `https://esm.town/v/${path}${version}`;
  checkHost(url);
  const module = await (async () => await importModule(url))().catch((error) => Promise.reject(importError(error)));
  if (!Object.hasOwn(module, name)) {
    const message = `the val exports no "${name}".${didYouMean(name, Object.keys(module))}`;
    throw new SqliteUniverseError("UNKNOWN_TABLE", message);
  }
  const exported = (module as Record<string, unknown>)[name];
  const items = await (typeof exported === "function" ? exported() : exported);
  if (typeof items === "object" && items && (Symbol.iterator in items || Symbol.asyncIterator in items)) return items;
  throw new SqliteUniverseError("BAD_RESPONSE", `"${name}" is neither an array nor a function that returns one.`);
}

function importError(cause: unknown): SqliteUniverseError {
  if ((cause as { code?: string })?.code === "ERR_UNSUPPORTED_ESM_URL_SCHEME") {
    return new SqliteUniverseError("UNSUPPORTED", "Node cannot import a val. Run this on Deno.", { cause });
  }
  const code = /module not found/i.test(messageOf(cause)) ? "NOT_FOUND" : "UNAVAILABLE";
  return new SqliteUniverseError(code, `the val did not load (${messageOf(cause)}).`, { cause });
}

function fieldsOf(item: unknown): [string, unknown][] {
  if (item === null || item === undefined) return [];
  const isRecord = typeof item === "object" && !Array.isArray(item) && !(item instanceof Date) && !isBytes(item);
  return isRecord ? Object.entries(item) : [[VALUE_COLUMN, item]];
}

function isBytes(value: unknown): boolean {
  return value instanceof ArrayBuffer || ArrayBuffer.isView(value);
}

/** As JSON would have it, except that big integers, infinities and bytes are kept. */
export function cellOf(value: unknown, limits: Required<Limits>): Cell {
  if (value === undefined || Number.isNaN(value) || typeof value === "function" || typeof value === "symbol") {
    return null;
  }
  if (value instanceof Date) return value.toJSON();
  if (typeof value === "bigint" && BigInt.asIntN(64, value) !== value) return String(value);
  return typeof value !== "object" || value === null || isBytes(value) ? toCell(value) : jsonOf(value, 2, limits);
}

function jsonOf(value: unknown, depth: number, limits: Required<Limits>): string {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null || "toJSON" in value) return JSON.stringify(value) ?? "null";
  if (depth >= limits.nesting) throw pastLimit("nesting", limits);
  if (Array.isArray(value)) return `[${Array.from(value, (item) => jsonOf(item, depth + 1, limits))}]`;
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{${members.map(([key, member]) => `${JSON.stringify(key)}:${jsonOf(member, depth + 1, limits)}`)}}`;
}

function pastLimit(limit: "rows" | "nesting", limits: Required<Limits>): SqliteUniverseError {
  const what = limit === "rows" ? "rows" : "levels of nesting, or a value that contains itself";
  return new SqliteUniverseError("LIMIT_EXCEEDED", `it has more than ${limits[limit]} ${what}. See limits.${limit}.`);
}
