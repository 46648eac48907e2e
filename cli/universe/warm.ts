// Keeps loaded files between the queries of a shell, until they change.
import fs from "node:fs";
import { Cache } from "../../src/core/cache.ts";
import type { HandlerContext } from "../../src/core/routing.ts";
import type { Source, Warning } from "../../src/core/types.ts";
import { localPath } from "../../src/platform/localFile.ts";
import type { Opener } from "./open.ts";
import { endpointOf, isOneTable } from "./places.ts";

/** The files that are kept may be this large together, on disk. */
const MAX_BYTES = 300_000_000;

class Loaded {
  readonly warnings: Warning[] = [];
  readonly #closers: (() => void)[] = [];
  /** The calls that are using it, and the shelf. */
  #users = 1;
  source!: Source;

  constructor(readonly version: string, readonly bytes: number) {}

  /** Without `statements`, all of the file is loaded, and not just the columns of this query. */
  async load(open: Opener, tables: string[], context: HandlerContext): Promise<void> {
    this.source = await open(tables, {
      ...context,
      statements: undefined,
      defer: (close) => this.#users > 0 ? this.#closers.push(close) : close(),
      warn: (code, message) => this.warnings.push({ code, message }),
    });
  }

  lendTo(context: HandlerContext): void {
    this.#users++;
    context.defer(() => this.release());
  }

  release(): void {
    if (--this.#users === 0) { for (const close of this.#closers.reverse()) close(); }
  }
}

export class WarmFiles {
  /** Least recently used first. */
  readonly #shelf = new Map<string, Loaded>();
  /** A download is never fresh, so its server is always asked whether it has changed. */
  readonly #downloads = new Cache({ ttlMs: Number.MIN_VALUE });

  keeping(where: string, open: Opener): Opener {
    const endpoint = endpointOf(where);
    if (/^(csv|json|xlsx):/i.test(endpoint)) {
      return (tables, context) => open(tables, { ...context, cache: this.#downloads });
    }
    // A database or a Parquet file is read in parts, as each query needs them.
    const isLoadedWhole = isOneTable(where) ? !/\.parquet([?#]|$)/i.test(endpoint) : /\.gz$/i.test(endpoint);
    if (!/^file:/i.test(endpoint) || !isLoadedWhole) return open;
    return async (tables, context) => {
      const path = await localPath(endpoint.slice("file://".length).replace(/[?#].*/s, ""));
      const stats = await fs.promises.stat(path).catch(() => {});
      if (!stats?.isFile() || stats.size > MAX_BYTES) return await open(tables, context);
      const key = isOneTable(where) ? `${endpoint}\0${tables}` : endpoint;
      const version = [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join();
      let file = this.#shelf.get(key);
      if (file?.version === version) file.lendTo(context);
      else {
        this.#drop(key);
        file = new Loaded(version, stats.size);
        file.lendTo(context);
        await file.load(open, tables, context).catch((error) => (file!.release(), Promise.reject(error)));
      }
      this.#keep(key, file);
      for (const { code, message } of file.warnings) context.warn?.(code, message);
      return file.source;
    };
  }

  #keep(key: string, file: Loaded): void {
    if (this.#shelf.get(key) === file) this.#shelf.delete(key);
    else this.#drop(key);
    this.#shelf.set(key, file);
    let bytes = [...this.#shelf.values()].reduce((sum, { bytes }) => sum + bytes, 0);
    for (const [oldest, { bytes: freed }] of this.#shelf) {
      if (bytes <= MAX_BYTES) break;
      this.#drop(oldest);
      bytes -= freed;
    }
  }

  #drop(key: string): void {
    this.#shelf.get(key)?.release();
    this.#shelf.delete(key);
  }
}
