// An error, with the spot in the SQL at which it was found.
import { html } from "npm:hono@4.13.27/html";
import type { SqliteUniverseError } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/suggest.ts";
import { endOf, type Range, tokens } from "../../../sql/parse.ts";
import { foldName, quoteName } from "../../../sql/quote.ts";
import type { Html } from "./text.ts";

type Named = { name: string };
type Problem = Pick<SqliteUniverseError, "code" | "message" | "offset">;

/** With `tables`, it suggests a name for one that is unknown. */
// deno-fmt-ignore
export function errorSection(error: Problem, sql = "", tables: (Named & { columns: Named[] })[] = []): Html {
  const unknownName = /^no such (?:table|column): (?:.*\.)?(.+)$/.exec(error.message)?.[1];
  const candidates = error.code === "UNKNOWN_TABLE" ? tables : tables.flatMap(({ columns }) => columns);
  const hint = unknownName && didYouMean(unknownName, candidates.map(({ name }) => name));
  const spot = sql !== "" && spotOf(error, sql, unknownName);
  return html`<section id="error" class="notice" role="alert">
    <p><strong>${error.message}${hint && "."}</strong>${hint}</p>
    ${spot && excerpt(sql, spot)}
  </section>`;
}

/** SQLite gives no offset for an unknown table, nor for a statement that ends too soon. */
function spotOf({ offset, message }: Problem, sql: string, unknownName?: string): Range | undefined {
  if (message === "incomplete input") return { offset: sql.length, length: 0 };
  const spellings = unknownName ? [unknownName, quoteName(unknownName), `[${unknownName}]`].map(foldName) : [];
  if (offset === undefined && !unknownName) return undefined;
  for (const token of tokens(sql)) {
    if (token.offset < (offset ?? 0)) continue;
    if (!unknownName || spellings.includes(foldName(token.text))) return token;
  }
  return offset === undefined ? undefined : { offset, length: 1 };
}

// deno-fmt-ignore
function excerpt(sql: string, spot: Range): Html {
  const lines = sql.slice(0, spot.offset).split("\n");
  const before = lines.at(-1)!;
  const [after] = sql.slice(endOf(spot)).split("\n", 1);
  return html`<pre>${before}<mark data-offset="${spot.offset}">${sql.slice(spot.offset, endOf(spot)) || " "}</mark>${after}</pre>
    <p><small>Line ${lines.length}, column ${before.length + 1}</small></p>`;
}
