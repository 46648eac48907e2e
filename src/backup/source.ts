// A backup, or all of a series, as a source for the length of one call.
import type { HandlerContext } from "../core/routing.ts";
import type { Source } from "../core/types.ts";
import { findDisk } from "../platform/disk.ts";
import type { BlobStore } from "../sources/account/blobStore.ts";
import { globSource } from "../sources/glob/source.ts";
import { naming } from "./actions.ts";
import { sourceOfArchive } from "./archive/standIn.ts";
import { checkedStore } from "./checkOptions.ts";
import { namesFor } from "./history.ts";
import { openBackup } from "./store/open.ts";

export async function backupSource(
  name: string,
  store: BlobStore | undefined,
  context: HandlerContext,
): Promise<Source> {
  const { signal, limits, defer } = context;
  const names = await naming(`Cannot open the backup "${name}"`, () => namesFor(name, checkedStore(store)));
  const isInMemory = !await findDisk();
  const sources = new Map<string, Source>();
  let maxBytes = limits.bytes;
  for (const each of names ?? [name]) {
    const source = await naming(`Cannot open the backup "${each}"`, async () => {
      const archive = await openBackup({ name: each, blob: store, signal, maxBytes }, "quick_check");
      if (isInMemory) maxBytes = Math.max(1, maxBytes - archive.file.size);
      return sourceOfArchive(archive);
    });
    defer(() => source.close());
    sources.set(each, source);
  }
  if (names && name.endsWith("*")) {
    return await globSource(names, (each) => Promise.resolve(sources.get(each)), context);
  }
  return [...sources.values()][0];
}
