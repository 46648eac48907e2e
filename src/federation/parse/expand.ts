// From a user's statement to the one that is routed: its views are written out, and its short names made full.
import type { BoundStatement } from "../../core/statement.ts";
import type { Settings } from "../settings.ts";
import { withFences } from "./fences.ts";
import { withFullNames } from "./locate.ts";
import { parse, type Parsed } from "./parsed.ts";
import { pragmaAsSelect } from "./pragmas.ts";
import { withViews } from "./views.ts";

export function parseAndExpand(statement: BoundStatement, settings: Settings): Parsed {
  const { limits, views, locate } = settings;
  let parsed = parse(statement, limits);
  if (views.size > 0) parsed = withViews(pragmaAsSelect(parsed, (name) => views.has(name)), views, limits);
  if (locate) parsed = withFullNames(parsed, locate);
  return withFences(parsed);
}
