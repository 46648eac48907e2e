// A file system (a VFS) through which SQLite in WebAssembly keeps databases, and its own sorts, in temporary files.
// So a database of any size takes only its page cache in memory. The files are private, and need no locks.
import type { Disk } from "../../platform/disk.ts";
import { literal } from "../../sql/quote.ts";
import { Database } from "../../wasm/database.ts";
import { allocate } from "../../wasm/failure.ts";
import { sharedEngine as engine } from "../../wasm/shared.ts";
import { TempFile } from "./tempFile.ts";

const VFS_NAME = "temp-files";
const [OK, IO_ERROR, NOT_FOUND, FULL, SHORT_READ] = [0, 10, 12, 13, 522];
/** `sqlite3_vfs` in version 1 has this many fields of four bytes. */
const VFS_FIELDS = 18;
const WAL_MARK_OFFSET = 18;

/** By the address of SQLite's `sqlite3_file`. */
const openFiles = new Map<number, TempFile>();
/** The files that are closed with their databases. */
const owned = new Set<number>();
let opening: { file: TempFile; isOwned: boolean } | undefined;
/** SQLite does not say for which database it opens a sort's file. */
let diskForSorts: Disk | undefined;
let isRegistered = false;

/** Opens the database in a file, or starts one in an empty file. Closing the database closes the file. */
export function openDatabaseIn(file: TempFile, disk: Disk | undefined): Database {
  diskForSorts = disk;
  const db = withUriOf(file, (uri) => new Database(engine, uri), true);
  try {
    db.exec("PRAGMA journal_mode=memory; PRAGMA synchronous=off; PRAGMA temp_store=file; PRAGMA foreign_keys=off");
    // Its pages are in memory already. This also bounds what a sort holds.
    if (!disk) db.exec("PRAGMA cache_size=-1000");
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** The same, but if `prepare` fails the database is closed again. */
export async function withDatabaseIn<T>(
  file: TempFile,
  disk: Disk | undefined,
  prepare: (db: Database) => Promise<T>,
): Promise<T> {
  const db = openDatabaseIn(file, disk);
  try {
    return await prepare(db);
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Makes a file's tables `<schema>.<name>` in a database. The file stays open when that lets go of it. */
export function attach(db: Database, file: TempFile, schema: string): void {
  withUriOf(file, (uri) => db.exec(`ATTACH ${literal(uri)} AS ${schema}`));
}

/** Lends `open` a URI by which SQLite can open the file once, as in ATTACH. Only if `isOwned` does SQLite close it. */
export function withUriOf<T>(file: TempFile, open: (uri: string) => T, isOwned = false): T {
  if (!isRegistered) register();
  isRegistered = true;
  markWal(file, false); // WAL would take shared memory.
  opening = { file, isOwned };
  try {
    return open(`file:${crypto.randomUUID()}?vfs=${VFS_NAME}`);
  } finally {
    opening = undefined;
  }
}

/** Two bytes of a database's header say whether it is in WAL mode. */
export function markWal(file: TempFile, isWal: boolean): void {
  if (file.size > 0) file.write(new Uint8Array(2).fill(isWal ? 2 : 1), WAL_MARK_OFFSET);
}

function register(): void {
  const memory = (): DataView => new DataView(engine.heap.buffer);
  const bytesAt = (address: number, length: number): Uint8Array => engine.heap.subarray(address, address + length);
  const method = (signature: string, work: (...args: number[]) => number | void = () => OK): number =>
    engine.install(signature, (...args) => {
      try {
        return work(...args) ?? OK;
      } catch (error) {
        return Object(error).code === "LIMIT_EXCEEDED" ? FULL : IO_ERROR;
      }
    });
  const struct = (fields: number[]): number => {
    const address = allocate(engine, 4 * fields.length);
    fields.forEach((field, i) => memory().setUint32(address + 4 * i, field, true));
    return address;
  };

  // In the order of `sqlite3_io_methods`.
  const methods = struct(Object.values({
    version: 1,
    close: method("i(i)", (handle) => {
      if (owned.delete(handle)) openFiles.get(handle)!.close();
      openFiles.delete(handle);
    }),
    read: method("i(iiij)", (handle, address, length, position) => {
      const file = openFiles.get(handle)!;
      file.read(bytesAt(address, length), Number(position));
      return Number(position) + length > file.size ? SHORT_READ : OK;
    }),
    write: method("i(iiij)", (handle, address, length, position) => {
      openFiles.get(handle)!.write(bytesAt(address, length), Number(position));
    }),
    truncate: method("i(ij)", (handle, size) => void (openFiles.get(handle)!.size = Number(size))),
    sync: method("i(ii)"),
    fileSize: method("i(ii)", (handle, out) => memory().setBigInt64(out, BigInt(openFiles.get(handle)!.size), true)),
    lock: method("i(ii)"),
    unlock: method("i(ii)"),
    checkReservedLock: method("i(ii)", (_handle, out) => memory().setInt32(out, 0, true)),
    fileControl: method("i(iii)", () => NOT_FOUND),
    sectorSize: method("i(i)", () => 4096),
    deviceCharacteristics: method("i(i)"),
  }));

  const name = allocate(engine, 3 * VFS_NAME.length + 1);
  engine.heap[name + engine.writeString(VFS_NAME, name)] = 0;
  // In the order of `sqlite3_vfs`.
  const own = Object.values({
    version: 1,
    fileBytes: 4,
    maxPathBytes: 512,
    next: 0,
    name,
    appData: 0,
    open: method("i(iiiii)", (_vfs, path, handle, flags, flagsOut) => {
      const given = path === 0 ? undefined : opening;
      if (given) opening = undefined;
      openFiles.set(handle, given?.file ?? new TempFile(diskForSorts));
      if (given?.isOwned !== false) owned.add(handle);
      memory().setUint32(handle, methods, true);
      if (flagsOut !== 0) memory().setInt32(flagsOut, flags, true);
    }),
    delete: method("i(iii)"),
    exists: method("i(iiii)", (_vfs, _path, _flags, out) => memory().setInt32(out, 0, true)),
    fullPath: method("i(iiii)", (_vfs, path, _length, out) => {
      engine.heap.copyWithin(out, path, engine.heap.indexOf(0, path) + 1);
    }),
  });
  // The clock and randomness are those of the default file system.
  const standard = engine.c.sqlite3_vfs_find(0);
  const fields = Array.from({ length: VFS_FIELDS }, (_, i) => own[i] ?? engine.pointerAt(standard + 4 * i));
  engine.c.sqlite3_vfs_register(struct(fields), 0);
}
