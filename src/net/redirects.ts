import { SqliteUniverseError } from "../core/errors.ts";
import type { Fetch } from "../core/types.ts";

const MAX_REDIRECTS = 5;

export interface Hop {
  /** Without it, `globalThis.fetch` as it is now. */
  fetch?: Fetch;
  /** Headers for the first origin only. */
  credentials?: HeadersInit;
  /** A write follows only 307 and 308: any other redirect may come after it was carried out. */
  isWrite?: boolean;
}

/** Fetches, following redirects by hand so that credentials stay with their origin and HTTPS stays HTTPS. */
export async function fetchFollowing(url: string, init: RequestInit, hop: Hop): Promise<Response> {
  const fetch = hop.fetch ?? globalThis.fetch;
  const first = new URL(url);
  for (let current = first, redirects = 0;; redirects++) {
    const headers = new Headers(init.headers);
    if (current.origin === first.origin) {
      new Headers(hop.credentials).forEach((value, name) => headers.set(name, value));
    }
    const response = await fetch(current.href, { ...init, headers: Object.fromEntries(headers), redirect: "manual" });
    const location = response.headers.get("location");
    const followed = hop.isWrite ? [307, 308] : [301, 302, 303, 307, 308];
    if (location === null || !followed.includes(response.status)) return response;
    await response.body?.cancel();
    if (redirects === MAX_REDIRECTS) throw new SqliteUniverseError("BAD_RESPONSE", "it redirects too many times.");
    current = nextUrl(current, location);
  }
}

/** Where a server may send its client: anywhere, but not from HTTPS to plain HTTP. */
export function nextUrl(from: URL, location: string): URL {
  if (!URL.canParse(location, from)) throw new SqliteUniverseError("BAD_RESPONSE", "it redirects to no valid URL.");
  const to = new URL(location, from);
  const staysPlain = to.protocol === "http:" && from.protocol === "http:" && (isLoopback(to) || !isLoopback(from));
  if (to.protocol === "https:" || staysPlain) return to;
  throw new SqliteUniverseError("FORBIDDEN_HOST", `it redirects to ${to.protocol}//${to.host}, which is not HTTPS.`);
}

export function isLoopback({ hostname }: URL): boolean {
  return hostname === "localhost" || hostname === "[::1]" || /^127(\.\d+){3}$/.test(hostname);
}
