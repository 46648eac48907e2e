// Finds the source for each endpoint that the command line's SQL can name.
import fs from "node:fs";
import { SqliteUniverseError } from "../../src/core/errors.ts";
import type { Handler, HandlerContext, Interfaces } from "../../src/core/routing.ts";
import type { Source } from "../../src/core/types.ts";
import { sameName } from "../../src/sql/quote.ts";
import { type Declared, unnamed } from "./declared.ts";
import { unknownSource } from "./mistakes.ts";
import { type Opener, openerOf, PATTERNS } from "./open.ts";
import { endpointOf, isOneTable, isUrlOrVal } from "./places.ts";
import type { WarmFiles } from "./warm.ts";

/** `unplaced` gives the error for a bare name when no database has bare names. */
export function interfacesFor(
  sources: Declared[],
  unplaced: (table?: string) => Promise<Error>,
  warm?: WarmFiles,
): Interfaces {
  const opener = (source: Declared): Opener => warm?.keeping(source.where, openerOf(source)) ?? openerOf(source);
  const exact = new Map(sources.map((source) => [source.name, handlerOf(source, opener(source))]));
  const bare = sources.find(({ isBare }) => isBare);
  exact.set("", bare ? exact.get(bare.name)! : async ({ tables }) => Promise.reject(await unplaced(tables[0])));

  const byPlace: Handler = ({ endpoint, tables }, context) => opener(unnamed(endpoint))(tables, context);
  return {
    exact: Object.fromEntries(exact),
    patterns: [
      [/^https?:/i, (request, context) => isWebFile(request.endpoint) ? byPlace(request, context) : undefined],
      [/^file:\/\/./i, byPlace],
      ...PATTERNS,
    ],
    fallback(request, context) {
      if (isPath(request.endpoint)) return byPlace(request, context);
      // The library then takes `main.t` for `t`.
      if (!sameName(request.endpoint, "main")) throw unknownSource(request, sources);
    },
  };
}

function isWebFile(url: string): boolean {
  return !/^https?:/i.test(endpointOf(url));
}

function isPath(endpoint: string): boolean {
  if (isUrlOrVal(endpoint)) return false;
  return isOneTable(endpoint) || /\*|\.(sqlite3?|db|gz)$/i.test(endpoint) ||
    (fs.statSync(endpoint, { throwIfNoEntry: false })?.isFile() ?? false);
}

function handlerOf({ name, isTable }: Declared, open: Opener): Handler {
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
    if (!opened.has(context.signal)) opened.set(context.signal, open(tables, context));
    return opened.get(context.signal);
  };
}
