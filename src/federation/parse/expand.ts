// From a user's statement to the one that is routed: its views are written out, and its short names made full.
import type { BoundStatement } from "../../core/statement.ts";
import { locateOwn } from "../ownTables.ts";
import type { Settings } from "../settings.ts";
import { withFences } from "./fences.ts";
import { withFullNames } from "./locate.ts";
import { parse, type Parsed } from "./parsed.ts";
import { pragmaAsSelect } from "./pragmas.ts";
import { withViews } from "./views.ts";

export function parseAndExpand(statement: BoundStatement, settings: Settings): Parsed {
  const { limits, views, tables, locate } = settings;
  let parsed = parse(statement, limits);
  if (views.size > 0) parsed = withViews(pragmaAsSelect(parsed, (name) => views.has(name)), views, limits);
  if (locate || tables.size > 0) parsed = withFullNames(parsed, (name) => locateOwn(name, tables) ?? locate?.(name));
  return withFences(parsed);
}
