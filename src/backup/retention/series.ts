// A series is the blobs that are named by one prefix and a time. This reads what retention needs to know of them.
import { hasCode } from "../../core/errors.ts";
import type { BlobEntry, BlobStore } from "../../sources/account/blobStore.ts";
import { type Label, rowsByTable } from "../archive/label.ts";
import { readLabel } from "../archive/pack.ts";
import type { ListedBackup, WorkOptions } from "../options.ts";
import { timeIn } from "../store/names.ts";
import { openBackup } from "../store/open.ts";
import { bodyOf, inStore, sizeOf, unlessGone } from "../store/transfer.ts";
import { type Backup, holdsOf, oldestFirst } from "./holds.ts";

const BLOBS_READ_AT_ONCE = 8;

/** It lasts for one run, and fetches the start of each blob once. */
export class Series {
  /** The backup that this run has stored and verified, or found to be current. */
  made?: Backup;
  /** By key. A blob that this project did not write has none. */
  readonly #labels = new Map<string, Label | undefined>();
  readonly #sizes = new Map<string, number>();

  constructor(readonly blob: BlobStore, readonly prefix: string, private readonly work: WorkOptions = {}) {}

  /** Every blob under the prefix, newest first. */
  async list(): Promise<ListedBackup[]> {
    const entries = await this.#entries();
    const holds = holdsOf(this.#backupsAmong(entries));
    return entries.map(({ key, size, lastModified }) => {
      const [{ isTorn, base, order } = {}, time] = [this.#labels.get(key), timeIn(key, this.prefix)];
      const written = time ?? lastModified;
      const createdAt = written === undefined ? undefined : new Date(written);
      const held = holds.filter(({ backup }) => backup === time).map(({ table }) => table);
      const listed = {
        name: key,
        createdAt,
        bytes: size,
        ...isTorn && { sawChanges: true },
        ...base !== undefined && { base: this.prefix + base },
        ...held.length > 0 && { held },
      };
      return { listed, order: order ?? Number(createdAt ?? 0) };
    }).sort((a, b) => b.order - a.order).map(({ listed }) => listed);
  }

  /** Those that this project wrote under a dated name, oldest first. Only they are counted or removed. */
  async backups({ isMeasured = false } = {}): Promise<Backup[]> {
    const backups = this.#backupsAmong(await this.#entries());
    const lastHandingOn = backups.findLastIndex(({ holds }) => holds);
    for (const [i, backup] of backups.entries()) {
      if (!backup.rows && i >= lastHandingOn) backup.rows = await this.#rowsOf(backup.name);
      if (isMeasured && !backup.bytes) {
        this.#sizes.set(backup.name, backup.bytes = await sizeOf(this.blob, backup.name));
      }
    }
    return backups;
  }

  /** Takes note of a backup that is stored and verified. */
  add(backup: Backup): void {
    this.#labels.set(backup.name, backup);
    this.#sizes.set(backup.name, backup.bytes);
    this.made = backup;
  }

  async #entries(): Promise<BlobEntry[]> {
    const { blob, prefix } = this;
    const entries = (await inStore(() => blob.list(prefix))).filter(({ key }) => key.startsWith(prefix));
    const unread = entries.filter(({ key }) => !this.#labels.has(key));
    while (unread.length > 0) {
      await Promise.all(
        unread.splice(0, BLOBS_READ_AT_ONCE).map(async ({ key }) =>
          this.#labels.set(key, await unlessUnreadable(async () => readLabel(await bodyOf(blob, key))))
        ),
      );
    }
    return entries;
  }

  #backupsAmong(entries: BlobEntry[]): Backup[] {
    return entries.flatMap(({ key: name, size }) => {
      const [label, time] = [this.#labels.get(name), timeIn(name, this.prefix)];
      if (!label || time === undefined) return [];
      return { ...label, name, time, order: label.order ?? time, bytes: size ?? this.#sizes.get(name) ?? 0 };
    }).sort(oldestFirst);
  }

  /** For a backup of an earlier release, which has no label. The next backup's label makes this needless. */
  async #rowsOf(name: string): Promise<Label["rows"]> {
    const { signal, maxBytes } = this.work;
    const archive = await unlessUnreadable(() => openBackup({ name, blob: this.blob, signal, maxBytes }));
    archive?.db.close();
    return this.#labels.get(name)!.rows = archive && rowsByTable(archive);
  }
}

function unlessUnreadable<T>(read: () => Promise<T>): Promise<T | undefined> {
  return unlessGone(read).catch((error) => hasCode(error, "BAD_FILE") ? undefined : Promise.reject(error));
}
