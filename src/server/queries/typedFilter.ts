// Finds the filter that a visitor means by what they typed into the form, from what the column holds. Where there is
// none, it says why.
import { invalid } from "../../core/errors.ts";
import { literal, quoteName } from "../../sql/quote.ts";
import type { CopiedColumn, CopiedTable } from "../copy/copy.ts";
import { foldText } from "../sandbox/fold.ts";
import type { Session } from "../session.ts";
import { conditionFor, type Filter, isDate, itemsOf, listOf, numberIn, parseFilter } from "./filters.ts";
import { type Labels, labelsOf } from "./labels.ts";
import { TYPED_NUMBER } from "./parameters.ts";

/** "Is not Brazil" is also true of a row that has no country. */
const KEEPING_NULLS: Record<string, string> = { not: "isnot", notin: "noneof" };
const LISTS = ["in", "noneof"];
const ORDERINGS = ["gt", "gte", "lt", "lte"];
const PATTERNS = ["contains", "startswith", "endswith", "like"];
const MAX_ITEMS = 200;
/** An item such as "Korea, Republic of" is looked for in the data, if it has at most this many parts. */
const PARTS_IN_AN_ITEM = 4;

type Meaning = Pick<Filter, "value"> & Partial<Filter>;

export async function typedFilter(
  table: CopiedTable,
  typed: { column: string; operator: string; value: string },
  session: Session,
): Promise<Filter> {
  const given = parseFilter(table, `${typed.column}__${KEEPING_NULLS[typed.operator] ?? typed.operator}`, typed.value);
  const { column, operator, value } = given;
  if (given.reading) return given;
  if (operator.endsWith("null")) return { ...given, value: "1" };
  if (value.trim() === "") {
    if (ORDERINGS.includes(operator) || LISTS.includes(operator)) throw invalid("Type a value to compare with.");
    return given;
  }

  const asStored = async (): Promise<Filter> => ({ ...given, ...await meaningIn(table, column, given, session) });
  const labels = labelsOf(table, column.name, session.copy);
  if (!labels) return await asStored();
  // The page shows both a key and its label. The label is meant unless rows have that key.
  const findsRows = async (filter: Filter): Promise<boolean> => {
    const positive = { ...filter, operator: { isnot: "exact", noneof: "in" }[filter.operator] ?? filter.operator };
    const sql = `SELECT 1 FROM ${quoteName(table.name)} WHERE ${conditionFor(positive, table, session.copy)} LIMIT 1`;
    return (await session.show(sql)).rows.length > 0;
  };
  const byLabel: Filter = {
    ...given,
    ...await textMeaning(labels.parent, labels.label, given, session),
    reading: "label",
  };
  if (PATTERNS.includes(operator) && await findsRows(byLabel)) return byLabel;
  const mixed = LISTS.includes(operator) && await keysOfMixed(itemsOf(byLabel.value), labels, session);
  if (mixed) return { ...given, value: listOf(mixed) };
  const byKey = await asStored().catch(() => undefined);
  if (byKey && (await findsRows(byKey) || (ORDERINGS.includes(operator) && numberOf(value)))) return byKey;
  return byKey && !await findsRows(byLabel) ? byKey : byLabel;
}

/** The keys that a list stands for, if it has both keys and labels. */
async function keysOfMixed(
  items: string[],
  { parent, key, label }: Labels,
  session: Session,
): Promise<string[] | false> {
  const keysWith = (column: string, values: string[]): Promise<string[]> =>
    valuesOf(parent, key, `${quoteName(column)} IN (${values.map(literal)})`, session);
  const keys = await keysWith(key, items);
  const labelled = keys.length > 0 ? await keysWith(label.name, items.filter((item) => !keys.includes(item))) : [];
  return labelled.length > 0 && [...keys, ...labelled];
}

async function valuesOf(table: CopiedTable, column: string, where: string, session: Session): Promise<string[]> {
  const sql = `SELECT DISTINCT ${quoteName(column)} COLLATE BINARY FROM ${quoteName(table.name)} WHERE ${where}`;
  return (await session.show(sql, { format: "shownAtLength" })).rows.map(([[, text]]) => text);
}

async function meaningIn(table: CopiedTable, column: CopiedColumn, typed: Filter, session: Session): Promise<Meaning> {
  const { operator, value } = typed;
  const name = quoteName(column.name);
  if (PATTERNS.includes(operator)) return await textMeaning(table, column, typed, session);
  const { rows: [counts] } = await session.show(
    `SELECT total(length(${name}) > 0), total(${numberIn(name)} NOT NULL), total(${isDate(name)}), ` +
      `total(typeof(${name}) IN ('text', 'blob')), total(${name} GLOB '0[0-9]*'), ` +
      `total(${numberIn(name)} BETWEEN 3e8 AND 4e9), total(${numberIn(name)} BETWEEN 3e11 AND 4e12) ` +
      `FROM ${quoteName(table.name)}`,
  );
  const [filled, numbers, dates, texts, codes, seconds, milliseconds] = counts.map(([, count]) => Number(count));
  const kind = numbers > filled / 2 ? "number" : dates > filled / 2 ? "date" : "text";
  const isOrdering = ORDERINGS.includes(operator);
  if (kind === "text") {
    if (isOrdering && filled > 0 && /^\s*[-+$€£]?\d(?!\d:\d\d)/.test(value)) {
      throw invalid(
        `${column.name} holds text, which is ordered letter by letter and not as numbers or dates. Try "contains".`,
      );
    }
    return await textMeaning(table, column, typed, session);
  }

  const date = /^\s*(19|20)\d\d([-/]|\s*$)/.test(value) && dateOf(value);
  if (date && Math.max(seconds, milliseconds) > filled / 2) {
    const start = Date.parse(date.includes(" ") ? `${date.replace(" ", "T")}Z` : date) /
      (seconds > milliseconds ? 1000 : 1);
    throw invalid(
      `${column.name} holds large numbers, which may be Unix times. For the start of ${date} in UTC, type ${start}.`,
    );
  }
  // The postcode 01234 is not 1234.
  if (kind === "number" && codes > 0 && !isOrdering) return await textMeaning(table, column, typed, session);

  const read = kind === "number" ? numberOf : dateOf;
  // In `1,000, 2,000` the commas without a space belong to the numbers.
  const items = LISTS.includes(operator)
    ? piecesOf(value, /,\s/.test(value) && /\d,\d{3}\b/.test(value) ? /,\s+/ : /,/)
    : [value];
  const values = items.map(read);
  const unread = items.filter((_, i) => values[i] === undefined);
  if (!isOrdering && texts > 0 && (kind === "number" || unread.length > 0)) {
    // Text is first taken as it is spelt: a marker such as N/A, the version 1.10, or an id too long for a number.
    const known = await spellingsOf(table, column, items, session);
    const spellings: string[] = [];
    for (const [i, item] of items.entries()) {
      const number = kind === "number" ? values[i] : undefined;
      if (known(item).length > 0) spellings.push(...known(item));
      else if (number === undefined) break;
      else {spellings.push(
          number,
          .../\d{16}/.test(number) ? [] : await valuesOf(table, column.name, `${numberIn(name)} = ${number}`, session),
        );}
      if (i === items.length - 1) return oneOf(spellings, operator);
    }
  }
  if (unread.length > 0) {
    const example = kind === "number"
      ? "numbers, such as 1200 or 0.5"
      : "dates, such as 2024, 2024-03-31 or 2024-03-31 18:00, with no time zone";
    throw invalid(`${column.name} holds ${example}, and "${unread[0].trim()}" is not written like one.`);
  }
  const reading = kind === "date" || texts > 0 ? kind : undefined;
  return { reading, value: LISTS.includes(operator) ? listOf(values as string[]) : values[0]! };
}

/** Spaces round a value, its case and its accents do not count, unless the data has it just as it was typed. */
async function textMeaning(
  table: CopiedTable,
  column: CopiedColumn,
  typed: Filter,
  session: Session,
): Promise<Meaning> {
  const { operator, value } = typed;
  if (ORDERINGS.includes(operator)) return { value: value.trim(), reading: "text" };
  if (PATTERNS.includes(operator)) return { value: value.trim(), reading: /[^\0-~]/.test(value) ? "text" : undefined };
  if (!LISTS.includes(operator)) {
    const spellings = (await spellingsOf(table, column, [value], session))(value);
    return oneOf(spellings.length > 0 ? spellings : [value.trim()], operator);
  }
  const pieces = piecesOf(value, /,/);
  const runsFrom = (i: number): string[] =>
    pieces.slice(i, i + PARTS_IN_AN_ITEM).map((_, n) => pieces.slice(i, i + n + 1).join(","));
  const known = await spellingsOf(table, column, pieces.flatMap((_, i) => runsFrom(i)), session);
  const items: string[] = [];
  for (let i = 0; i < pieces.length;) {
    const runs = runsFrom(i).map(known);
    const longest = runs.findLastIndex((spellings) => spellings.length > 0);
    items.push(...runs[longest] ?? [pieces[i].trim()]);
    i += Math.max(0, longest) + 1;
  }
  return { value: listOf(items) };
}

function oneOf(values: string[], operator: string): Meaning {
  if (values.length === 1 && !LISTS.includes(operator)) return { value: values[0] };
  return { value: listOf(values), operator: operator === "exact" || operator === "in" ? "in" : "noneof" };
}

/** Gives, for each of these texts, the values of the column that it stands for. */
async function spellingsOf(
  table: CopiedTable,
  { name }: CopiedColumn,
  texts: string[],
  session: Session,
): Promise<(text: string) => string[]> {
  const bare = (text: string): string => text.trim().replace(/^"(.*)"$/s, "$1");
  const wanted = [...new Set(texts.flatMap((text) => [text.trim(), bare(text)]).map(foldText))].map(literal);
  const values = await valuesOf(table, name, `fold_text(trim(${quoteName(name)})) IN (${wanted})`, session);
  return (text) => {
    const exact = [text, text.trim(), bare(text)].find((it) => values.includes(it));
    if (exact !== undefined) return [exact];
    const alike = (fold: (text: string) => string): string[] =>
      values.filter((it) => fold(bare(it)) === fold(bare(text)));
    const byCase = alike((it) => it.toLowerCase());
    return byCase.length > 0 ? byCase : alike(foldText);
  };
}

function piecesOf(list: string, separator: RegExp): string[] {
  const pieces = list.split(separator).filter((piece) => piece.trim() !== "");
  if (pieces.length === 0 || pieces.length > MAX_ITEMS) {
    throw invalid(`Type from 1 to ${MAX_ITEMS} values, with commas between them.`);
  }
  return pieces;
}

/** Takes separators between thousands. `1,5` is left, since it may be a list or a decimal. */
function numberOf(text: string): string | undefined {
  const number = text.trim().replace(/^−/, "-");
  const plain = /^[-+]?[1-9]\d{0,2}([,\s'_]\d{3})+(\.\d*)?$/.test(number) ? number.replace(/[,\s'_]/g, "") : number;
  return TYPED_NUMBER.test(plain) ? plain : undefined;
}

/** The start of an ISO time. A date with the year last is left, since its day and month may come in either order. */
function dateOf(text: string): string | undefined {
  const parts = /^(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?)(?:[ T]+(\d\d?)(:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?)Z?)?)?)?$/i
    .exec(text.trim());
  if (!parts) return undefined;
  const [year, month, day, hour] = parts.slice(1, 5).map((part) => part?.padStart(2, "0"));
  if (month === "00" || day === "00" || month > "12" || day > "31" || hour > "23") return undefined;
  return [year, month, day].filter(Boolean).join("-") + (hour ? ` ${hour}${parts[5]}` : "");
}
