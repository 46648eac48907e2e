// Keeps the whole copy in one blob, for the next instance. The blob has a line of JSON that says when and by which
// settings it was made, and then the body: a line of JSON that describes the tables, and the SQLite file.
import { untilAborted, withTimeLimit } from "../../core/abort.ts";
import { concatBytes, decodeUtf8, encodeUtf8, sha256, toHex } from "../../core/bytes.ts";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { BlobStore } from "../../sources/account/blobStore.ts";
import { tellOwner } from "../log.ts";
import type { Copy } from "./copy.ts";

/** Where the copy outlives its worker. */
export interface StoredCopy {
  /** @default the account's blob store */
  blob?: BlobStore;
  /** The blob's key, which nothing else may use. */
  key: string;
  /**
   * A larger copy is compressed, and one that is still larger is not stored.
   * @default 50_000_000
   */
  maxBytes?: number;
}

/** To be changed whenever the same settings would give another copy. */
const FORMAT = "sqlite-universe copy 1";
const LONGEST_HEADER = 1000;
/** A store that sends nothing for this long is given up. */
const SILENCE_MS = 2000;
/** How far another instance's clock may be ahead. */
const SKEW_MS = 2000;
const NEWLINE = 10;

interface Header {
  /** A digest, since a `where` may hold what is private. */
  settings: string;
  readAt: number;
  digest: string;
  isGzip: boolean;
}

/** Neither method throws: without its store, an endpoint is only slower. */
export class CopyStore {
  #lastComplaint?: string;

  /** `settings` gives all that decides what a copy holds. */
  constructor(private readonly place: Required<StoredCopy>, private readonly settings: () => unknown) {}

  async load(maxAgeMs: number): Promise<Copy | undefined> {
    let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
    try {
      reader = (await unlessSilent(this.place.blob.get(this.place.key))).body!.getReader();
      return await this.#read(reader, maxAgeMs);
    } catch {
      // Stores differ in how they say that a blob is missing. One that is broken shows when the new copy is saved.
      return undefined;
    } finally {
      reader?.cancel().catch(() => {});
    }
  }

  async #read(reader: ReadableStreamDefaultReader<Uint8Array>, maxAgeMs: number): Promise<Copy | undefined> {
    const chunks: Uint8Array[] = [];
    let size = 0;
    const readPast = async (bytes: number): Promise<Uint8Array<ArrayBuffer>> => {
      while (size <= bytes) {
        const { done, value } = await unlessSilent(reader.read());
        if (done) break;
        chunks.push(value);
        size += value.length;
      }
      return concatBytes(chunks);
    };
    const [header] = firstLine<Header>(await readPast(LONGEST_HEADER));
    const ageMs = Date.now() - header.readAt;
    if (header.settings !== await this.#fingerprint() || !(ageMs < maxAgeMs && ageMs > -SKEW_MS)) return undefined;
    const [, body] = firstLine(await readPast(this.place.maxBytes));
    if (toHex(await sha256(body)) !== header.digest) return undefined;
    const [copy, file] = firstLine<Copy>(header.isGzip ? await through(new DecompressionStream("gzip"), body) : body);
    return { ...copy, file };
  }

  async save({ file, ...copy }: Copy): Promise<void> {
    const { blob, key, maxBytes } = this.place;
    try {
      let body = concatBytes([jsonLine(copy), file]);
      const isGzip = body.length + LONGEST_HEADER > maxBytes;
      if (isGzip) body = await through(new CompressionStream("gzip"), body);
      const [settings, digest] = [await this.#fingerprint(), toHex(await sha256(body))];
      const header = jsonLine({ settings, readAt: copy.readAt, digest, isGzip } satisfies Header);
      const size = header.length + body.length;
      if (size > maxBytes) throw new Error(`It has ${size} bytes, and storedCopy.maxBytes is ${maxBytes}.`);
      await blob.set(key, concatBytes([header, body]));
      this.#lastComplaint = undefined;
    } catch (error) {
      const complaint = messageOf(error).replace(/\d+/g, "");
      if (complaint !== this.#lastComplaint) {
        tellOwner(`Cannot store the copy as "${key}", so each new instance copies every table. ${messageOf(error)}`);
      }
      this.#lastComplaint = complaint;
      // The older copy takes room, and may hold what is no longer published.
      await (async () => await blob.delete(key))().catch(() => {});
    }
  }

  #fingerprint(): Promise<string> {
    const asJson = (_: string, value: unknown): unknown =>
      typeof value === "function" || typeof value === "bigint" ? String(value) : value;
    return sha256(JSON.stringify([FORMAT, this.place.key, this.settings()], asJson)).then(toHex);
  }
}

function unlessSilent<T>(work: T | Promise<T>): Promise<T> {
  const late = (): SqliteUniverseError => new SqliteUniverseError("TIMEOUT", "The store is silent.");
  return withTimeLimit({ timeMs: SILENCE_MS, late }, (signal) => untilAborted(work, signal));
}

function jsonLine(value: unknown): Uint8Array {
  return encodeUtf8(`${JSON.stringify(value)}\n`);
}

function firstLine<T>(bytes: Uint8Array<ArrayBuffer>): [line: T, rest: Uint8Array<ArrayBuffer>] {
  const end = bytes.indexOf(NEWLINE) + 1;
  return [JSON.parse(decodeUtf8(bytes.subarray(0, end))), bytes.subarray(end)];
}

async function through(
  codec: CompressionStream | DecompressionStream,
  bytes: Uint8Array<ArrayBuffer>,
): Promise<Uint8Array<ArrayBuffer>> {
  return new Uint8Array(await new Response(new Response(bytes).body!.pipeThrough(codec)).arrayBuffer());
}
