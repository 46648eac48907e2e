// Fetches one file, through the universe's cache if it has one.
import { throwIfAborted, untilAborted } from "../core/abort.ts";
import { SqliteUniverseError } from "../core/errors.ts";
import { readPieces } from "../core/pieces.ts";
import type { HandlerContext } from "../core/routing.ts";
import type { Address } from "./address.ts";
import { fetchFollowing } from "./redirects.ts";
import { CODES_BY_STATUS, connectionFailure } from "./request.ts";

export interface Download {
  bytes: Uint8Array[];
  /** Where it was asked for, and where redirects led. */
  askedUrl: string;
  url: string;
  etag: string | null;
  /** The header in which an API names its next page. */
  link: string | null;
}

const NOT_MODIFIED = 304;

/** `secrets` are headers for the origin of `address`, and for no other. */
export async function download(
  address: Address,
  context: HandlerContext,
  tooLarge: () => Error,
  secrets?: HeadersInit,
): Promise<Download> {
  const { cache, signal } = context;
  const credentials = new Headers(secrets);
  if (address.basicAuth) credentials.set("authorization", address.basicAuth);
  const key = `download ${address.url} ${[...credentials]}`;
  const cached = cache?.get<Download>(key);
  if (cached?.isFresh) return cached.value;
  try {
    const file = await untilAborted(fetchIfChanged(address.url, credentials, cached?.value, context, tooLarge), signal);
    cache?.set(key, file, file.bytes.reduce((size, piece) => size + piece.length, 0));
    return file;
  } catch (error) {
    throwIfAborted(signal);
    throw connectionFailure(error);
  }
}

async function fetchIfChanged(
  { href: askedUrl }: URL,
  credentials: Headers,
  known: Download | undefined,
  context: HandlerContext,
  tooLarge: () => Error,
): Promise<Download> {
  const { signal, limits } = context;
  const headers = known?.etag ? { "if-none-match": known.etag } : undefined;
  let url = askedUrl;
  const fetch: HandlerContext["fetch"] = (to, init) => context.fetch(url = to, init);
  const response = await fetchFollowing(askedUrl, { headers, signal }, { fetch, credentials });
  const { status } = response;
  // 206 is a success too, but holds only a part of the file.
  const isWhole = response.ok && status !== 206;
  if (isWhole && !(Number(response.headers.get("content-length")) > limits.bytes)) {
    const bytes = await readPieces(response.body, limits.bytes, tooLarge);
    return { bytes, askedUrl, url, etag: response.headers.get("etag"), link: response.headers.get("link") };
  }
  await response.body?.cancel();
  if (known && status === NOT_MODIFIED) return known;
  if (isWhole) throw tooLarge();
  throw new SqliteUniverseError(CODES_BY_STATUS[status] ?? "UNAVAILABLE", `the server answered HTTP ${status}.`);
}
