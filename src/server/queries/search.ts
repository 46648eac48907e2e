// `_search`: FTS5's own syntax where the text is valid in it, and otherwise the words as they stand.
import { hasCode, invalid } from "../../core/errors.ts";
import { literal, quoteName } from "../../sql/quote.ts";
import type { CopiedTable } from "../copy/copy.ts";
import type { Session } from "../session.ts";
import { containing } from "./filters.ts";

const MAX_WORDS = 100;
/** These scripts put no space between words, so FTS5 takes a whole sentence for one. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
/** FTS5 drops the signs of `C++` and `C#`. */
const SIGNED = /[\p{L}\d][+#]+$/u;
const PLAIN_WORDS = /^[a-z\d ]+$/;

/** The condition that a row is found by this text. Undefined if there is nothing to search for. */
export async function searchCondition(table: CopiedTable, text: string, session: Session): Promise<string | undefined> {
  const { search } = table;
  if (!search) throw invalid(`"${table.name}" has no index for _search. Try column__contains.`);
  if (text.trim() === "") return undefined;
  const index = quoteName(search.index);
  const matching = (query: string): string => {
    const match = `${index} MATCH ${literal(query)}`;
    return search.index === table.name
      ? match
      : `(${table.key}) IN (SELECT ${search.indexKey} FROM ${index} WHERE ${match})`;
  };
  if (PLAIN_WORDS.test(text)) return matching(text);

  const words = [...text.replace(/[“”„]/g, '"').matchAll(/"([^"]*)"|[^\s"]+/g)]
    .map(([word, phrase]) => (phrase ?? word).replace(/^[(,;:!?、。]+|[),;:!?.、。]+$/g, ""));
  // An owner's FTS5 table has its own tokenizer, which may know better.
  const isLiteral = (word: string): boolean =>
    SIGNED.test(word) || (search.index !== table.name && UNSPACED.test(word));
  const probe = (query: string): Promise<"found" | "valid" | undefined> =>
    outcomeOf(`SELECT 1 FROM ${index} WHERE ${index} MATCH ${literal(query)} LIMIT 1`, session);
  // A title such as DO NOT DISTURB is valid syntax too, for other rows.
  const isTitle = search.index !== table.name && /\b(NOT|OR)\b|:/.test(text) && !text.includes('"') &&
    await probe(`"${text}"`) === "found";
  if (!isTitle && !words.some(isLiteral) && /[\p{L}\p{N}]/u.test(text)) {
    const query = withWordsQuoted(text);
    if (await probe(query)) return matching(query);
  }
  if (words.length > MAX_WORDS) throw invalid(`A search may have ${MAX_WORDS} words.`);
  const anywhere = (word: string): string =>
    `(${search.columns.map((column) => containing(quoteName(column), word)).join(" OR ")})`;
  const indexed = words.filter((word) => !isLiteral(word) && /[\p{L}\p{N}]/u.test(word));
  const phrases = indexed.map((word) => `"${word.replaceAll("\0", " ")}"${word.endsWith("*") ? "*" : ""}`);
  const conditions = [
    ...phrases.length > 0 ? [matching(phrases.join(" "))] : [],
    ...words.filter(isLiteral).map(anywhere),
  ];
  return conditions.join(" AND ") || anywhere(text.trim());
}

function outcomeOf(sql: string, session: Session): Promise<"found" | "valid" | undefined> {
  return session.show(sql).then(({ rows }) => rows.length > 0 ? "found" : "valid", (error) => {
    if (hasCode(error, "TIMEOUT") || hasCode(error, "UNAVAILABLE")) throw error;
    return undefined;
  });
}

/** To FTS5, a word such as `don't` or `e-mail` is a syntax error unless it is in quotes. */
function withWordsQuoted(search: string): string {
  return search.replace(
    /"[^"]*"|[^\s"()*]+/g,
    (word) => !/[":]/.test(word) && /['.@/&#?!%$]|.-/.test(word) ? `"${word}"` : word,
  );
}
