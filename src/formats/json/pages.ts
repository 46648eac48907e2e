// An API that gives its items a page at a time, each with the address of the next.
import { concatBytes } from "../../core/bytes.ts";
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { Warning } from "../../core/types.ts";
import type { Download } from "../../net/download.ts";
import type { Job } from "../format.ts";
import { type Input, tooLarge, wholeOf } from "../input/input.ts";
import { withUtf8 } from "../input/text.ts";
import { type FileOptions, option, type OptionRules } from "../options.ts";
import { badFile, checkRows, excerpt, settleWith } from "../problems.ts";
import type { RowFinder } from "./grid.ts";
import { findRows, follow, levelsOf, parsePath, type Path, printPath } from "./path.ts";
import { NotStrict, OPEN_ARRAY, Scanner } from "./scanner.ts";

export const PAGE_OPTIONS: OptionRules = {
  next: [/^(link$|\$)/, '"link" or a path such as $.paging.next'],
  pages: [/^[1-9]\d*$/, "a number"],
};

const DEFAULT_PAGES = 100;
const [QUOTE, LETTER_T] = [0x22, 0x74];
const NEXT_KEY =
  /^(@odata\.|_)?next[_-]?(page)?[_-]?(url|uri|link|href|token|cursor)?$|^(has|is)[_-]?(more|next([_-]?page)?)$/i;

/** All pages as one text, a document each, and where the rows of each are. */
export async function readPages(
  input: Input,
  given: Path | undefined,
  options: FileOptions,
  job: Job,
): Promise<{ scanner: Scanner; findRows: RowFinder; warnings: Warning[] }> {
  if (!input.download) throw invalid("the option next is for an API on the web, and this file has no pages.");
  const { bytes: maxBytes, nesting } = job.limits;
  const nextPath = options.next === "link" ? undefined : parsePath(options.next!);
  const [pages, seen, rowsAt] = [[] as Uint8Array[], new Set<string>(), new Map<number, number>()];
  const warnings: Warning[] = [];
  let [path, size, rows, origin] = [given, 0, 0, ""];
  let url: URL | undefined;
  while (pages.length === 0 || url) {
    const page: Download = await input.download(url);
    origin ||= new URL(page.askedUrl).origin;
    seen.add(page.askedUrl);
    const bytes = await withUtf8(() => page.bytes, options.encoding, (text) => wholeOf(text, maxBytes));
    const scanner = new Scanner(bytes, nesting);
    const start = checkedStart(scanner, pages.length + 1);
    const own = path ?? findRows(scanner, start);
    const at = follow(scanner, start, own);
    const count = at === undefined ? 0 : bytes[at] === OPEN_ARRAY ? [...scanner.members(at)].length : 1;
    // An empty page cannot show which of its arrays would hold the items.
    if (count > 0) path = own;
    if (count > 0) rowsAt.set(size + start, size + at!);
    if (at === undefined && pages.length === 0) throw badFile(`its first page has nothing at ${printPath(own)}.`);
    checkRows(rows += count, job.maxRows);
    if ((size += bytes.length + 1) > maxBytes) throw tooLarge(maxBytes);
    pages.push(bytes);

    const next = nextPath ? textAt(scanner, start, nextPath) : nextLink(page.link);
    if (next === undefined && pages.length === 1) warnings.push(...await morePagesWarnings(input, scanner, own));
    url = next === undefined ? undefined : nextUrl(next, page.url, origin, seen);
    if (url && pages.length === Number(options.pages ?? DEFAULT_PAGES)) {
      if (options.pages === undefined) throw tooManyPages();
      warnings.push({
        code: "MORE_PAGES",
        message: `only the first ${options.pages} pages are read, and it has more.`,
      });
      break;
    }
    await job.pause();
  }
  const scanner = new Scanner(concatBytes(pages.flatMap((page) => [page, Uint8Array.of(0x0a)])), nesting);
  return { scanner, findRows: (at) => rowsAt.has(at) ? { at: rowsAt.get(at)! } : undefined, warnings };
}

function tooManyPages(): Error {
  const advice = settleWith(`pages=${10 * DEFAULT_PAGES}`);
  return new SqliteUniverseError("LIMIT_EXCEEDED", `it has more than ${DEFAULT_PAGES} pages. ${advice}`);
}

function checkedStart(scanner: Scanner, number: number): number {
  const start = scanner.space(0);
  try {
    if (scanner.space(scanner.value(start, 0)) === scanner.bytes.length) return start;
  } catch (error) {
    if (!(error instanceof NotStrict)) throw error;
  }
  throw new SqliteUniverseError("BAD_RESPONSE", `page ${number} is not one JSON document.`);
}

/** Nothing where the path leads nowhere, or to null, false or an empty string. */
function textAt(scanner: Scanner, start: number, path: Path): string | undefined {
  const at = follow(scanner, start, path);
  if (at === undefined || /[nf]/.test(String.fromCharCode(scanner.bytes[at]))) return undefined;
  const text = scanner.bytes[at] === QUOTE ? scanner.textAt(at) : undefined;
  if (text === "" || (text && isAddress(text))) return text || undefined;
  throw new SqliteUniverseError(
    "BAD_RESPONSE",
    `${printPath(path)} holds ${text ? excerpt(text) : "a value"}, which is no address.`,
  );
}

/** A bare word is a cursor or a number, which as a relative address would lead astray. */
function isAddress(text: string): boolean {
  return /^(https?:\/\/|\.{0,2}\/|\?)|^[\w./-]+(\?\w|\.json$)/i.test(text);
}

function nextLink(header: string | null): string | undefined {
  for (const [, url, parameters] of (header ?? "").matchAll(/<([^>]*)>((?:[^,<"]|"[^"]*")*)/g)) {
    const [, quoted, bare] = /;\s*rel\s*=\s*(?:"([^"]*)"|([^\s;]+))/i.exec(parameters) ?? [];
    if (/(^|\s)next(\s|$)/i.test(quoted ?? bare ?? "")) return url;
  }
}

function nextUrl(next: string, base: string, origin: string, seen: Set<string>): URL {
  const url = URL.canParse(next, base) ? new URL(next, base) : undefined;
  if (!url) throw new SqliteUniverseError("BAD_RESPONSE", "the address of its next page is not valid.");
  if (url.origin !== origin) {
    throw new SqliteUniverseError(
      "FORBIDDEN_HOST",
      `its next page is at another origin, ${url.origin}, and is not fetched.`,
    );
  }
  url.hash = url.username = url.password = "";
  if (seen.has(url.href)) throw new SqliteUniverseError("BAD_RESPONSE", "its next page is one that it gave before.");
  return url;
}

/** For a reply that plainly has a next page, which would otherwise pass for the whole. */
export async function morePagesWarnings(input: Input, scanner: Scanner, rows: Path): Promise<Warning[]> {
  if (!input.download) return [];
  const warning = (
    advice: string,
  ): Warning[] => [{ code: "MORE_PAGES", message: `only the first page is read. ${advice}` }];
  if (nextLink((await input.download()).link) !== undefined) return warning(settleWith("next=link"));
  // An object that is one row may have a `next` of its own.
  if (rows.length === 0) return [];
  const signs = [...levelsOf(scanner, scanner.space(0))].flat().filter(({ path, at }) => {
    const key = String(path.at(path.at(-1) === "href" || path.at(-1) === "url" ? -2 : -1));
    const byte = scanner.bytes[at];
    return NEXT_KEY.test(key) &&
      (byte === QUOTE ? scanner.textAt(at) !== "" : byte === LETTER_T || (byte > 0x30 && byte <= 0x39));
  });
  const link = signs.find(({ at }) => scanner.bytes[at] === QUOTE && isAddress(scanner.textAt(at)));
  if (link) return warning(settleWith(option("next", printPath(link.path))));
  if (signs.length === 0) return [];
  return warning(
    `${printPath(signs[0].path)} says that there is another, but gives no address. Ask for it in the query.`,
  );
}
