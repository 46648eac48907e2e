// Opens a path, URL or val, with its token if it has one.
import process from "node:process";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { invalid } from "../../src/core/errors.ts";
import type { EndpointRequest, HandlerContext, Pattern } from "../../src/core/routing.ts";
import type { Fetch, Source } from "../../src/core/types.ts";
import { withTraits } from "../../src/exact/traits.ts";
import { credentialsOf } from "../../src/net/credentials.ts";
import { isLoopback } from "../../src/net/redirects.ts";
import { asSource } from "../../src/sources/asSource.ts";
import { blobPattern, d1Pattern, defaultPatterns, libsqlPattern, patterns } from "../../universe.ts";
import type { Declared } from "./declared.ts";
import { endpointOf, isStandardInput, withoutCredentials } from "./places.ts";
import { openStandardInput } from "./stdin.ts";

/** All that the command line can reach. */
export const PATTERNS: Pattern[] = [
  ...defaultPatterns,
  patterns.file,
  patterns.localhost,
  patterns.libsql,
  d1FromEnvironment(),
  [/^blob:\/\/(.+)$/s, async (request, context) => {
    const [, handler] = blobPattern({ blob: (await import("../backup/store.ts")).chosenStore() });
    return await handler(request, context);
  }],
];

/** It reads the variables that Cloudflare's own tools do. */
function d1FromEnvironment(): Pattern {
  const { CLOUDFLARE_ACCOUNT_ID: accountId, CLOUDFLARE_API_TOKEN: token } = process.env;
  let pattern: Pattern | undefined;
  return [/^d1:/i, (request, context) => {
    if (!accountId || !token) throw invalid("To reach D1, set CLOUDFLARE_ACCOUNT_ID and CLOUDFLARE_API_TOKEN.");
    return find([pattern ??= d1Pattern({ accountId, token })], request, context);
  }];
}

export const PLAIN_IS_LOCAL = "Plain HTTP is for this machine only: use https://.";

export type Opener = (tables: string[], context: HandlerContext) => Promise<Source>;

/** A server learns what it takes as it is used, so one opener gives the same source each time. */
export function openerOf({ where, token, isTrusted: trusted }: Declared): Opener {
  const endpoint = endpointOf(where);
  const isPlain = /^http:/i.test(where);
  let server: Source | undefined;
  let ownPattern: Pattern | undefined;
  return async (tables, context) => {
    if (isStandardInput(where)) return await openStandardInput(where, tables, context);
    if (isPlain && !(URL.canParse(where) && isLoopback(new URL(where)))) throw invalid(PLAIN_IS_LOCAL);
    if (/^(https?:|@)/i.test(endpoint)) {
      return server ??= sqliteFromAPI(endpoint, { token, trusted, fetch: context.fetch });
    }
    const request = { endpoint, tables };
    if (/^libsql:/i.test(endpoint)) ownPattern ??= libsqlPattern({ url: endpoint, token, trusted });
    if (ownPattern) return await find([ownPattern], request, context);
    if (/^file:/i.test(endpoint)) return await find(PATTERNS, request, context);

    const fetch = isPlain ? overPlainHttp(context.fetch, new URL(where).host) : context.fetch;
    const source = await find(PATTERNS, request, { ...context, fetch: token ? withToken(fetch, token) : fetch });
    return withTraits(source, { ...token && { isPublic: false }, ...trusted && { isOutside: false } });
  };
}

/** The patterns for files ask for HTTPS, which a server on this machine seldom speaks. */
function overPlainHttp(fetch: Fetch, host: string): Fetch {
  return (url, init) => fetch(url.replace(`https://${host}/`, `http://${host}/`), init);
}

/** The token goes to the origin that is asked first, and to none that it redirects to. */
function withToken(fetch: Fetch, token: string): Fetch {
  let origin: string | undefined;
  return (url, init) => {
    origin ??= new URL(url).origin;
    const credentials = new URL(url).origin === origin ? credentialsOf({ token }) : undefined;
    const headers = [...new Headers(init.headers), ...new Headers(credentials)];
    return fetch(url, { ...init, headers: Object.fromEntries(headers) });
  };
}

async function find(candidates: Pattern[], request: EndpointRequest, context: HandlerContext): Promise<Source> {
  for (const [expression, handler] of candidates) {
    const match = expression.exec(request.endpoint);
    const source = match && asSource(await handler({ ...request, match }, context));
    if (source) return source;
  }
  throw invalid(`"${withoutCredentials(request.endpoint)}" is no file, val or URL of a known kind.`);
}
