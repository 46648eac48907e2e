// What a reply says about the pages after it, and the options that would follow it.
import type { Warning } from "../../core/types.ts";
import { option } from "../options.ts";
import { settleWith } from "../problems.ts";
import { printPath } from "./path.ts";
import { type Field, isNested, isSet, type Reply } from "./reply.ts";

// These match a field's `name`, and a header's or a parameter's in the same form.
const NEXT = /^(odata)?next(page)?(url|uri|link|href|token|cursor|marker|offset|number|key|id)?$/;
const CURSOR = /^(cursor|after|offset|endcursor|(next)?(continuation|pagination)(token)?|scrollid|nextcursormark)$/;
const HAS_MORE = /^(has|is)?more(results|items|pages)?$|^(has|is)next(page)?$/;
const IS_LAST = /^(islast(page)?|last|lastpage)$/;
const PAGE = /^(page|currentpage|page(number|num|no|index)|number|p)$/;
const PAGE_COUNT = /^((wp)?totalpages?|pages|lastpage|page(s)?count|n(b|um|umberof)pages)$/;
const PAGE_SIZE = /^(perpage|pagesize|limit|size|maxresults|hitsperpage|rows|top)$/;
const OFFSET = /^(offset|start|startat|startindex|skip|from)$/;
const TOTAL =
  /^((wp)?total(count|results|items|elements|entries|records|rows|size)?|count|numfound|nbhits|odatacount)$/;

interface Stated {
  key: string;
  value: number;
}

/** Where in the whole a reply says that it is: in its body, or else in its headers or its own address. */
export function positionOf(reply: Reply): Record<"page" | "pages" | "size" | "offset" | "total", Stated | undefined> {
  const { headers, askedUrl } = reply.download;
  const inBody = envelopeOf(reply).filter(({ isNear }) => isNear).map(({ key, text }) => [key, text]);
  const inHeaders = [...headers].flatMap(([key, text]) => {
    return key.startsWith("x-") && !key.includes("limit") ? [[key.replace(/^x-(pagination-)?/, ""), text]] : [];
  });
  const inUrl = [...new URL(askedUrl).searchParams];
  const find = (pattern: RegExp, places: string[][]): Stated | undefined => {
    const found = places.filter(([key, text]) => pattern.test(nameOf(key)) && /^\d+$/.test(text));
    // Of `count` and `total`, the smaller is the page's own.
    const [key, text] = (pattern === TOTAL ? found.sort((a, b) => Number(b[1]) - Number(a[1])) : found)[0] ?? [];
    return key === undefined ? undefined : { key, value: Number(text) };
  };
  const told = [...inBody, ...inHeaders];
  return {
    page: find(PAGE, [...told, ...inUrl]),
    pages: find(PAGE_COUNT, told),
    size: find(PAGE_SIZE, [...told, ...inUrl]),
    offset: find(OFFSET, [...told, ...inUrl]),
    total: find(TOTAL, told),
  };
}

/** What a field such as `has_more` says, if there is one. */
export function flagOf(reply: Reply): boolean | undefined {
  for (const { name, text, isNear } of envelopeOf(reply)) {
    if (!isNear || (text !== "true" && text !== "false")) continue;
    if (HAS_MORE.test(name) || IS_LAST.test(name)) return (text === "true") === HAS_MORE.test(name);
  }
}

/** Whether more pages follow, by its flag or its counts. Nothing if it does not say. */
export function hasMore(reply: Reply, firstPage = 1): boolean | undefined {
  const { page, pages, size, offset, total } = positionOf(reply);
  const pagesBefore = page ? Math.max(page.value - firstPage, 0) : 0;
  const flag = flagOf(reply);
  const next = reply.download.headers.get("x-next-page");
  if (flag !== undefined || next !== null) return flag ?? next !== "";
  if (!reply.isList) return undefined;
  // Alone, these may count anything, such as a book's pages or an invoice's sum.
  const isAmbiguous = ({ key }: Stated): boolean => /^(pages|total|count)$/i.test(key) && !(page || offset || size);
  if (pages && !isAmbiguous(pages)) return pagesBefore + 1 < pages.value;
  if (!total || isAmbiguous(total)) return undefined;
  return reply.count > 0 && (offset?.value ?? pagesBefore * (size?.value ?? reply.count)) + reply.count < total.value;
}

/** For a reply that plainly has a next page, which would otherwise pass for the whole. */
export function firstPageWarnings(reply: Reply): Warning[] {
  const advice = adviceFor(reply);
  return advice ? [{ code: "MORE_PAGES", message: `only the first page is read. ${advice}` }] : [];
}

function adviceFor(reply: Reply): string | undefined {
  if (nextLink(reply) !== undefined) return settleWith("next=link");
  if (flagOf(reply) === false) return undefined;
  const asked = new URL(reply.download.askedUrl).searchParams;
  const pointers = envelopeOf(reply).filter((field) => isPointer(field, asked));
  const address = pointers.find((field) => field.isString && isAddress(field.text) && !CURSOR.test(field.name));
  if (address) return settleWith(option("next", printPath(address.path)));
  const follow = (next: string, pattern: RegExp, guess: string): string => {
    const known = [...asked.keys()].find((key) => pattern.test(nameOf(key)));
    const advice = settleWith(`${option("next", next)}&${option("param", known ?? guess)}`);
    return known ? advice : `${advice} If the API calls that parameter something else, use its name.`;
  };
  const pointer = pointers.find(({ name }) => NEXT.test(name)) ?? pointers[0];
  if (pointer) return follow(printPath(pointer.path), ...parameterFor(pointer, reply));

  const { page, pages, offset } = positionOf(reply);
  const { headers } = reply.download;
  const header = [...headers].find(([key, text]) => text && NEXT.test(nameOf(key.replace(/^x-/, ""))))?.[0];
  const isFlagged = envelopeOf(reply).some(({ name, text }) =>
    (HAS_MORE.test(name) || NEXT.test(name)) && /^(true|1)$/.test(text)
  );
  if (!(hasMore(reply, page?.value === 0 ? 0 : 1) ?? (header || isFlagged))) return undefined;
  if (offset && !page) return follow("offset", OFFSET, offset.key);
  if (page || pages || header === "x-next-page") {
    return follow("page", PAGE, page && /^page[a-z_]/i.test(page.key) ? page.key : "page");
  }
  const lastId = [...reply.rowsPath, -1, "id"];
  if (reply.fieldAt(["object"])?.text === "list" && reply.fieldAt(lastId)) {
    return follow(printPath(lastId), /after$/, "starting_after");
  }
  if (header) return `Its header ${header} names another, which has to be asked for in the query.`;
  return `${settleWith("next=page&param=page", "next=offset&param=offset")} Use the API's own name for that parameter.`;
}

/** An object that is one row may have a `next` or a `total` of its own. */
function envelopeOf(reply: Reply): Field[] {
  return reply.rowsPath.length === 0 ? [] : reply.fields;
}

/** Whether it says where to go on, and does not only repeat what was asked. */
function isPointer(field: Field, asked: URLSearchParams): boolean {
  const { path, key, text, name, isString, isNear } = field;
  if (!isSet(field) || isNested(field) || text === "0" || (!isString && !/^\d/.test(text))) return false;
  if (
    NEXT.test(name) || (NEXT.test(nameOf(String(path.at(-2)))) && (/^(href|url|link)$/.test(name) || CURSOR.test(name)))
  ) return true;
  // An offset that is a number says where this page starts, and one such as +02:00 is a time zone's.
  return isNear && CURSOR.test(name) && asked.get(key) !== text &&
    !(name === "offset" && /^([+-]?[\d:.]+|Z|UTC.*)$/.test(text));
}

/** What such a parameter is called: a pattern for one that the address has, and a guess in case it has none. */
function parameterFor({ key, name, text }: Field, reply: Reply): [RegExp, string] {
  if (/^\d+$/.test(text) && /^next(page|pagenumber|offset)?$/.test(name)) {
    const { page, offset } = positionOf(reply);
    const isOffset = name === "nextoffset" ||
      (name === "next" && !page && Number(text) === (offset?.value ?? 0) + reply.count);
    if (isOffset) return [OFFSET, offset?.key ?? "offset"];
    if (name !== "next" || Number(text) === (page?.value ?? 1) + 1) return [PAGE, "page"];
  }
  const bare = key.replace(/^_?next[_-]?(.?)/i, (_, first) => key[0] === "N" ? first : first.toLowerCase());
  const guess = name === "endcursor"
    ? "after"
    : name === "nexttoken"
    ? key
    : name === "nextpage"
    ? "page"
    : bare || "cursor";
  return [new RegExp(`^${nameOf(guess)}$|cursor$|after$|(page|next|pagination|continuation)token$`), guess];
}

function nameOf(key: string): string {
  return key.toLowerCase().replace(/[^a-z]/g, "");
}

/** A bare word is a cursor or a number, which as a relative address would lead astray. */
export function isAddress(text: string): boolean {
  return /^(https?:\/\/|\.{0,2}\/|\?)|^[\w./-]+(\?\w|\.json$)/i.test(text);
}

export function nextLink({ download }: Pick<Reply, "download">): string | undefined {
  for (const [, url, parameters] of (download.headers.get("link") ?? "").matchAll(/<([^>]*)>((?:[^,<"]|"[^"]*")*)/g)) {
    const [, quoted, bare] = /;\s*rel\s*=\s*(?:"([^"]*)"|([^\s;]+))/i.exec(parameters) ?? [];
    if (/(^|\s)next(\s|$)/i.test(quoted ?? bare ?? "")) return url;
  }
}
