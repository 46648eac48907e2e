// The form in which rows travel. The source itself prints them as one ASCII text, which no JSON encoder can damage:
//
//   1,2.0,'it''s',NULL,X'00FF',TC3A9;     a row; T is text in hex, used where it is not plain ASCII
//
// Text in hex also keeps NULs, and keeps invalid UTF-8 away from libSQL's client, which aborts on it.
import { shareOf } from "./fit.ts";
import { plainProfile, type Profile } from "./profile.ts";

export { decodeRows } from "./decode.ts";

/** Past these, the encoder is not repeated for each column but written once, which is slower to run. */
const MAX_COLUMNS_SPELLED_OUT = 100;
const MAX_SHARE_SPELLED_OUT = 0.35;
/** Operands are grouped, since a long chain of them passes some sources' limit on depth. */
const OPERANDS_PER_GROUP = 10;

type CellSql = (cell: string) => string;

/** SQL that prints one row. It evaluates each expression several times. */
export function encodeRow(expressions: string[], profile: Profile = plainProfile()): string {
  return rowOf(expressions, profile, (c) => {
    const text = `iif(${needsHex(c)},'T'||hex(${c}),quote(${c}))`;
    return `CASE typeof(${c}) WHEN 'text' THEN ${text} WHEN 'real' THEN ${realOf(c, profile)} ELSE quote(${c}) END`;
  });
}

/** The same with only `part` of each text and blob, always in hex. */
export function encodeParts(expressions: string[], profile: Profile, part: CellSql): string {
  return rowOf(expressions, profile, (c) => {
    const parts = `WHEN 'text' THEN 'T'||hex(${part(c)}) WHEN 'blob' THEN 'X'''||hex(${part(c)})||''''`;
    return `CASE typeof(${c}) ${parts} WHEN 'real' THEN ${realOf(c, profile)} ELSE quote(${c}) END`;
  });
}

/** One row, from the texts that {@link encodeParts} gave for each of its parts in turn. */
export function joinParts(parts: string[]): string {
  const rows = parts.map((part) => part.slice(0, -1).split(","));
  const cells = rows[0].map((first, i) => {
    if (first[0] === "T") return `T${rows.map((row) => row[i].slice(1)).join("")}`;
    return first[0] === "X" ? `X'${rows.map((row) => row[i].slice(2, -1)).join("")}'` : first;
  });
  return `${cells};`;
}

/** SQL for about how long a row's text is, without making it. A value of over `longBytes` counts as hex. */
export function encodedChars(expressions: string[], profile: Profile, longBytes: number): string {
  const charsOf: CellSql = (c) => {
    const bytes = `length(CAST(${c} AS BLOB))`;
    const quoted = `2*length(${c})-length(replace(${c},'''',''))`;
    const text = `iif(${bytes}>${longBytes} OR ${needsHex(c)},2*${bytes},${quoted})`;
    const numbers = `WHEN 'real' THEN iif(${bytes}>12,24,${bytes}) WHEN 'integer' THEN ${bytes}-2`;
    return `CASE typeof(${c}) WHEN 'text' THEN ${text} WHEN 'blob' THEN 2*${bytes}+1 ${numbers} ELSE 2 END+3`;
  };
  return spelledOut(expressions, profile, charsOf, "+") ?? aggregated(expressions, `sum(${charsOf("column1")})`);
}

function rowOf(expressions: string[], profile: Profile, encode: CellSql): string {
  const cells = spelledOut(expressions, profile, encode, "||','||") ??
    aggregated(expressions, `group_concat(${encode("column1")})`);
  return `${cells}||';'`;
}

function spelledOut(expressions: string[], profile: Profile, each: CellSql, operator: string): string | undefined {
  if (expressions.length > MAX_COLUMNS_SPELLED_OUT) return undefined;
  const groups: string[] = [];
  for (let from = 0; from < expressions.length; from += OPERANDS_PER_GROUP) {
    groups.push(expressions.slice(from, from + OPERANDS_PER_GROUP).map(each).join(operator));
  }
  const sql = groups.length === 1 ? groups[0] : groups.map((group) => `(${group})`).join(operator);
  return shareOf(sql, profile) <= MAX_SHARE_SPELLED_OUT ? sql : undefined;
}

function aggregated(expressions: string[], aggregate: string): string {
  return `(SELECT ${aggregate} FROM (VALUES${expressions.map((expression) => `(+${expression})`)}))`;
}

function needsHex(c: string): string {
  return `${c} GLOB '*[^\t-~]*' OR instr(${c},char(0))`;
}

// SQLite's own 15 digits are exact for a short decimal. Only atan2 can tell -0.0 from 0.0.
function realOf(c: string, { missingFunctions }: Profile): string {
  const short = missingFunctions.includes("atan2") ? c : `iif(${c}=0 AND atan2(${c},-1)<0,'-0.0',${c})`;
  return `iif(abs(${c})<1e9 AND round(${c}*1e6)/1e6=${c},${short},printf('%!.18e',${c}))`;
}

/** SQL whose value tells `decodeRows` how the database encodes its text. */
export const ENCODING_PROBE = "hex('a')";
