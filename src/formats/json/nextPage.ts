// The ways to find an API's next page: by an address that it gives, by a cursor, or by counting pages or rows.
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { FileOptions } from "../options.ts";
import { excerpt } from "../problems.ts";
import { flagOf, isAddress, nextLink } from "./morePages.ts";
import { parsePath, type Path, printPath } from "./path.ts";
import { isNested, isSet, type Reply } from "./reply.ts";

export interface Step {
  url: URL;
  /** What to do if its rows are those of an earlier page. Without this, they are kept. */
  ifRepeated?: "drop" | "end" | "fail";
}

export interface Paging {
  /** The parameter that is set, if the addresses are ours. */
  param?: string;
  /** Set if only an empty page shows the end. */
  isCounted?: boolean;
  /** Set if the first address says where to start, so that some rows may be left out on purpose. */
  startsLate?: boolean;
  after(reply: Reply): Step | undefined;
}

export function pagingOf({ next, param }: FileOptions, first: URL): Paging {
  if (next === "page" || next === "offset") return counting(next, param ?? next, first);
  if (next === undefined || (next === "link" && param !== undefined)) {
    throw invalid("the option param goes with next=page, next=offset, or the path of a cursor such as next=$.cursor.");
  }
  if (param !== undefined) return byCursor(parsePath(next), param, first);
  const path = next === "link" ? undefined : parsePath(next);
  return {
    after(reply) {
      const address = path ? addressAt(reply, path) : nextLink(reply);
      return address === undefined ? undefined : { url: checkedUrl(address, new URL(reply.download.url), first) };
    },
  };
}

function counting(unit: "page" | "offset", param: string, first: URL): Paging {
  const given = first.searchParams.get(param) || undefined;
  if (given !== undefined && !/^\d{1,15}$/.test(given)) {
    throw invalid(`next=${unit} counts on from ${param} in the address, and ${excerpt(given)} is no whole number.`);
  }
  let position = Number(given ?? 0);
  return {
    param,
    isCounted: true,
    startsLate: position > (unit === "page" ? 1 : 0),
    after({ count }) {
      if (count === 0) return undefined;
      position += unit === "page" ? 1 : count;
      // Nothing says whether the API's first page is 0 or 1.
      const mayBeFirst = unit === "page" && given === undefined && position === 1;
      return { url: withParameter(first, param, String(position)), ifRepeated: mayBeFirst ? "drop" : "fail" };
    },
  };
}

function byCursor(path: Path, param: string, first: URL): Paging {
  return {
    param,
    after(reply) {
      const cursor = reply.fieldAt(path);
      if (!isSet(cursor) || flagOf(reply) === false) return undefined;
      if (isNested(cursor) || (!cursor.isString && cursor.text === "true")) {
        throw new SqliteUniverseError("BAD_RESPONSE", `${printPath(path)} holds no cursor, which is text or a number.`);
      }
      // A feed that has nothing new gives back the cursor that it was given.
      const isSame = new URL(reply.download.askedUrl).searchParams.get(param) === cursor.text;
      if (isSame && reply.count === 0) return undefined;
      // To some APIs 0 means the end, and asking for it starts again. To others it is a cursor like any other.
      return { url: withParameter(first, param, cursor.text), ifRepeated: cursor.text === "0" ? "end" : "fail" };
    },
  };
}

/** The rest of the query stays as it was written, which `searchParams` would not leave it. */
function withParameter(url: URL, name: string, value: string): URL {
  const others = url.search.slice(1).split("&").filter((part) => part !== "" && !new URLSearchParams(part).has(name));
  const next = new URL(url);
  next.search = [...others, `${encodeURIComponent(name).replace("%24", "$")}=${encodeURIComponent(value)}`].join("&");
  return next;
}

function addressAt(reply: Reply, path: Path): string | undefined {
  const field = reply.fieldAt(path);
  if (!isSet(field)) return undefined;
  if (field.isString && isAddress(field.text)) return field.text;
  const what = isNested(field) ? "a value" : excerpt(field.text);
  const advice = isNested(field) ? "" : " If it is a cursor, add &param= and the name of the parameter that takes it.";
  throw new SqliteUniverseError("BAD_RESPONSE", `${printPath(path)} holds ${what}, which is no address.${advice}`);
}

/** `base` is where the redirects of the page before led, such as from `example.com` to `www.example.com`. */
function checkedUrl(address: string, base: URL, first: URL): URL {
  if (!URL.canParse(address, base)) {
    throw new SqliteUniverseError("BAD_RESPONSE", "the address of its next page is not valid.");
  }
  const url = new URL(address, base);
  if (url.origin !== first.origin && url.origin !== base.origin) {
    const message = `its next page is at another origin, ${url.origin}, and is not fetched.`;
    throw new SqliteUniverseError("FORBIDDEN_HOST", message);
  }
  url.hash = url.username = url.password = "";
  return url;
}
