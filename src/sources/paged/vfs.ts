// Lets WebAssembly SQLite read a database whose bytes come from JavaScript, through a read-only virtual file system.
import type { Engine } from "../../wasm/engine.ts";
import { allocate } from "../../wasm/failure.ts";

export interface VirtualFile {
  size: number;
  /** Up to `length` bytes, which never span two pages. What it throws becomes the statement's error. */
  read(offset: number, length: number): Uint8Array;
  /** What SQL takes for the time, in epoch milliseconds. Without it, the clock is asked. */
  now?: number;
}

export interface Mount {
  /** Opens the file. */
  uri: string;
  /** To be called once its connection is closed. */
  unmount(): void;
}

const [OK, IO_ERROR, NOT_FOUND, CANNOT_OPEN, SHORT_READ] = [0, 10, 12, 14, 522];
const OPEN_MAIN_DATABASE = 0x100;
const UNIX_EPOCH_IN_JULIAN_MS = 210_866_760_000_000;

// The fields of `sqlite3_vfs` and `sqlite3_io_methods` that are set here, by their place. Each takes four bytes.
const VFS = { length: 22, name: 4, open: 6, currentTime: 18 };
const METHODS = { length: 13, version: 0, close: 1, read: 2, fileSize: 6, fileControl: 10 };
const METHODS_THAT_DO_NOTHING = { 7: "i(ii)", 8: "i(ii)", 11: "i(i)", 12: "i(i)" };

const systems = new WeakMap<Engine, FileSystems>();

export function mount(engine: Engine, file: VirtualFile): Mount {
  if (!systems.has(engine)) systems.set(engine, new FileSystems(engine));
  return systems.get(engine)!.mount(file);
}

/** Each file gets a file system of its own, and they share their C pointers, which are never freed. */
class FileSystems {
  /** By the address of their `sqlite3_vfs`. An open `sqlite3_file` holds that address after its methods. */
  readonly #files = new Map<number, VirtualFile>();
  readonly #open: number;
  readonly #currentTime: number;

  constructor(private readonly engine: Engine) {
    const methods = this.#methods();
    this.#open = engine.install("i(iiiii)", (vfs, _name, handle, flags) => {
      const isMain = (flags & OPEN_MAIN_DATABASE) !== 0;
      this.#set(handle, { 0: isMain ? methods : 0, 1: vfs });
      return isMain ? OK : CANNOT_OPEN;
    });
    this.#currentTime = engine.install("i(ii)", (vfs, out) => {
      return this.#answer(out, (this.#files.get(vfs)?.now ?? Date.now()) + UNIX_EPOCH_IN_JULIAN_MS);
    });
  }

  mount(file: VirtualFile): Mount {
    const { engine, engine: { c } } = this;
    const size = VFS.length * 4;
    const vfs = allocate(engine, size + 64);
    const [name, standard] = [`virtual-${vfs}`, c.sqlite3_vfs_find(0)];
    engine.heap.copyWithin(vfs, standard, standard + size);
    engine.writeString(`${name}\0`, vfs + size);
    this.#set(vfs, { [VFS.name]: vfs + size, [VFS.open]: this.#open, [VFS.currentTime]: this.#currentTime });
    c.sqlite3_vfs_register(vfs, 0);
    this.#files.set(vfs, file);
    return {
      uri: `file:/${name}?vfs=${name}&mode=ro&immutable=1`,
      unmount: () => {
        this.#files.delete(vfs);
        c.sqlite3_vfs_unregister(vfs);
        c.sqlite3_free(vfs);
      },
    };
  }

  #methods(): number {
    const { engine } = this;
    const fileOf = (handle: number): VirtualFile => this.#files.get(engine.pointerAt(handle + 4))!;
    const methods = allocate(engine, METHODS.length * 4);
    engine.heap.fill(0, methods, methods + METHODS.length * 4);
    for (const [place, signature] of Object.entries(METHODS_THAT_DO_NOTHING)) {
      this.#set(methods, { [place]: engine.install(signature, () => OK) });
    }
    this.#set(methods, {
      [METHODS.version]: 1,
      [METHODS.close]: engine.install("i(i)", () => OK),
      [METHODS.fileControl]: engine.install("i(iii)", () => NOT_FOUND),
      [METHODS.fileSize]: engine.install("i(ii)", (handle, out) => this.#answer(out, fileOf(handle).size)),
      [METHODS.read]: engine.install("i(iiij)", (handle, to, length, offset) => {
        try {
          const bytes = fileOf(handle).read(Number(offset), length);
          engine.heap.set(bytes, to);
          engine.heap.fill(0, to + bytes.length, to + length);
          return bytes.length < length ? SHORT_READ : OK;
        } catch (error) {
          // An exception must not unwind through SQLite, which would be left in the middle of its work.
          engine.pendingError ??= error as Error;
          return IO_ERROR;
        }
      }),
    });
    return methods;
  }

  #set(struct: number, fields: Record<number, number>): void {
    const view = new DataView(this.engine.heap.buffer);
    for (const [place, value] of Object.entries(fields)) view.setUint32(struct + 4 * Number(place), value, true);
  }

  #answer(out: number, integer: number): number {
    new DataView(this.engine.heap.buffer).setBigInt64(out, BigInt(integer), true);
    return OK;
  }
}
