// The values of --param.
import { invalid } from "../../src/core/errors.ts";
import type { InValue } from "../../src/core/types.ts";
import { integerCell, realCell } from "../../src/core/values.ts";

/** A double keeps this many digits of any decimal. */
const EXACT_DIGITS = 15;

export function parseParams(params: string[]): Record<string, InValue> {
  return Object.fromEntries(params.map((param) => {
    const [, name, text] = /^[:@$?]?([^=\s]+)=(.*)$/s.exec(param) ?? [];
    if (name === undefined) throw invalid("--param takes a name and a value, such as --param year=1997 for :year.");
    return [name, valueOf(text)];
  }));
}

/** A plain number is a number, since as text it would compare as greater than any. 007 is a code, and stays text. */
function valueOf(text: string): InValue {
  if (/^(0|-?[1-9]\d*)$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text)) {
    return integerCell(BigInt(text));
  }
  const isDecimal = /^-?(0|[1-9]\d*)\.\d+$/.test(text) &&
    (String(Number(text)) === text || text.replace(/\D/g, "").length <= EXACT_DIGITS);
  if (isDecimal) return realCell(Number(text)) as InValue;
  return /^'(-?[\d.]+)'$/.exec(text)?.[1] ?? text;
}
