import type { html } from "npm:hono@4.13.27/html";
import { tokens } from "../../sql/parse.ts";
import { quoteName } from "../../sql/quote.ts";

/** What the `html` tag makes. It escapes every value that is put in, so data is always text. */
export type Html = ReturnType<typeof html>;

export function digits(number: number): string {
  return number.toLocaleString("en-US");
}

export function counted(number: number, noun: string): string {
  return `${digits(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** Relative, so that it holds under any prefix. */
export function linkTo(parameters: Record<string, string>): string {
  return `?${new URLSearchParams(parameters)}`;
}

/** A name as people would type it: in quotes only if it needs them. */
export function typedName(name: string): string {
  return /^[a-z_]\w*$/i.test(name) && [...tokens(name)][0].kind === "ID" ? name : quoteName(name);
}
