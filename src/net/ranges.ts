// Reads parts of a file on a web host, all from one version of it.
import { concatBytes, readAtMost } from "../core/bytes.ts";
import { SqliteUniverseError } from "../core/errors.ts";
import type { HandlerContext } from "../core/routing.ts";
import type { Address } from "./address.ts";
import { fetchFollowing } from "./redirects.ts";
import { isPassing, readRetrying } from "./retry.ts";

type Context = Pick<HandlerContext, "fetch" | "signal" | "limits" | "cache">;

/** Some bytes of a file, and what their reply said of the file. */
interface Part {
  start: number;
  bytes: Uint8Array;
  /** The size of the file. A browser may be kept from seeing it. */
  size?: number;
  etag?: string;
  modified?: string;
}

/** What the file was when it was opened. Its bytes are all of it, if the host ignores ranges. */
type Opening = Part & { size: number; version: string };

const [PARTIAL, UNSATISFIABLE] = [206, 416];

export class RangeFile {
  #known!: Opening;
  #whole?: Promise<Part>;
  #url: URL;
  #received = 0;
  readonly #key: string;

  private constructor(private readonly address: Address, private readonly context: Context) {
    this.#url = address.url;
    this.#key = `ranges ${address.url} ${address.basicAuth ?? ""} `;
  }

  /** One request gives the size and the first `firstBytes`, or if that is negative the last. Reading those is free. */
  static async open(address: Address, context: Context, firstBytes: number): Promise<RangeFile> {
    const file = new RangeFile(address, context);
    await file.#open(firstBytes);
    return file;
  }

  get size(): number {
    return this.#known.size;
  }

  /** Whether it was downloaded whole, so that every read is free. */
  get isWhole(): boolean {
    return this.#known.bytes.length === this.size;
  }

  /** Whether any change to the file is sure to be noticed. A date misses one made within its second. */
  get hasEtag(): boolean {
    return this.#known.etag !== undefined;
  }

  /** Begins the cache's keys for this version of the file. */
  get cacheKey(): string {
    return `${this.#key}${this.#known.version} `;
  }

  /** The bytes from `start` up to but not including `end`, if they are here already. */
  held(start: number, end: number): Uint8Array | undefined {
    const { bytes, start: from } = this.#known;
    end = Math.min(end, this.size);
    if (start >= end) return new Uint8Array();
    return start >= from && end <= from + bytes.length ? bytes.subarray(start - from, end - from) : undefined;
  }

  /** The same from wherever they are nearest: here, in the universe's cache, or at the host. Do not change them. */
  async read(start: number, end: number): Promise<Uint8Array> {
    const [{ cache }, key] = [this.context, `${this.cacheKey}${start}-${end}`];
    const known = this.held(start, end) ?? cache?.get<Uint8Array>(key)?.value;
    if (known) return known;
    const bytes = await this.fetch(start, end);
    cache?.set(key, bytes, bytes.length);
    return bytes;
  }

  /** Asks the host, unless it has sent the whole file. */
  async fetch(start: number, end: number): Promise<Uint8Array> {
    end = Math.min(end, this.size);
    const parts: Uint8Array[] = [];
    // A host may send less than it was asked for.
    for (let at = start; at < end && !this.isWhole; at += parts.at(-1)!.length) {
      const part = await (this.#whole ?? this.#request(`${at}-${end - 1}`));
      this.#checkVersion(part);
      if (part.bytes.length === this.size) this.#remember({ ...this.#known, start: 0, bytes: part.bytes });
      if (part.start > at || part.start + part.bytes.length <= at) throw badRange();
      parts.push(part.bytes.subarray(at - part.start, end - part.start));
    }
    return this.isWhole ? this.held(start, end)! : parts.length === 1 ? parts[0] : concatBytes(parts);
  }

  /** Forgets the file, so that the next call opens it again, and gives the error to throw. */
  changed(): SqliteUniverseError {
    this.context.cache?.deleteAll(this.#key);
    return new SqliteUniverseError("SOURCE_CHANGED", "the file changed while it was read. Try again.");
  }

  async #open(firstBytes: number): Promise<void> {
    const cached = this.context.cache?.get<Opening>(this.#key);
    if (cached?.isFresh) return void (this.#known = cached.value);
    // A browser sends "the last bytes" only to a host that allows it beforehand, and some hosts do not know the form.
    const part = await this.#request(firstBytes > 0 ? `0-${firstBytes - 1}` : `${firstBytes}`).catch((error) => {
      if (firstBytes > 0 || !["UNAVAILABLE", "SOURCE_CHANGED"].includes(error.code)) throw error;
      return this.#request("0-0");
    });
    const size = part.size ?? await this.#askForSize();
    const start = part.start < 0 ? size - part.bytes.length : part.start;
    this.#remember({ ...part, start, size, version: `${part.etag ?? crypto.randomUUID()} ${size}` });
  }

  #remember(known: Opening): void {
    this.#known = known;
    this.context.cache?.set(this.#key, known, known.bytes.length);
  }

  /** A HEAD may give the compressed length. The reply to a range is not compressed. */
  async #askForSize(): Promise<number> {
    const size = await readRetrying((signal) => this.#send("0-", signal), ({ ok, status, headers }) => {
      return Promise.resolve(ok ? Number((status === PARTIAL && headers.get("content-length")) || NaN) : undefined);
    }, this.context);
    if (Number.isSafeInteger(size)) return size;
    throw new SqliteUniverseError("BAD_RESPONSE", "the host does not tell the size of the file in Content-Range.");
  }

  #checkVersion({ size, etag, modified }: Part): void {
    const known = this.#known;
    const differs = (now: unknown, before: unknown): boolean =>
      now !== undefined && before !== undefined && now !== before;
    const isOther = etag && known.etag ? etag !== known.etag : differs(modified, known.modified);
    if (isOther || differs(size, known.size)) throw this.changed();
  }

  async #send(range: string, signal: AbortSignal, to: URL = this.#url): Promise<Response> {
    const { url, basicAuth } = this.address;
    const credentials = basicAuth && to.origin === url.origin ? { authorization: basicAuth } : undefined;
    const headers = { range: `bytes=${range}`, "accept-encoding": "identity" };
    let last = to;
    const fetch: Context["fetch"] = (next, init) => this.context.fetch((last = new URL(next)).href, init);
    const response = await fetchFollowing(to.href, { headers, signal }, { fetch, credentials });
    // Later requests go straight to where the redirects led.
    if (response.ok) this.#url = last;
    if (response.ok || to.href === url.href || isPassing(response)) return response;
    // Redirects often lead to a signed URL, which expires. Each host has its own status for that.
    await response.body?.cancel();
    return await this.#send(range, signal, url);
  }

  #request(range: string): Promise<Part> {
    return readRetrying(
      (signal) => this.#send(range, signal),
      (response) => this.#partOf(response, parseInt(range)),
      this.context,
    );
  }

  async #partOf(response: Response, asked: number): Promise<Part | undefined> {
    const { status, headers } = response;
    if (status === PARTIAL) {
      const [, start, size] = /^bytes (\d+)-\d+\/(\d+)?/.exec(headers.get("content-range") ?? "") ?? [];
      if ((headers.get("content-encoding") ?? "identity") !== "identity") {
        throw new SqliteUniverseError("BAD_RESPONSE", "the host sends ranges of a compressed copy of the file.");
      }
      const part = await this.#readBody(response, "reading it takes");
      return { ...part, start: Number(start ?? asked), size: size === undefined ? undefined : Number(size) };
    }
    if (response.ok && !this.#whole) {
      this.#whole = this.#readBody(response, "its host ignores range requests, and it is");
      return await this.#whole.catch((error) => {
        this.#whole = undefined;
        throw error;
      });
    }
    await response.body?.cancel();
    if (response.ok) return await (this.#whole ?? Promise.reject(new Error("the download broke off")));
    if (status !== UNSATISFIABLE) return undefined;
    if (asked !== 0 && headers.get("content-range") !== "bytes */0") throw this.changed();
    return { start: 0, size: 0, bytes: new Uint8Array() };
  }

  async #readBody({ body, headers }: Response, subject: string): Promise<Part> {
    const most = this.context.limits.bytes;
    const tooLarge = (): Error =>
      new SqliteUniverseError("LIMIT_EXCEEDED", `${subject} more than ${most} bytes. Raise limits.bytes.`);
    if (Number(headers.get("content-length")) > most - this.#received) throw tooLarge();
    const bytes = await readAtMost(body, most - this.#received, tooLarge);
    if ((this.#received += bytes.length) > most) throw tooLarge();
    // A host marks the tag of a reply that it may have compressed.
    const etag = headers.get("etag")?.replace(/^W\/|-(gzip|br|zstd)(?="$)/g, "");
    return { start: 0, bytes, size: bytes.length, etag, modified: headers.get("last-modified") ?? undefined };
  }
}

function badRange(): SqliteUniverseError {
  return new SqliteUniverseError("BAD_RESPONSE", "the host sent another range than the one that was asked for.");
}
