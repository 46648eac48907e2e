// Keeps what was learned of local files, and their copies in SQLite, in the universe's cache until a file changes.
import type { Cache } from "../core/cache.ts";
import type { Format, OpenFile } from "./format.ts";
import type { LocalInput } from "./input/local.ts";
import type { Kept } from "./source/source.ts";

export interface Warm {
  format: Format;
  contents: OpenFile;
  kept: Kept;
}

export interface Slot<T> {
  get(): T | undefined;
  set(value: T): void;
}

/** What a file takes in memory, for each byte on disk. */
const GROWTH = { text: 2, packed: 10 };
/** What a database in memory takes, however little it holds. */
const BYTES_PER_COPY = 64_000;

/**
 * A place for what is known of `files`, which is void once any of them changes. Nothing if one is not local, or if
 * they would not fit.
 */
export function warmSlot<T>(
  key: string,
  files: Partial<LocalInput>[],
  cache: Cache | undefined,
  release: (outdated: T) => void,
): Slot<T> | undefined {
  const bytes = files.reduce((sum, file) => sum + bytesInMemory(file), 0);
  if (!cache || files.some(({ version }) => version === undefined) || bytes >= cache.maxBytes) return undefined;
  const version = files.map(({ name, version }) => `${name}\0${version}`).join("\0");
  return {
    get(): T | undefined {
      const known = cache.get<{ version: string; value: T }>(key)?.value;
      if (known?.version === version) return known.value;
      if (known) release(known.value);
    },
    set: (value) => cache.set(key, { version, value }, bytes),
  };
}

export function releaseCopy({ kept }: Warm): void {
  kept.copy?.close();
}

function bytesInMemory({ name = "", size = 0 }: Partial<LocalInput>): number {
  return Math.max(BYTES_PER_COPY, size * (/\.(gz|zip|xls.)$/i.test(name) ? GROWTH.packed : GROWTH.text));
}
