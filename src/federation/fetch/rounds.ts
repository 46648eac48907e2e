// Runs the tasks of a batch in step. In each round the sources are asked side by side, each in one request.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { readScans, type Scan } from "../../exact/reader.ts";
import type { Call } from "../call.ts";
import type { Endpoint, Endpoints } from "../catalog/endpoints.ts";
import { listed } from "../labels.ts";
import type { Cost, Request, Shape, Task } from "./request.ts";

/** About as many values as fit one reply. */
const VALUES_PER_REPLY = 1_000_000;
const SMALLEST_REPLY_CHARS = 100_000;
const HEAP_BYTES_PER_CHAR = 4;

export class Fetcher {
  /** What counts against the limits. */
  readonly #read = { rows: 0, bytes: 0 };

  constructor(private readonly endpoints: Endpoints, private readonly call: Call) {}

  async run<T>(tasks: Task<T>[]): Promise<T[]> {
    const results: T[] = [];
    for (let waiting = [...tasks.entries()]; waiting.length > 0;) {
      const requests: Request[] = [];
      waiting = waiting.filter(([i, task]) => {
        const step = task.next();
        if (step.done) results[i] = step.value;
        else requests.push(...step.value);
        return !step.done;
      });
      await this.round(requests);
    }
    return results;
  }

  async round(requests: Request[]): Promise<void> {
    const names = new Set(requests.map(({ endpoint }) => endpoint));
    // A source in this process keeps it busy, so the others are set going first.
    const endpoints = [...names].map((name) => this.endpoints.get(name)!)
      .sort((a, b) => Number(a.place.isInProcess) - Number(b.place.isInProcess));
    await Promise.all(endpoints.map((endpoint) => {
      const own = requests.filter((request) => request.endpoint === endpoint.name);
      const labels = own.flatMap(({ tables }) => tables.map(({ label }) => label));
      const action = `Cannot read ${listed(labels.length > 0 ? labels : [endpoint.name])}`;
      return this.call.attempt(action, () => this.#readFrom(endpoint, own));
    }));
  }

  async #readFrom(endpoint: Endpoint, requests: Request[]): Promise<void> {
    const { call } = this;
    call.throwIfOver();
    const startedAt = performance.now();
    const reads = alike(requests).map((group) => this.#share(group, endpoint)).filter((read) => !read.isCached);
    if (reads.length === 0) return;
    const tables = requests.flatMap(({ tables }) => tables.map(({ table }) => table.name));
    const catalog = tables.length > 0 ? await endpoint.catalog() : undefined;
    const sizes = reads.length < endpoint.place.profile.batchStatements - 1 ? catalog?.dueSizesScan(tables) : undefined;
    const options = call.readOptions();
    await readScans(endpoint.source, [...reads.map(({ scan }) => scan), ...sizes ? [sizes] : []], {
      ...options,
      guard: catalog?.guard(tables),
      isLarge: requests.reduce((sum, { estimatedValues }) => sum + estimatedValues, 0) > VALUES_PER_REPLY,
      maxChars: Math.max(call.settings.limits.bytes, SMALLEST_REPLY_CHARS),
      onBatch: (charsByScan) => {
        options.onBatch(charsByScan);
        for (const { scan, cost } of reads) {
          cost.requests += Number(charsByScan.has(scan));
          this.#count(cost, "bytes", charsByScan.get(scan) ?? 0);
        }
        call.throwIfOver();
      },
    });
    for (const { cost, keep } of reads) {
      cost.timeMs = performance.now() - startedAt;
      keep();
    }
  }

  #count(cost: Cost, unit: "rows" | "bytes", amount: number): void {
    cost[unit] += amount;
    this.#read[unit] += amount;
    this.call.checkSize("the query reads", this.#read);
  }

  /** One scan for requests that ask the same, answered from the cache if that is on and has it. */
  #share(group: Request[], endpoint: Endpoint): { scan: Scan; cost: Cost; isCached: boolean; keep(): void } {
    const [{ shape, maxRows = Infinity }] = group;
    const { limits, cache: anyCache } = this.call.settings;
    const cache = endpoint.place.isOutside && !shape.isVolatile ? anyCache : undefined;
    const key = `${cachedRowsPrefix(endpoint)}${shape.sql}`;
    const cost = { rows: 0, bytes: 0, requests: 0, timeMs: 0 };
    let pages: Cell[][][] | undefined = cache && [];
    for (const request of group) request.cost = cost;

    const onRows = (rows: Cell[][]): void => {
      this.#count(cost, "rows", rows.length);
      if (cost.bytes * HEAP_BYTES_PER_CHAR > (cache?.maxBytes ?? 0)) pages = undefined;
      pages?.push(rows);
      for (const request of group) request.onRows(rows);
      this.call.advance({ rows: rows.length });
    };
    const onExceeded = (): void => {
      if (maxRows >= limits.rows) this.#count(cost, "rows", Infinity);
      pages = undefined;
      for (const request of group) request.hasOverflowed = true;
    };
    // The whole limit, not what is left of it, which would tell this source how many rows another had.
    const bound = { maxRows: Math.min(maxRows, limits.rows), onExceeded };
    const toScan = ({ ifLarge, ...own }: Shape): Scan => ({
      ...own,
      bound,
      onRows,
      ifLarge: ifLarge && toScan(ifLarge),
    });

    const cached = cache?.get<Cell[][][]>(key);
    if (cached?.isFresh) cached.value.forEach(onRows);
    const keep = (): void => pages && cache!.set(key, pages, cost.bytes * HEAP_BYTES_PER_CHAR);
    return { scan: toScan(shape), cost, isCached: cached?.isFresh ?? false, keep };
  }
}

export function cachedRowsPrefix({ name }: Endpoint): string {
  return `rows\0${name}\0`;
}

function alike(requests: Request[]): Request[][] {
  const groups = new Map<string | Request, Request[]>();
  for (const request of requests) {
    const key = request.shape.isVolatile ? request : `${request.maxRows} ${request.shape.sql}`;
    groups.set(key, [...groups.get(key) ?? [], request]);
  }
  return [...groups.values()];
}

/** A batch is one transaction, so it is never split to fit. */
export function checkStatementCount(count: number, { name, place }: Endpoint): void {
  const most = place.profile.batchStatements;
  if (count <= most) return;
  const message = `The batch needs ${count} statements at ${listed([name])}, which takes ${most}. Send it in parts.`;
  throw new SqliteUniverseError("LIMIT_EXCEEDED", message);
}
