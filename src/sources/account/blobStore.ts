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

export type SetPieces = (key: string, pieces: Iterable<Uint8Array>) => Promise<void>;

/** Kept by the method and not by the store, so that nothing goes round a wrapper with a `set` of its own. */
const piecewise = new WeakMap<BlobStore["set"], { setPieces: SetPieces; create?: SetPieces }>();

/**
 * The `set` of a store that needs no blob whole in memory. `create` does the same, but throws ALREADY_EXISTS in place
 * of replacing a blob, however two programs race.
 */
export function takingPieces(setPieces: SetPieces, create?: SetPieces): BlobStore["set"] {
  const set: BlobStore["set"] = (key, body) => setPieces(key, [body]);
  piecewise.set(set, { setPieces, create });
  return set;
}

export function setPiecesOf(store: BlobStore): SetPieces | undefined {
  return piecewise.get(store.set)?.setPieces;
}

export function createOf(store: BlobStore): SetPieces | undefined {
  return piecewise.get(store.set)?.create;
}
