// Fetches one file, through the universe's cache if it has one.
import { throwIfAborted, untilAborted } from "../core/abort.ts";
import { SqliteUniverseError } from "../core/errors.ts";
import { type Pieces, readPieces } from "../core/pieces.ts";
import type { HandlerContext } from "../core/routing.ts";
import type { Address } from "./address.ts";
import { fetchFollowing } from "./redirects.ts";
import { CODES_BY_STATUS, connectionFailure } from "./request.ts";

interface Download {
  bytes: Uint8Array[];
  etag: string | null;
}

const NOT_MODIFIED = 304;

export async function download(address: Address, context: HandlerContext, tooLarge: () => Error): Promise<Pieces> {
  const { cache, signal } = context;
  const key = `download ${address.url} ${address.basicAuth ?? ""}`;
  const cached = cache?.get<Download>(key);
  if (cached?.isFresh) return cached.value.bytes;
  try {
    const file = await untilAborted(fetchIfChanged(address, cached?.value, context, tooLarge), signal);
    cache?.set(key, file, file.bytes.reduce((size, piece) => size + piece.length, 0));
    return file.bytes;
  } catch (error) {
    throwIfAborted(signal);
    throw connectionFailure(error);
  }
}

async function fetchIfChanged(
  { url, basicAuth }: Address,
  known: Download | undefined,
  { fetch, signal, limits }: HandlerContext,
  tooLarge: () => Error,
): Promise<Download> {
  const headers = known?.etag ? { "if-none-match": known.etag } : undefined;
  const credentials = basicAuth ? { authorization: basicAuth } : undefined;
  const response = await fetchFollowing(url.href, { headers, signal }, { fetch, credentials });
  const { status } = response;
  // 206 is a success too, but holds only a part of the file.
  const isWhole = response.ok && status !== 206;
  if (isWhole && !(Number(response.headers.get("content-length")) > limits.bytes)) {
    return { bytes: await readPieces(response.body, limits.bytes, tooLarge), etag: response.headers.get("etag") };
  }
  await response.body?.cancel();
  if (known && status === NOT_MODIFIED) return known;
  if (isWhole) throw tooLarge();
  throw new SqliteUniverseError(CODES_BY_STATUS[status] ?? "UNAVAILABLE", `the server answered HTTP ${status}.`);
}
