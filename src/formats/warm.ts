// Keeps what was learned of a local file, and its copy in SQLite, in the universe's cache until the file changes.
import type { Cache } from "../core/cache.ts";
import type { Format, OpenFile } from "./format.ts";
import type { LocalInput } from "./input/local.ts";
import type { Kept } from "./source/source.ts";

export interface Warm {
  format: Format;
  contents: OpenFile;
  kept: Kept;
}

interface Slot {
  get(): Warm | undefined;
  set(warm: Warm): void;
}

/** What a file takes in memory, for each byte on disk. */
const GROWTH = { text: 2, packed: 10 };

/** Nothing if the file is not local, or would not fit. `variant` tells apart two ways to read one file. */
export function warmSlot(
  { name, version, size = 0 }: Partial<LocalInput>,
  variant: string,
  cache?: Cache,
): Slot | undefined {
  const bytes = size * (/\.(gz|zip|xls.)$/i.test(name!) ? GROWTH.packed : GROWTH.text);
  if (!cache || version === undefined || bytes >= cache.maxBytes) return undefined;
  const key = `file ${name}\0${variant}`;
  return {
    get(): Warm | undefined {
      const known = cache.get<{ version: string; warm: Warm }>(key)?.value;
      if (known?.version === version) return known.warm;
      known?.warm.kept.copy?.close();
    },
    set: (warm) => cache.set(key, { version, warm }, bytes),
  };
}
