// From what a user calls an endpoint to the URL that serves it.
import { valTownApiUrl } from "../core/environment.ts";
import { hasCode, SqliteUniverseError } from "../core/errors.ts";
import { requestJson, type RequestOptions } from "./request.ts";

export interface Address {
  /** For messages: it has no password and no query. */
  label: string;
  url: URL;
  /** An `Authorization` header, if the URL had a user name. */
  basicAuth?: string;
  val?: Val;
}

interface Val {
  author: string;
  name: string;
  path: string;
}

export function parseAddress(endpoint: string | URL): Address {
  const text = String(endpoint);
  const [, author, name, path] = /^@([\w-]+)\/([\w-]+)((?:\/[^?#]*)?)$/.exec(text) ?? [];
  if (author !== undefined) {
    const url = new URL(`https://${author}-${name}.web.val.run${path}`);
    return { label: text, url, val: { author, name, path } };
  }
  if (!URL.canParse(text) || !/^https?:\/\//i.test(text)) {
    const message = `Cannot use "${text}" as an endpoint: give an http(s) URL or "@author/name".`;
    throw new SqliteUniverseError("INVALID_ARGUMENT", message);
  }
  const url = new URL(text);
  const basicAuth = url.username || url.password
    ? `Basic ${btoa(unescape(`${url.username}:${url.password}`))}`
    : undefined;
  url.username = url.password = url.hash = "";
  return { label: url.origin + url.pathname.replace(/\/+$/, ""), url, basicAuth };
}

export function routeOf(base: URL, route: "execute" | "batch"): string {
  return `${base.origin}${base.pathname.replace(/\/+$/, "")}/${route}${base.search}`;
}

interface ValFile {
  type?: string;
  path?: string;
  links?: { endpoint?: string };
}

const FILES_PER_PAGE = 100;
const MAX_FILES = 1000;

/**
 * Asks Val Town's API where a newer val answers, since its URL cannot be derived. Of several HTTP files, the first
 * that speaks the protocol is taken. `apiToken` goes to that API only, and the endpoint's credentials to neither.
 */
export async function findVal({ author, name, path }: Val, options: RequestOptions, apiToken?: string): Promise<URL> {
  const anonymous = { ...options, isWrite: false, credentials: undefined };
  const ask = async (route: string): Promise<Record<string, unknown>> => {
    const credentials = apiToken === undefined ? undefined : { authorization: `Bearer ${apiToken}` };
    return Object((await requestJson(valTownApiUrl() + route, undefined, { ...anonymous, credentials })).json);
  };

  const files: ValFile[] = [];
  try {
    const id = encodeURIComponent(String((await ask(`/v2/alias/vals/${author}/${name}`)).id));
    for (let offset = 0; offset === files.length && offset < MAX_FILES; offset += FILES_PER_PAGE) {
      const { data } = await ask(`/v2/vals/${id}/files?path=&recursive=true&offset=${offset}&limit=${FILES_PER_PAGE}`);
      files.push(...Array.isArray(data) ? data : []);
    }
  } catch (cause) {
    if (!hasCode(cause, "NOT_FOUND", "UNAUTHORIZED")) throw cause;
    const message =
      "no such val was found. Check its name, give its URL, or use valPattern({ token }) if it is private.";
    throw new SqliteUniverseError("NOT_FOUND", message, { cause });
  }

  const isLikely = (file: ValFile): number => Number(/sqlite/i.test(file.path ?? ""));
  const candidates = files
    .filter((file) => file?.type === "http" && file.links?.endpoint?.startsWith("https://"))
    .sort((a, b) => isLikely(b) - isLikely(a))
    .map((file) => new URL(file.links!.endpoint!.replace(/\/+$/, "") + path));
  if (candidates.length === 1) return candidates[0];
  for (const candidate of candidates) {
    const speaks = await requestJson(routeOf(candidate, "batch"), { statements: ["SELECT 1"] }, anonymous).then(
      ({ json }) => Array.isArray(json) && Array.isArray(json[0]?.rows),
      (error) => hasCode(error, "UNAUTHORIZED"),
    );
    if (speaks) return candidate;
  }
  throw new SqliteUniverseError("NOT_FOUND", "the val has no HTTP file that answers /batch.");
}
