// A query's `:name` parameters, whose values come from a URL or a form.
import { invalid } from "../../core/errors.ts";
import type { InValue } from "../../core/types.ts";
import { realCell } from "../../core/values.ts";
import { tokens } from "../../sql/parse.ts";
import { parameterTypes } from "./parameterTypes.ts";

/** A number as people type it, and as SQLite reads it from text. */
export const TYPED_NUMBER = /^ *[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)? *$/i;

export interface Field {
  name: string;
  /** Undefined if it was not given and has no default. */
  value?: string;
  isNumber: boolean;
  /** Whether the URL chose that type, against what the query suggests. */
  isSwitched: boolean;
  /** Values that stay text in a field for a number. */
  markers: string[];
}

/** Without their `:`, `@` or `$`. */
export function parameterNames(sql: string): string[] {
  const variables = /[:@$]/.test(sql) ? [...tokens(sql)].filter(({ kind }) => kind === "VARIABLE") : [];
  return [...new Set(variables.filter(({ text }) => text[0] !== "?").map(({ text }) => text.slice(1)))];
}

/** The URL's parameter that makes a field `number` or `text`. No parameter of a query can have this name. */
export function typeParameter(name: string): string {
  return `_type.${name}`;
}

export function fieldsOf(
  sql: string,
  given: URLSearchParams,
  defaults: Record<string, string | number> = {},
  numericColumns?: Set<string>,
): Field[] {
  const names = parameterNames(sql);
  const types = names.length > 0 ? parameterTypes(sql, numericColumns) : undefined;
  return names.map((name) => {
    const preset = Object.hasOwn(defaults, name) ? defaults[name] : undefined;
    const { isNumber: meetsNumbers = false, markers = [] } = types?.get(name) ?? {};
    const suggestsNumber = typeof preset === "number" ||
      (meetsNumbers && (preset === undefined || TYPED_NUMBER.test(preset) || markers.includes(preset)));
    const chosen = given.get(typeParameter(name));
    const isNumber = chosen === "number" || (chosen !== "text" && suggestsNumber);
    const value = given.get(name) ?? preset?.toString();
    return { name, value, isNumber, isSwitched: isNumber !== suggestsNumber, markers };
  });
}

export function areFilled(fields: Field[]): boolean {
  return fields.every(({ value }) => value !== undefined);
}

export function argumentsOf(fields: Field[]): Record<string, InValue> {
  return Object.fromEntries(fields.map(({ name, value, isNumber, markers }) => {
    if (value === undefined) throw invalid(`The query needs a value for :${name}. Add ${name}=... to the URL.`);
    if (!isNumber || markers.includes(value)) return [name, value];
    if (TYPED_NUMBER.test(value)) return [name, numberOf(value)];
    throw invalid(
      `:${name} must be a number, such as 1200 or 0.5. For text, switch its field, or add ${typeParameter(name)}=text.`,
    );
  }));
}

/** As SQLite reads a literal: `2.0` is a real, by which a division is not a whole one, and so is an integer past 64 bits. */
function numberOf(text: string): InValue {
  const integer = /[.e]/i.test(text) ? undefined : BigInt(text);
  return integer !== undefined && BigInt.asIntN(64, integer) === integer ? integer : realCell(Number(text)) as InValue;
}
