// The store of backups that `blob://` names refer to. It is in the environment, so that helper processes have it too.
import process from "node:process";
import { encryptedBlob, s3Blob } from "../../src/backup/stores/stores.ts";
import { invalid } from "../../src/core/errors.ts";
import { BLOB_FILES } from "../../src/sources/account/blobFiles.ts";
import { blobFolder } from "../../src/sources/account/blobFolder.ts";
import { accountBlobs } from "../../src/sources/account/blobs.ts";
import type { BlobStore } from "../../src/sources/account/blobStore.ts";

const SCHEME = "blob://";

export function chosenStore(): BlobStore {
  const { SQLITE_UNIVERSE_STORE: place, SQLITE_UNIVERSE_STORE_KEY: key } = process.env;
  const store = !place ? accountBlobs() : /^\w+:\/\//.test(place) ? bucketAt(place) : blobFolder(place);
  return key ? encryptedBlob(store, { key }) : store;
}

/** It reads the variables that AWS's own tools do. */
function bucketAt(url: string): BlobStore {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = process.env;
  const { AWS_SESSION_TOKEN: sessionToken, AWS_REGION: region } = process.env;
  if (!accessKeyId || !secretAccessKey) {
    throw invalid("To reach a bucket, set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.");
  }
  return s3Blob({ url, accessKeyId, secretAccessKey, sessionToken, region: region || undefined });
}

/** A command's <backup> is a file, or `blob://` and a name in the store. */
export function backupAt(where: string): { name: string; blob: BlobStore } {
  return isInStore(where)
    ? { name: where.slice(SCHEME.length), blob: chosenStore() }
    : { name: where, blob: BLOB_FILES };
}

export function isInStore(where: string): boolean {
  return where.startsWith(SCHEME);
}
