// Finds the source for each endpoint that the command line's SQL can name.
import fs from "node:fs";
import { Cache } from "../../src/core/cache.ts";
import { SqliteUniverseError } from "../../src/core/errors.ts";
import type { Handler, HandlerContext, Interfaces, Pattern } from "../../src/core/routing.ts";
import type { Source } from "../../src/core/types.ts";
import { tokens, tryParse } from "../../src/sql/parse.ts";
import { sameName } from "../../src/sql/quote.ts";
import { type Declared, isUnmade, unnamed } from "./declared.ts";
import { unknownSource } from "./mistakes.ts";
import { openerOf, PATTERNS } from "./open.ts";
import { endpointOf, isOneTable, isUrlOrVal } from "./places.ts";

const WARM_BYTES = 300_000_000;

/** `unplaced` gives the error for a bare name when no database has bare names, or none if the library can answer. */
export function interfacesFor(
  sources: Declared[],
  unplaced: (table: string | undefined, isNew: boolean) => Error | Promise<Error | undefined>,
  isWarm: boolean,
): Required<Interfaces> {
  const exact = new Map(sources.map((source) => [source.name, handlerOf(source)]));
  const bare = sources.find(({ isBare }) => isBare);
  exact.set("", async (request, context) => {
    const isMissing = !bare || (bare.isScratch && isUnmade(bare) && !creates(context));
    if (!isMissing) return await exact.get(bare.name)!(request, context);
    const error = await unplaced(request.tables[0], makes(request.tables[0], context));
    if (error) throw error;
  });

  const byPlace: Handler = ({ endpoint, tables }, context) => openerOf(unnamed(endpoint))(tables, context);
  const withOptions: Handler = (request, context) => {
    const [name] = request.endpoint.split("#");
    const file = sources.find((source) => source.isTable && source.name === name);
    return file && handlerOf({ ...file, where: file.where + request.endpoint.slice(name.length) })(request, context);
  };
  const patterns: Pattern[] = [
    [/#/, withOptions],
    [/^https?:/i, (request, context) => isWebFile(request.endpoint) ? byPlace(request, context) : undefined],
    ...PATTERNS,
  ];
  const fallback: Handler = (request, context) => {
    if (isPath(request.endpoint)) return byPlace(request, context);
    // The library then takes `main.t` for `t`.
    if (request.endpoint !== "" && !sameName(request.endpoint, "main")) throw unknownSource(request, sources);
  };

  // Nothing in it is ever fresh, so a file or its server is always asked whether it has changed.
  const cache = isWarm ? new Cache({ ttlMs: Number.MIN_VALUE, maxBytes: WARM_BYTES }) : undefined;
  const warm = <Request>(handler: Handler<Request>): Handler<Request> => (request, context) =>
    handler(request, { ...context, cache });
  return {
    exact: Object.fromEntries([...exact].map(([name, handler]) => [name, warm(handler)])),
    patterns: patterns.map(([expression, handler]) => [expression, warm(handler)]),
    fallback: warm(fallback),
  };
}

/** Whether one of the statements creates this table or view. */
function makes(table: string | undefined, { statements = [] }: HandlerContext): boolean {
  return statements.some(({ sql }) => {
    const node = tryParse(sql);
    const isTable = node?.type === "CreateTableStmt" || node?.type === "CreateVirtualTableStmt";
    const name = isTable ? node.tblName : node?.type === "CreateViewStmt" ? node.viewName : undefined;
    return name !== undefined && name.objName.text === table;
  });
}

function isWebFile(url: string): boolean {
  return !/^https?:/i.test(endpointOf(url));
}

function isPath(endpoint: string): boolean {
  if (isUrlOrVal(endpoint)) return false;
  return isOneTable(endpoint) || /\*|\.(sqlite3?|db|gz)$/i.test(endpoint) || isFile(endpoint);
}

function isFile(path: string): boolean {
  return fs.existsSync(path) && fs.statSync(path).isFile();
}

function creates({ statements = [] }: HandlerContext): boolean {
  return statements.some(({ sql }) => tokens(sql).next().value?.kind === "CREATE");
}

function handlerOf(source: Declared): Handler {
  const { name, isTable } = source;
  const open = openerOf(source);
  if (isTable) {
    return ({ tables }, context) => {
      if (tables.every((table) => sameName(table, name))) return open([name], context);
      const advice = `That is the name of a table: write FROM ${name}.`;
      throw new SqliteUniverseError("UNKNOWN_ENDPOINT", `There is no source "${name}". ${advice}`);
    };
  }
  // `Album` and `music.Album` must lead to one source in a call, which its signal stands for.
  const opened = new WeakMap<HandlerContext["signal"], Promise<Source>>();
  return ({ tables }, context) => {
    if (isUnmade(source) && creates(context)) fs.closeSync(fs.openSync(source.where, "a"));
    if (!opened.has(context.signal)) opened.set(context.signal, open(tables, context));
    return opened.get(context.signal);
  };
}
