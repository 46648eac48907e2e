// A blob store in a bucket of S3, R2 or their kin.
import { AwsV4Signer } from "npm:aws4fetch@1.0.20";
import { Parser } from "npm:saxen@11.2.0";
import { SqliteUniverseError } from "../../core/errors.ts";
import { codeOfStatus, connectionFailure, type Head, statusLine } from "../../net/failures.ts";
import { retrying } from "../../net/retry.ts";
import type { BlobEntry } from "../../sources/account/blobStore.ts";
import type { S3Options } from "./options.ts";

/** One transfer may take as long as the longest run of a val. */
const TRANSFER_MS = 600_000;

/** At any other host, the bucket is the first part of the path if there is one. */
const BUCKET_IN_HOST = [
  /.\.s3[.-].*\b(amazonaws|backblazeb2|wasabisys)\.com(\.cn)?$/,
  /^[^.]+\.(?!eu\.|fedramp\.)[^.]+(\.eu|\.fedramp)?\.r2\.cloudflarestorage\.com$/,
  /^[^.]+\.[^.]+\.digitaloceanspaces\.com$/,
];

interface Reply extends Head {
  response: Response;
  /** S3's name for what went wrong. The rest of its error may repeat a key id or a signature. */
  code?: string;
}

export class Bucket {
  readonly #root: string;
  /** What the URL has after the bucket. It precedes every key. */
  readonly #folder: string;

  constructor(private readonly options: S3Options) {
    const { origin, hostname, pathname } = new URL(options.url);
    const parts = pathname.split("/").filter(Boolean);
    const isInHost = parts.length === 0 || BUCKET_IN_HOST.some((pattern) => pattern.test(hostname));
    this.#root = isInHost ? origin : `${origin}/${parts.shift()}`;
    this.#folder = parts.map((part) => `${decodeURIComponent(part)}/`).join("");
  }

  get(key: string): Promise<Response> {
    return this.#send("GET", this.#pathOf(key));
  }

  /** A stream is refused for its unknown length, and `fetch` copies an array several times over. */
  async put(key: string, pieces: Iterable<Uint8Array>, isNew: boolean): Promise<void> {
    let body = new Blob();
    for (const piece of pieces) body = new Blob([body, piece as Uint8Array<ArrayBuffer>]);
    const put = (headers = {}): Promise<Response> => this.#send("PUT", this.#pathOf(key), body, headers);
    // Some of S3's kin lack conditional writes.
    const response = await (isNew ? put({ "if-none-match": "*" }) : put()).catch((error) =>
      isNew && error.code === "UNSUPPORTED" ? put() : Promise.reject(error)
    );
    await response.body?.cancel();
  }

  async delete(key: string): Promise<void> {
    await (await this.#send("DELETE", this.#pathOf(key))).body?.cancel();
  }

  async list(prefix: string): Promise<BlobEntry[]> {
    const entries: BlobEntry[] = [];
    for (let token: string | undefined = ""; token !== undefined;) {
      const query = `list-type=2&prefix=${encodeURIComponent(this.#folder + prefix)}` +
        (token && `&continuation-token=${encodeURIComponent(token)}`);
      const { ListBucketResult: [page] = [], Contents = [] } = recordsIn(
        await (await this.#send("GET", `/?${query}`)).text(),
      );
      const next: string | undefined = page?.IsTruncated === "true" ? page.NextContinuationToken || token : undefined;
      if (!page || next === token) {
        throw new SqliteUniverseError("BAD_RESPONSE", "the reply is no listing of a bucket.");
      }
      for (const { Key, Size, LastModified } of Contents) {
        entries.push({ key: Key.slice(this.#folder.length), size: Number(Size), lastModified: LastModified });
      }
      token = next;
    }
    return entries;
  }

  /** A URL would take `.` and `..` between slashes for steps in a path. */
  #pathOf(key: string): string {
    const parts = (this.#folder + key).split("/");
    if (parts.some((part) => /^\.\.?$/.test(part))) {
      throw new SqliteUniverseError("INVALID_ARGUMENT", 'a key in a bucket cannot have "." or ".." between slashes.');
    }
    return `/${parts.map(encodeURIComponent).join("/")}`;
  }

  /** Storing or deleting a blob twice does no harm, so writes are retried too. */
  #send(method: string, path: string, body?: Blob, given: Record<string, string> = {}): Promise<Response> {
    const { accessKeyId, secretAccessKey, sessionToken, region, fetch = globalThis.fetch } = this.options;
    const signing = { accessKeyId, secretAccessKey, sessionToken, region, service: "s3", method, headers: given };
    const sendOnce = async (): Promise<Reply> => {
      try {
        const { url, headers } = await new AwsV4Signer({ ...signing, url: this.#root + path }).sign();
        const signal = AbortSignal.timeout(TRANSFER_MS);
        const response = await fetch(String(url), { method, headers, body, signal, redirect: "manual" });
        const code = response.ok ? undefined : /<Code>(\w+)</.exec(await response.text())?.[1];
        // S3 asks that its own 500 be tried again, and a conflict of two conditional writes.
        const isWorthRetrying = response.status === 500 || code === "ConditionalRequestConflict";
        return { response, status: isWorthRetrying ? 503 : response.status, headers: response.headers, code };
      } catch (error) {
        // Its words could repeat a header that has a key id in it.
        throw connectionFailure(
          error instanceof TypeError && /header/i.test(error.message) ? "a credential is malformed" : error,
        );
      }
    };
    return retrying(sendOnce, (reply) => {
      if (!reply.response.ok) throw refusal(reply);
      return reply.response;
    }, {});
  }
}

function refusal({ response, code = "" }: Reply): SqliteUniverseError {
  const words = `the bucket answered ${statusLine(response)}${code && ` (${code})`}.`;
  if (response.status === 412) return new SqliteUniverseError("ALREADY_EXISTS", words);
  if (response.status === 501) return new SqliteUniverseError("UNSUPPORTED", words);
  if (code === "NoSuchBucket" || /Redirect|Malformed|Region/.test(code)) {
    return new SqliteUniverseError("INVALID_ARGUMENT", `${words} Check its url and region.`);
  }
  const kind = codeOfStatus(response) ?? "UNAVAILABLE";
  return new SqliteUniverseError(kind, kind === "UNAUTHORIZED" ? `${words} Check its keys and their rights.` : words);
}

/** The elements that have children, by their names, each with its children's text. */
function recordsIn(xml: string): Record<string, Record<string, string>[] | undefined> {
  const records: Record<string, Record<string, string>[]> = Object.create(null);
  const open: { text: string; fields: Record<string, string> }[] = [{ text: "", fields: {} }];
  const parser = new Parser();
  parser.on("openTag", () => open.push({ text: "", fields: {} }));
  parser.on("text", (text: string, decode: (text: string) => string) => open.at(-1)!.text += decode(text));
  parser.on("closeTag", (name: string) => {
    const { text, fields } = open.pop()!;
    open.at(-1)!.fields[name] = text;
    (records[name] ??= []).push(fields);
  });
  // A listing that is cut short never closes its root, and so has none.
  parser.on("error", () => {});
  parser.parse(xml);
  return records;
}
