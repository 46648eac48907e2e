// What the command line can reach, and the short names that it gives to sources.
import fs from "node:fs";
import process from "node:process";
import { sqliteFromAPI } from "../sqliteFromAPI.ts";
import { during, invalid, SqliteUniverseError } from "../src/core/errors.ts";
import { resolveLimits } from "../src/core/limits.ts";
import {
  type EndpointRequest,
  type Handler,
  type HandlerContext,
  type Interfaces,
  isWholeName,
  type Pattern,
} from "../src/core/routing.ts";
import { didYouMean } from "../src/core/suggest.ts";
import type { Fetch, Source } from "../src/core/types.ts";
import { readRows } from "../src/exact/reader.ts";
import { readColumns } from "../src/exact/schema.ts";
import { withTraits } from "../src/exact/traits.ts";
import { isLoopback } from "../src/net/redirects.ts";
import { localPath } from "../src/platform/localFile.ts";
import { credentialsOf } from "../src/sources/endpoint/source.ts";
import { fileError } from "../src/sources/file/files.ts";
import { literal, quoteName, sameName } from "../src/sql/quote.ts";
import { Database } from "../src/wasm/database.ts";
import { sharedEngine } from "../src/wasm/shared.ts";
import { sourceOf } from "../src/wasm/source.ts";
import { defaultPatterns, libsqlPattern, patterns } from "../universe.ts";
import { tokenVariable } from "./arguments.ts";

export interface SourceOptions {
  source?: Map<string, string>;
  trust?: string[];
}

const PATTERNS: Pattern[] = [...defaultPatterns, patterns.file, patterns.localhost, patterns.libsql];

const PLAIN_IS_LOCAL = "Plain HTTP is for this machine only: use https://.";
const WEB_FILE = /^https:\/\/([^/]+\/[^?#]*\.([ct]sv|\w*jsonl?)(?:\.gz)?(?:[?#].*)?)$/i;

export function interfacesFor(options: SourceOptions): Interfaces {
  return { exact: shortNames(options), patterns: PATTERNS, fallback: (request) => unknownSource(request, options) };
}

/** The endpoint that an argument stands for. What is neither a short name, a URL nor a val is a path. */
function endpointOf(where: string): string {
  const [, location, extension] = WEB_FILE.exec(where) ?? [];
  if (location) return `${/json/i.test(extension) ? "json" : "csv"}://${location}`;
  return /^(\w+:\/\/|@)/.test(where) ? where.replace(/\/+$/, "") : `file://${where}`;
}

/** A database's short name is an endpoint, as in `shop.orders`. A CSV or JSON file's is a table. */
function shortNames(options: SourceOptions): Record<string, Handler> {
  const stranger = options.trust?.find((name) => !options.source?.has(name));
  if (stranger !== undefined) throw invalid(`--trust takes a name given with --source, and "${stranger}" is none.`);
  const databases = databaseNames(options);
  const files = [...options.source?.keys() ?? []].filter((name) => !databases.includes(name));
  const handlers = databases.map((name): [string, Handler] => [
    name,
    ({ tables }, context) => open(name, tables, options, context),
  ]);
  handlers.push(["", ({ tables }, context) => {
    const names = tables.map((table) => files.find((name) => sameName(name, table)) ?? unnamed(table, options));
    return openTogether(names, options, context);
  }]);
  return Object.fromEntries(handlers);
}

function unnamed(table: string, options: SourceOptions): never {
  const [database] = databaseNames(options);
  if (databaseNames(options).includes(table)) {
    throw invalid(`"${table}" is a database. To list its tables: SELECT name FROM ${table}.sqlite_schema`);
  }
  const example = isWholeName(`file://${table}`)
    ? `"file://${table}"`
    : database
    ? `${database}.${table}`
    : `"file://app.sqlite/${table}"`;
  throw invalid(`Say where the table "${table}" is, as in ${example}.`);
}

/** The error for an endpoint that nothing answers for, in the command line's terms. */
function unknownSource({ endpoint, tables }: EndpointRequest, options: SourceOptions): never {
  const name = `${endpoint}/${tables[0] ?? "sqlite_schema"}`;
  const advice = options.source?.has(endpoint)
    ? ` That is the name of a table: write FROM ${endpoint}.`
    : /^http:/i.test(endpoint)
    ? ` ${PLAIN_IS_LOCAL}`
    : didYouMean(endpoint, databaseNames(options)) ||
      (fs.existsSync(endpoint) ? ` Did you mean "file://${name}"?` : " Name it with --source, or write a URL.");
  throw new SqliteUniverseError("UNKNOWN_ENDPOINT", `There is no source "${endpoint}".${advice}`);
}

function databaseNames({ source }: SourceOptions): string[] {
  return [...source ?? []].filter(([, where]) => !isWholeName(endpointOf(where))).map(([name]) => name);
}

/** An endpoint is one source, so the files that a query names by their short names are copied into one. */
async function openTogether(names: string[], options: SourceOptions, context: HandlerContext): Promise<Source> {
  const files = await Promise.all(names.map((name) => open(name, [name], options, context)));
  if (files.length === 1) return files[0];
  const db = new Database(sharedEngine);
  context.defer(() => db.close());
  for (const [i, name] of names.entries()) {
    const columns = await readColumns(files[i], name);
    const [[create]] = await readRows(files[i], `SELECT sql FROM sqlite_master WHERE name = ${literal(name)}`, 1);
    db.exec(String(create));
    const rows = await readRows(files[i], `SELECT * FROM ${quoteName(name)}`, columns.length, context);
    db.insert(`INSERT INTO ${quoteName(name)}`, columns.length, rows);
  }
  return sourceOf(db, "a CSV or JSON file");
}

async function open(name: string, tables: string[], options: SourceOptions, context: HandlerContext): Promise<Source> {
  const where = options.source?.get(name);
  const endpoint = endpointOf(where ?? name);
  const token = where === undefined ? undefined : process.env[tokenVariable(name)];
  const trusted = options.trust?.includes(name);
  const isPlain = /^http:/i.test(endpoint);
  if (isPlain && !(URL.canParse(endpoint) && isLoopback(new URL(endpoint)))) {
    throw invalid(PLAIN_IS_LOCAL);
  }
  if (isPlain || /^(https:|@)/i.test(endpoint)) {
    return sqliteFromAPI(endpoint, { token, trusted, fetch: context.fetch });
  }
  const request = { endpoint, tables };
  if (/^libsql:/i.test(endpoint)) {
    return await find([libsqlPattern({ url: endpoint, token, trusted })], request, context);
  }
  if (!token || !/^(csv|json):/i.test(endpoint)) return await find(PATTERNS, request, context);
  const fetch = withToken(context.fetch, token);
  return withTraits(await find(PATTERNS, request, { ...context, fetch }), { isPublic: false });
}

/** The token goes to the origin that is asked first, and to none that it redirects to. */
function withToken(fetch: Fetch, token: string): Fetch {
  let origin: string | undefined;
  return (url, init) => {
    origin ??= new URL(url).origin;
    const credentials = new URL(url).origin === origin ? credentialsOf({ token }) : undefined;
    return fetch(url, { ...init, headers: { ...init.headers, ...Object.fromEntries(new Headers(credentials)) } });
  };
}

async function find(candidates: Pattern[], request: EndpointRequest, context: HandlerContext): Promise<Source> {
  for (const [expression, handler] of candidates) {
    const match = expression.exec(request.endpoint);
    const source = match && await handler({ ...request, match }, context);
    if (source) return source;
  }
  throw invalid(`"${request.endpoint}" is no file, libsql:// or https:// URL, or val.`);
}

/** The path of a command's <database>, if it is a SQLite file. */
export async function sqlitePathOf(name: string, { source }: SourceOptions): Promise<string | undefined> {
  const endpoint = endpointOf(source?.get(name) ?? name);
  if (/^file:/i.test(endpoint) && !isWholeName(endpoint)) return await localPath(endpoint.slice("file://".length));
}

/** A command may have two files, and its own errors would not say which one is missing. */
export function checkReadable(path: string): void {
  try {
    fs.accessSync(path, fs.constants.R_OK);
  } catch (error) {
    throw during(`Cannot read ${path}`, fileError(error));
  }
}

/** Opens a command's <database> for as long as the process lives. A CSV or JSON file is one table, named after it. */
export async function openDatabase(name: string, options: SourceOptions): Promise<Source> {
  const path = await sqlitePathOf(name, options);
  if (path !== undefined) checkReadable(path);
  const table = options.source?.has(name) ? name : /([^/\\.]*)[^/\\]*$/.exec(name.split(/[?#]/)[0])![1];
  return await open(name, [table], options, {
    fetch,
    checkHost() {},
    defer() {},
    signal: new AbortController().signal,
    limits: resolveLimits({ rows: Infinity }),
  });
}
