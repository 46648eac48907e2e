// An API that gives its items a page at a time.
import { concatBytes, encodeUtf8 } from "../../core/bytes.ts";
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { Warning } from "../../core/types.ts";
import type { Download } from "../../net/download.ts";
import { statusOf } from "../../net/failures.ts";
import type { Job } from "../format.ts";
import { type Input, tooLarge } from "../input/input.ts";
import { withUtf8 } from "../input/text.ts";
import type { FileOptions, OptionRules } from "../options.ts";
import { badFile, checkRows, settleWith } from "../problems.ts";
import { refuseFailure } from "./failedPage.ts";
import type { RowFinder } from "./grid.ts";
import { firstPageWarnings, flagOf, hasMore, positionOf } from "./morePages.ts";
import { pagingOf, type Step } from "./nextPage.ts";
import { findRows, type Path, printPath } from "./path.ts";
import { Reply } from "./reply.ts";
import { NotStrict, Scanner } from "./scanner.ts";
import { wholeJson } from "./whole.ts";

export const PAGE_OPTIONS: OptionRules = {
  next: [/^(link$|page$|offset$|\$)/, '"link", "page", "offset" or a path such as $.paging.next'],
  param: [/./, "the name of a parameter"],
  pages: [/^[1-9]\d*$/, "a number"],
};

const DEFAULT_PAGES = 100;
const NO_CONTENT = 204;
/** What APIs answer for a page past their last. */
const PAST_THE_END = [400, 404, 416, 422];

/** All pages as one text, a document each, and where the rows of each are. */
export async function readPages(
  input: Input,
  given: Path | undefined,
  options: FileOptions,
  job: Job,
): Promise<{ scanner: Scanner; findRows: RowFinder; warnings: Warning[] }> {
  if (!input.download) throw invalid("the option next is for an API on the web, and this file has no pages.");
  const [parts, rowsAt, warnings] = [[] as Uint8Array[], new Map<number, number>(), [] as Warning[]];
  let [size, rows] = [0, 0];
  for await (const reply of pagesOf(input.download, given, options, job, warnings)) {
    if (reply.count > 0) rowsAt.set(size + reply.start, size + reply.rowsAt!);
    checkRows(rows += reply.count, job.maxRows);
    if ((size += reply.scanner.bytes.length + 1) > job.limits.bytes) throw tooLarge(job.limits.bytes);
    parts.push(reply.scanner.bytes, Uint8Array.of(0x0a));
    await job.pause();
  }
  const scanner = new Scanner(concatBytes(parts), job.limits.nesting);
  return { scanner, findRows: (at) => rowsAt.has(at) ? { at: rowsAt.get(at)! } : undefined, warnings };
}

async function* pagesOf(
  download: NonNullable<Input["download"]>,
  given: Path | undefined,
  options: FileOptions,
  job: Job,
  warnings: Warning[],
): AsyncGenerator<Reply, void> {
  const first = await replyOf(await download(), given, 1, options, job);
  const paging = pagingOf(options, new URL(first.download.askedUrl));
  const seen = new Set([first.download.askedUrl]);
  const warn = (message: string): void => void warnings.push({ code: "MORE_PAGES", message });
  const saysItIsLast = (reply: Reply): boolean =>
    paging.isCounted === true && hasMore(reply, positionOf(first).page?.value === 0 ? 0 : 1) === false;

  let [last, model, pages, rows] = [first, first, 1, first.count];
  let step: Step | undefined = paging.after(first);
  if (!step || paging.isCounted) refuseFailure(first, first, 1);
  if (first.rowsAt === undefined && first.download.status !== NO_CONTENT) {
    throw badFile(`its first page has nothing at ${printPath(first.rowsPath)}.`);
  }
  yield first;
  if (!step) return void warnings.push(...firstPageWarnings(first));

  for (; step; step = paging.after(last)) {
    if (pages === Number(options.pages)) {
      const more = paging.isCounted ? "may have" : "has";
      return saysItIsLast(last) ? undefined : warn(`only the first ${pages} pages are read, and it ${more} more.`);
    }
    if (seen.has(step.url.href)) {
      throw new SqliteUniverseError("BAD_RESPONSE", "its next page is one that it gave before.");
    }
    seen.add(step.url.href);
    const file = await download(step.url).catch((error) => {
      if (!paging.isCounted || !PAST_THE_END.includes(statusOf(error)!)) throw error;
      if (!saysItIsLast(last)) throw refusedPage(error, pages);
    });
    if (!file) return;
    const reply = await replyOf(file, given ?? (rows > 0 ? model.rowsPath : undefined), pages + 1, options, job);
    refuseFailure(reply, model, pages + 1);
    if (step.ifRepeated && (repeats(reply, last) || repeats(reply, first) || isFirstAgain(step, reply, first))) {
      if (step.ifRepeated === "drop") continue;
      // Past their end, some APIs give the last page again.
      if (step.ifRepeated === "end" || saysItIsLast(last)) return;
      throw ignored(paging.param!, pages);
    }
    if (pages === DEFAULT_PAGES && options.pages === undefined && (reply.count > 0 || paging.after(reply))) {
      throw tooManyPages();
    }
    // An empty page cannot show which of its arrays would hold the items.
    if (rows === 0) model = reply;
    [last, pages, rows] = [reply, pages + 1, rows + reply.count];
    yield reply;
  }
  const { total } = positionOf(first);
  if (paging.isCounted && !paging.startsLate && total && rows < total.value && hasMore(first)) {
    warn(`its pages end after ${rows} row(s), though its ${total.key} is ${total.value}. Narrow what is asked for.`);
  } else if (!paging.isCounted && flagOf(last)) {
    warn(`page ${pages} says that there is more, but has nothing at next=${options.next}.`);
  }
}

async function replyOf(
  file: Download,
  path: Path | undefined,
  number: number,
  options: FileOptions,
  job: Job,
): Promise<Reply> {
  const bytes = file.status === NO_CONTENT
    ? encodeUtf8("null")
    : await withUtf8(() => file.bytes, options.encoding, (text) => wholeJson(text, job.limits, path !== undefined));
  const scanner = new Scanner(bytes, job.limits.nesting);
  const start = scanner.space(0);
  try {
    if (scanner.space(scanner.value(start, 0)) === bytes.length) {
      return new Reply(file, scanner, path ?? findRows(scanner, start));
    }
  } catch (error) {
    if (!(error instanceof NotStrict)) throw error;
  }
  throw new SqliteUniverseError("BAD_RESPONSE", `page ${number} is not one JSON document.`);
}

/** Only the rows count, since the rest may hold the time. */
function repeats(reply: Reply, earlier: Reply): boolean {
  if (reply.count === 0 || reply.count !== earlier.count) return false;
  const [a, b] = [reply.rowBytes, earlier.rowBytes];
  return a.length === b.length && a.every((byte, i) => byte === b[i]);
}

/** A row may have changed between the two requests, so two replies that call themselves page 1 are believed. */
function isFirstAgain({ ifRepeated }: Step, reply: Reply, first: Reply): boolean {
  const isPageOne = ({ key = "", value = 0 } = {}): boolean => /page/i.test(key) && value === 1;
  return ifRepeated === "drop" && reply.count > 0 && [first, reply].every((it) => isPageOne(positionOf(it).page));
}

function ignored(param: string, pages: number): Error {
  const cause = pages === 1
    ? `so the API ignores the parameter "${param}". Give param= the name in its manual, or leave out next if that is all.`
    : `so the API ignores the parameter "${param}" from there on. If that is its end, add #pages=${pages} to the name.`;
  return new SqliteUniverseError("BAD_RESPONSE", `page ${pages + 1} repeats an earlier one, ${cause}`);
}

function refusedPage(cause: SqliteUniverseError, pages: number): Error {
  const message = `for page ${pages + 1}, ${cause.message} If that is its end, add #pages=${pages} to the name.`;
  return new SqliteUniverseError(cause.code, message, { cause });
}

function tooManyPages(): Error {
  const advice = settleWith(`pages=${10 * DEFAULT_PAGES}`);
  return new SqliteUniverseError("LIMIT_EXCEEDED", `it has more than ${DEFAULT_PAGES} pages. ${advice}`);
}

/** For a file that is read without `next`. */
export async function morePagesWarnings(input: Input, scanner: Scanner, rows: Path): Promise<Warning[]> {
  return input.download ? firstPageWarnings(new Reply(await input.download(), scanner, rows)) : [];
}
