// Stores for keeping backups elsewhere. Their libraries are loaded at the first request.
import { concatBytes } from "../../core/bytes.ts";
import { invalid } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import { checkOptionNames } from "../../core/options.ts";
import { isLoopback } from "../../net/redirects.ts";
import {
  type BlobStore,
  createOf,
  type SetPieces,
  setPiecesOf,
  takingPieces,
} from "../../sources/account/blobStore.ts";
import { checkedStore } from "../checkOptions.ts";
import type { EncryptionOptions, S3Options } from "./options.ts";
import type { Bucket } from "./s3.ts";

/**
 * A store in a bucket of S3, R2 or their kin.
 *
 * @example
 * ```ts
 * const blob = s3Blob({ url: "https://<account>.r2.cloudflarestorage.com/backups", accessKeyId, secretAccessKey });
 * ```
 */
export function s3Blob(options: S3Options): BlobStore {
  checkOptionNames("s3Blob", options ?? {}, [
    "url",
    "accessKeyId",
    "secretAccessKey",
    "sessionToken",
    "region",
    "fetch",
  ]);
  const missing = (["url", "accessKeyId", "secretAccessKey"] as const).find((name) => !options?.[name]);
  if (missing) throw invalid(`s3Blob needs \`${missing}\`.`);
  const url = URL.canParse(options.url) ? new URL(options.url) : undefined;
  if (!url || url.username || url.password || url.search || (url.protocol !== "https:" && !isLoopback(url))) {
    throw invalid("The url of s3Blob must be a bucket's https:// address, with no password or query.");
  }
  // A secret that was pasted often ends with a line break.
  const keys = { accessKeyId: options.accessKeyId.trim(), secretAccessKey: options.secretAccessKey.trim() };
  const bucket = async (): Promise<Bucket> =>
    new (await lazily<typeof import("./s3.ts")>(new URL("./s3.ts", import.meta.url))).Bucket({ ...options, ...keys });
  const putting = (isNew: boolean): SetPieces => async (key, pieces) => (await bucket()).put(key, pieces, isNew);
  return {
    get: async (key) => (await bucket()).get(key),
    set: takingPieces(putting(false), putting(true)),
    delete: async (key) => (await bucket()).delete(key),
    list: async (prefix = "") => (await bucket()).list(prefix),
  };
}

/**
 * The same store, whose blobs are encrypted in age's format. Their names and sizes are not hidden.
 *
 * @example
 * ```ts
 * const blob = encryptedBlob(bucket, { key: Deno.env.get("BACKUP_KEY")! });
 * ```
 */
export function encryptedBlob(store: BlobStore, options: EncryptionOptions): BlobStore {
  checkOptionNames("encryptedBlob", options ?? {}, ["key"]);
  const identity = /^\s*(AGE-SECRET-KEY-(PQ-)?1[0-9A-Z]+)\s*$/m.exec(String(options?.key))?.[1];
  if (!identity) throw invalid("encryptedBlob needs a `key` from age-keygen, which starts with AGE-SECRET-KEY-1.");
  const inner = checkedStore(store ?? null);
  const age = (): Promise<typeof import("./age.ts")> => lazily(new URL("./age.ts", import.meta.url));
  const encrypting = (set: SetPieces): SetPieces => async (key, pieces) =>
    set(key, await (await age()).encrypt(pieces, identity));
  const setWhole: SetPieces = async (key, pieces) => void await inner.set(key, concatBytes([...pieces]));
  const create = createOf(inner);
  return {
    async get(key): Promise<Response> {
      const response = await inner.get(key);
      if (!response?.ok) return response;
      return new Response(await (await age()).decrypt(key, response.body ?? new Blob().stream(), identity));
    },
    set: takingPieces(encrypting(setPiecesOf(inner) ?? setWhole), create && encrypting(create)),
    delete: (key) => inner.delete(key),
    list: (prefix) => inner.list(prefix),
  };
}
