// Fetches one file, through the universe's cache if it has one.
import { readPieces } from "../core/pieces.ts";
import type { HandlerContext } from "../core/routing.ts";
import type { Address } from "./address.ts";
import { fetchFollowing } from "./redirects.ts";
import { readRetrying } from "./retry.ts";

export interface Download {
  bytes: Uint8Array[];
  /** Where it was asked for, and where redirects led. */
  askedUrl: string;
  url: string;
  status: number;
  headers: Headers;
}

const NOT_MODIFIED = 304;

/** `secrets` are headers for the origin of `address`, and for no other. */
export async function download(
  address: Address,
  context: HandlerContext,
  tooLarge: () => Error,
  secrets?: HeadersInit,
): Promise<Download> {
  const { cache } = context;
  const credentials = new Headers(secrets);
  if (address.basicAuth) credentials.set("authorization", address.basicAuth);
  const key = `download ${address.url} ${[...credentials]}`;
  const cached = cache?.get<Download>(key);
  if (cached?.isFresh) return cached.value;
  const file = await fetchIfChanged(address.url, credentials, cached?.value, context, tooLarge);
  cache?.set(key, file, file.bytes.reduce((size, piece) => size + piece.length, 0));
  return file;
}

function fetchIfChanged(
  { href: askedUrl }: URL,
  credentials: Headers,
  known: Download | undefined,
  context: HandlerContext,
  tooLarge: () => Error,
): Promise<Download> {
  const { limits } = context;
  const etag = known?.headers.get("etag");
  const headers = etag ? { "if-none-match": etag } : undefined;
  let url = askedUrl;
  const fetch: HandlerContext["fetch"] = (to, init) => context.fetch(url = to, init);
  const send = (signal: AbortSignal): Promise<Response> =>
    fetchFollowing(askedUrl, { headers, signal }, { fetch, credentials });
  return readRetrying(send, async ({ ok, status, headers, body }) => {
    if (known && status === NOT_MODIFIED) return known;
    // 206 is a success too, but holds only a part of the file.
    if (!ok || status === 206) return undefined;
    if (Number(headers.get("content-length")) > limits.bytes) throw tooLarge();
    const bytes = await readPieces(body, limits.bytes, tooLarge);
    return { bytes, askedUrl, url, status, headers };
  }, context);
}
