import type { html } from "npm:hono@4.13.27/html";
import { tokens } from "../../../sql/parse.ts";
import { quoteName } from "../../../sql/quote.ts";

/** What the `html` tag makes. It escapes every value that is put in, so data is always text. */
export type Html = ReturnType<typeof html>;

/** What may be put into the `html` tag. `false` and `undefined` leave nothing. */
export type Content = Html | string | false | undefined | Content[];

export function digits(number: number): string {
  return number.toLocaleString("en-US");
}

export function counted(number: number, noun: string): string {
  return `${digits(number)} ${noun}${number === 1 ? "" : "s"}`;
}

export function duration(ms: number): string {
  return ms < 1000 ? `${Math.max(1, Math.round(ms))} ms` : `${(ms / 1000).toFixed(1)} s`;
}

/** The same page with other parameters; `undefined` removes one. It is relative, so it holds under any prefix. */
export function linkWith(parameters: URLSearchParams, changes: Record<string, string | undefined>): string {
  const changed = new URLSearchParams(parameters);
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) changed.delete(name);
    else changed.set(name, value);
  }
  return `?${changed}`;
}

/** The page of a table or a saved query. */
export function pathTo(name: string): string {
  return `./${encodeURIComponent(name)}`;
}

/** The home page, with this in its editor. */
export function queryLink(sql: string): string {
  return `./?${new URLSearchParams({ sql })}`;
}

/** A name as people would type it: in quotes only if it needs them. */
export function typedName(name: string): string {
  return /^[a-z_]\w*$/i.test(name) && [...tokens(name)][0].kind === "ID" ? name : quoteName(name);
}
