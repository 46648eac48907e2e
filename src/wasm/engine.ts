// One instance of SQLite in WebAssembly, reached through its raw exports, which are several times faster than its
// convenience layer and print nothing.
import startSqlite from "npm:@sqlite.org/sqlite-wasm@3.55.0-build1";
import { decodeUtf8 } from "../core/bytes.ts";

/** SQLite's C functions. A pointer is a number, and a 64-bit integer is a bigint. */
// deno-lint-ignore no-explicit-any -- the WebAssembly boundary
export type CApi = Record<string, (...args: (number | bigint)[]) => any>;

interface Module {
  wasm: {
    exports: CApi;
    memory: WebAssembly.Memory;
    installFunction(callback: (...args: number[]) => unknown, signature: string): number;
  };
}

const encoder = new TextEncoder();

/** Up to this length, a loop is faster than a call to the text codec. */
const SHORT_TEXT = 40;

export class Engine {
  readonly c: CApi;
  /** What a callback that cannot fail by itself has found. The step that called it throws this. */
  pendingError?: Error;
  readonly #wasm: Module["wasm"];
  #heap: Uint8Array = new Uint8Array();

  constructor({ wasm }: Module) {
    this.#wasm = wasm;
    // A copy has fast properties, which the exports object has not.
    this.c = miscompilesCalls() ? behindProxies(wasm.exports) : { ...wasm.exports };
  }

  /** The instance's memory. Any call into SQLite may replace it, so it is not to be kept. */
  get heap(): Uint8Array {
    if (this.#heap.length === 0) this.#heap = new Uint8Array(this.#wasm.memory.buffer);
    return this.#heap;
  }

  /** Gives SQLite a pointer to a function that takes `arity` 32-bit values and returns one. It is never freed. */
  callback(arity: number, callback: (...args: number[]) => number): number {
    return this.install(`i(${"i".repeat(arity)})`, callback);
  }

  /** The same for any signature, such as `v(ij)`: `v` is nothing, `i` 32 bits, `j` a bigint and `d` a real. */
  install(signature: string, callback: (...args: number[]) => unknown): number {
    return this.#wasm.installFunction(callback, signature);
  }

  pointerAt(address: number): number {
    const { heap } = this;
    return (heap[address] | heap[address + 1] << 8 | heap[address + 2] << 16 | heap[address + 3] << 24) >>> 0;
  }

  throwIfPending(): void {
    const error = this.pendingError;
    this.pendingError = undefined;
    if (error) throw error;
  }

  /** Reads text that ends with a NUL. */
  stringAt(address: number): string {
    return address === 0 ? "" : decodeUtf8(this.heap.subarray(address, this.heap.indexOf(0, address)));
  }

  /** Writes text as UTF-8 where there is room for three bytes a character. Returns the number of bytes. */
  writeString(text: string, address: number): number {
    const heap = this.heap;
    if (text.length <= SHORT_TEXT) {
      let i = 0;
      for (let code; i < text.length && (code = text.charCodeAt(i)) < 0x80; i++) heap[address + i] = code;
      if (i === text.length) return i;
    }
    return encoder.encodeInto(text, heap.subarray(address, address + text.length * 3)).written;
  }
}

/**
 * When V8 11, which Node 20 has, inlines a call to WebAssembly, it drops the type guards of the whole calling function.
 * It may then read `cell.length` before `typeof cell === "string"`, and on a number that is a segmentation fault.
 */
function miscompilesCalls(): boolean {
  return (globalThis as { process?: { versions?: { v8?: string } } }).process?.versions?.v8?.startsWith("11.") === true;
}

/** V8 inlines no call through a proxy. */
function behindProxies(exports: CApi): CApi {
  const noTraps = Object.create(null);
  const entries = Object.entries(exports).map((
    [name, it],
  ) => [name, it instanceof Function ? new Proxy(it, noTraps) : it]);
  return { ...Object.fromEntries(entries) };
}

/** Starts an independent instance. */
export async function startEngine(): Promise<Engine> {
  return new Engine(await startSqlite() as unknown as Module);
}
