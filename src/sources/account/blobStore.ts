/** The part of `std/blob` that this project calls. Its methods may be synchronous. */
export interface BlobStore {
  /** Throws if there is no such blob. */
  get(key: string): Response | Promise<Response>;
  /** Stores a blob, in place of any that has this key. */
  set(key: string, body: Uint8Array<ArrayBuffer>): unknown;
  /** Removes a blob. */
  delete(key: string): unknown;
  /** The blobs whose keys start with `prefix`. */
  list(prefix?: string): BlobEntry[] | Promise<BlobEntry[]>;
}

/** One blob in a listing. */
export interface BlobEntry {
  key: string;
  size?: number;
  lastModified?: string | Date;
}
