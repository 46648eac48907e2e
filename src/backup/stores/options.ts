// What the stores of this project take.
import type { Fetch } from "../../core/types.ts";

/** Where a bucket is, and how to sign requests to it. */
export interface S3Options {
  /** Such as `https://<account>.r2.cloudflarestorage.com/<bucket>` or `https://<bucket>.s3.<region>.amazonaws.com`. A folder may follow. */
  url: string;
  accessKeyId: string;
  secretAccessKey: string;
  /** For temporary keys. */
  sessionToken?: string;
  /** @default the one in the URL, or else "us-east-1" */
  region?: string;
  fetch?: Fetch;
}

export interface EncryptionOptions {
  /** An identity as `age-keygen` prints it: `AGE-SECRET-KEY-1...`. */
  key: string;
}
