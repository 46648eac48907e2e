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
 * Asks Val Town's API where a newer val answers, since its URL cannot be derived. `apiToken` goes to that API only, and
 * the endpoint's credentials to neither.
 */
export async function findVal({ author, name, path }: Val, options: RequestOptions, apiToken?: string): Promise<URL> {
  const anonymous = { ...options, isWrite: false, credentials: undefined };
  async function ask(route: string): Promise<Record<string, unknown>> {
    const credentials = apiToken === undefined ? undefined : { authorization: `Bearer ${apiToken}` };
    try {
      return Object((await requestJson(valTownApiUrl() + route, undefined, { ...anonymous, credentials })).json);
    } catch (cause) {
      if (!hasCode(cause, "NOT_FOUND", "UNAUTHORIZED")) throw cause;
      const advice = "Check its name, give its URL, or use valPattern({ token }) if it is private.";
      throw new SqliteUniverseError("NOT_FOUND", `no such val was found. ${advice}`, { cause });
    }
  }

  const id = encodeURIComponent(String((await ask(`/v2/alias/vals/${author}/${name}`)).id));
  // A page does not say how many follow it, so all that a val can have are asked for at once.
  const pages = Array.from({ length: MAX_FILES / FILES_PER_PAGE }, async (_, page): Promise<ValFile[]> => {
    const query = `path=&recursive=true&offset=${page * FILES_PER_PAGE}&limit=${FILES_PER_PAGE}`;
    const { data } = await ask(`/v2/vals/${id}/files?${query}`);
    return Array.isArray(data) ? data : [];
  });
  for (const page of pages) page.catch(() => {});
  const files: ValFile[] = [];
  for (const page of pages) {
    files.push(...await page);
    if ((await page).length < FILES_PER_PAGE) break;
  }

  const isLikely = (file: ValFile): number => Number(/sqlite/i.test(file.path ?? ""));
  const candidates = files
    .filter((file) => file?.type === "http" && file.links?.endpoint?.startsWith("https://"))
    .sort((a, b) => isLikely(b) - isLikely(a))
    .map((file) => new URL(file.links!.endpoint!.replace(/\/+$/, "") + path));
  const hasCredentials = new Headers(options.credentials).has("authorization");
  const found = candidates.length === 1 ? candidates[0] : await choose(candidates, hasCredentials, anonymous);
  if (!found) throw new SqliteUniverseError("NOT_FOUND", "the val has no HTTP file that answers /batch.");
  return found;
}

/** A fork has a public endpoint and a private one. A caller with a token means the one that asks for it. */
async function choose(candidates: URL[], hasToken: boolean, options: RequestOptions): Promise<URL | undefined> {
  const probes = candidates.map((url) =>
    requestJson(routeOf(url, "batch"), { statements: ["SELECT 1"] }, { ...options, isOnce: true }).then(
      ({ json }) => Array.isArray(json) && Array.isArray(json[0]?.rows) ? "open" : undefined,
      // One that is busy may well be the endpoint, and its own request will be retried.
      (error) => hasCode(error, "UNAUTHORIZED") ? "closed" : hasCode(error, "RATE_LIMITED") ? "busy" : undefined,
    )
  );
  for (const wanted of hasToken ? ["closed", "open", "busy"] : ["open", "busy", "closed"]) {
    for (const [i, probe] of probes.entries()) if (await probe === wanted) return candidates[i];
  }
}
