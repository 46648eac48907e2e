// What could be meant at the caret. It touches no page, so tests call it directly.
import { KEYWORDS, type Token, tokensOf } from "./tokens.ts";

const FUNCTIONS =
  `count sum avg min max total group_concat stddev variance round abs coalesce ifnull nullif iif length lower
  upper trim substr replace instr printf concat split_part lpad rpad reverse regexp_extract regexp_replace date time
  datetime strftime strptime date_trunc julianday unixepoch json_extract json_each json_object json_group_array
  generate_series row_number rank dense_rank lag lead typeof hex random`.split(/\s+/);

const MAX_SUGGESTIONS = 8;
const BEFORE_A_TABLE = /^(FROM|JOIN|INTO|UPDATE|TABLE|DESCRIBE)$/i;
const ENDS_FROM = /^(SELECT|WHERE|GROUP|HAVING|WINDOW|ORDER|LIMIT|SET|VALUES|RETURNING|UNION|INTERSECT|EXCEPT|;)$/i;

export interface Suggestion {
  name: string;
  /** What is put into the editor. */
  text: string;
  note: string;
}

export interface KnownTable {
  name: string;
  /** What to write after FROM. */
  from: string;
  columns: Suggestion[];
}

export interface Suggestions {
  /** The stretch of text that a suggestion replaces. */
  start: number;
  end: number;
  items: Suggestion[];
  /** Tables of the statement, as they are written, whose columns would be offered if they were known. */
  unknown: string[];
}

/** A table as a statement names it. */
interface Mention {
  written: string;
  alias?: string;
}

const isName = (token?: Token): boolean => ["word", "name", "call", "keyword"].includes(token?.kind ?? "");
const bare = (text: string): string => text.replace(/["']/g, "").toLowerCase();
const significant = (tokens: Token[]): Token[] => tokens.filter(({ text, kind }) => text.trim() && kind !== "comment");

export function suggestionsAt(sql: string, caret: number, tables: KnownTable[], isAskedFor: boolean): Suggestions {
  const none = { start: caret, end: caret, items: [], unknown: [] };
  const tokens = tokensOf(sql.slice(0, caret));
  if (["comment", "string", "numeral"].includes(tokens.at(-1)?.kind ?? "")) return none;
  const partial = isName(tokens.at(-1)) ? tokens.pop()! : { text: "", index: caret };
  const qualifier = tokens.at(-1)?.text === "." && isName(tokens.at(-2)) ? tokens.splice(-2)[0] : undefined;
  const before = significant(tokens);
  if (/^as$/i.test(before.at(-1)?.text ?? "") || !(partial.text || qualifier || isAskedFor)) return none;

  const wantsTable = tablePlaces(before).includes(before.length);
  const start = wantsTable ? (qualifier ?? partial).index : partial.index;
  const isQuoted = /^"[^"]*$/.test(partial.text);
  const end = caret + ((isQuoted ? /^[^"\s]*"/ : /^[\p{L}\w]*/u).exec(sql.slice(caret))?.[0].length ?? 0);
  const mentions = mentionsIn(significant(tokensOf(sql)))
    .filter((mention) => !qualifier || isCalled(mention, bare(qualifier.text)));
  const candidates = wantsTable ? tableCandidates(tables, qualifier) : otherCandidates(tables, mentions, !!qualifier);
  const unknown = wantsTable ? [] : mentions.filter((it) => !tableOf(it, tables)).map(({ written }) => written);

  const typed = bare(partial.text);
  const matches = candidates.filter(({ name, text }) => [name, text].some((it) => bare(it).startsWith(typed)));
  // A word that is complete gets no list, so that Tab moves on.
  if (!isAskedFor && matches.some(({ text }) => bare(text) === bare(sql.slice(start, end)))) return none;
  const distinct = matches.filter(({ text }, i) => matches.findIndex((other) => other.text === text) === i);
  return { start, end, items: distinct.slice(0, MAX_SUGGESTIONS), unknown };
}

/** The indexes at which a table's name is due: after FROM and its kin, and after a comma of a FROM clause. */
function tablePlaces(tokens: Token[]): number[] {
  const isInFrom = [false];
  return tokens.flatMap(({ text }, i) => {
    const isComparison = /^distinct$/i.test(tokens[i - 1]?.text ?? "");
    if (text === "(") isInFrom.push(false);
    else if (text === ")" && isInFrom.length > 1) isInFrom.pop();
    else if (/^from$/i.test(text) && !isComparison) isInFrom[isInFrom.length - 1] = true;
    else if (ENDS_FROM.test(text)) isInFrom[isInFrom.length - 1] = false;
    return (BEFORE_A_TABLE.test(text) && !isComparison) || (text === "," && isInFrom.at(-1)) ? i + 1 : [];
  });
}

function mentionsIn(tokens: Token[]): Mention[] {
  return tablePlaces(tokens).flatMap((place) => {
    if (!isName(tokens[place]) && tokens[place]?.kind !== "string") return [];
    const length = tokens[place + 1]?.text === "." && isName(tokens[place + 2]) ? 3 : 1;
    const written = tokens.slice(place, place + length).map(({ text }) => text).join("");
    const next = tokens[place + length + Number(/^as$/i.test(tokens[place + length]?.text ?? ""))];
    return { written, alias: next?.kind === "word" || next?.kind === "name" ? bare(next.text) : undefined };
  });
}

function isCalled({ written, alias }: Mention, name: string): boolean {
  return alias === name || bare(written) === name || bare(written).split(/[./]/).at(-1) === name;
}

/** `shop.orders` and `"shop/orders"` are one table, and so is `orders` if no other has that name. */
function tableOf({ written }: Mention, tables: KnownTable[]): KnownTable | undefined {
  const spelling = (text: string): string => bare(text).replaceAll("/", ".");
  return tables.find(({ from }) => spelling(from) === spelling(written)) ??
    tables.find(({ name }) => bare(name) === bare(written));
}

function tableCandidates(tables: KnownTable[], source?: Token): Suggestion[] {
  return tables.filter(({ from }) => !source || bare(from).startsWith(`${bare(source.text)}.`))
    .map(({ name, from }) => ({ name, text: from, note: "table" }));
}

function otherCandidates(tables: KnownTable[], mentions: Mention[], isQualified: boolean): Suggestion[] {
  const columns = mentions.flatMap((mention) => tableOf(mention, tables)?.columns ?? []);
  if (isQualified) return columns;
  return [
    ...columns,
    ...Array.from(KEYWORDS, (name) => ({ name, text: name, note: "" })),
    ...FUNCTIONS.map((name) => ({ name, text: `${name}(`, note: "function" })),
    ...tableCandidates(tables),
    ...columns.length > 0 ? [] : tables.flatMap(({ columns }) => columns),
  ];
}
