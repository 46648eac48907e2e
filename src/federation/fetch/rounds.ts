// Sends the reads of a round. The sources are asked side by side, each in one request.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { readScans, type Scan } from "../../exact/reader.ts";
import { mayReadClock } from "../../sql/clock.ts";
import type { Call } from "../call.ts";
import type { Endpoint, Endpoints } from "../catalog/endpoints.ts";
import { listed } from "../labels.ts";
import { needsOf } from "../scan/needs.ts";
import type { Cost, Request, Shape, Sink, Task } from "./request.ts";
import { runTasks } from "./tasks.ts";

/** About as many values as fit one reply. */
const VALUES_PER_REPLY = 1_000_000;
const HEAP_BYTES_PER_CHAR = 4;

/** One scan for requests that ask the same. */
interface SharedRead {
  scan: Scan;
  cost: Cost;
  count(unit: "rows" | "bytes", amount: number): void;
  /** Present if the cache is on and has its rows. */
  cachedPages?: Cell[][][];
  /** Puts its rows in the cache. */
  keep(): void;
}

export class Fetcher {
  /** What counts against the limits. */
  readonly #read = { rows: 0, bytes: 0 };

  constructor(private readonly endpoints: Endpoints, private readonly call: Call) {}

  /** The rows of each task's answer. With a `sink` they go there instead, and do not count against the limits. */
  run(tasks: Task<Cell[][]>[], sink?: Sink): Promise<Cell[][][]> {
    return runTasks(tasks, (requests, isStreamed) => this.round(requests, isStreamed), this.call, sink);
  }

  async round(requests: Request[], isStreamed = false): Promise<void> {
    requests = requests.filter(({ isCheck, endpoint }) => !isCheck || this.endpoints.get(endpoint)!.isRemembered);
    const names = new Set(requests.map(({ endpoint }) => endpoint));
    // A source in this process keeps it busy, so the others are set going first.
    const endpoints = [...names].map((name) => this.endpoints.get(name)!)
      .sort((a, b) => Number(a.place.isInProcess) - Number(b.place.isInProcess));
    await Promise.all(endpoints.map((endpoint) => {
      const own = requests.filter((request) => request.endpoint === endpoint.name);
      const labels = own.flatMap(({ tables }) => tables.map(({ label }) => label));
      const action = `Cannot read ${listed(labels.length > 0 ? labels : [endpoint.name])}`;
      return this.call.attempt(action, () => this.#readFrom(endpoint, own, isStreamed));
    }));
  }

  async #readFrom(endpoint: Endpoint, requests: Request[], isStreamed: boolean): Promise<void> {
    const { call } = this;
    call.throwIfOver();
    const startedAt = performance.now();
    const reads: SharedRead[] = [];
    for (const group of alike(requests)) {
      const read = this.#share(group, endpoint, isStreamed);
      if (!read.cachedPages) reads.push(read);
      for (const page of read.cachedPages ?? []) await read.scan.onRows(page);
    }
    if (reads.length === 0) return;
    const tables = requests.flatMap(({ tables }) => tables.map(({ table }) => table.name));
    const catalog = tables.length > 0 && !endpoint.place.isScanned ? await endpoint.catalog() : undefined;
    const sizes = reads.length < endpoint.place.profile.batchStatements - 1 ? catalog?.dueSizesScan(tables) : undefined;
    const options = call.readOptions();
    await readScans(endpoint.source, [...reads.map(({ scan }) => scan), ...sizes ? [sizes] : []], {
      ...options,
      guard: catalog?.guard(tables),
      isLarge: requests.reduce((sum, { estimatedValues }) => sum + estimatedValues, 0) > VALUES_PER_REPLY,
      onBatch: (charsByScan) => {
        options.onBatch(charsByScan);
        for (const { scan, cost, count } of reads) {
          cost.requests += Number(charsByScan.has(scan));
          count("bytes", charsByScan.get(scan) ?? 0);
        }
        call.throwIfOver();
      },
    });
    for (const { cost, keep } of reads) {
      cost.timeMs = performance.now() - startedAt;
      keep();
    }
  }

  #share(group: Request[], endpoint: Endpoint, isStreamed: boolean): SharedRead {
    const [{ shape, maxRows = Infinity }] = group;
    const { limits, cache: anyCache } = this.call.settings;
    const cache = anyCache && endpoint.place.isOutside && !shape.isVolatile && !mayReadClock(shape.sql)
      ? anyCache
      : undefined;
    const key = `${cachedRowsPrefix(endpoint)}${shape.sql}`;
    const cost = { rows: 0, bytes: 0, requests: 0, timeMs: 0 };
    let pages: Cell[][][] | undefined = cache && [];
    for (const request of group) request.cost = cost;

    const isHandedOn = isStreamed && group.every(({ answerWidth }) => answerWidth !== undefined);
    const count: SharedRead["count"] = (unit, amount) => {
      cost[unit] += amount;
      if (isHandedOn) return;
      this.#read[unit] += amount;
      this.call.checkSize("the query reads", this.#read);
    };
    const onRows = (rows: Cell[][]): unknown => {
      count("rows", rows.length);
      if (cost.bytes * HEAP_BYTES_PER_CHAR > (cache?.maxBytes ?? 0)) pages = undefined;
      pages?.push(rows);
      const waits = group.map((request) => request.onRows(rows)).filter((it) => it instanceof Promise);
      const taken = waits.length > 0 ? Promise.all(waits) : undefined;
      // If `onProgress` throws, nothing is left to hear of a later failure.
      taken?.catch(() => {});
      this.call.advance({ rows: rows.length });
      return taken;
    };
    const onExceeded = (): void => {
      if (maxRows >= limits.rows) count("rows", Infinity);
      pages = undefined;
      for (const request of group) request.hasOverflowed = true;
    };
    // The whole limit, not what is left of it, which would tell this source how many rows another had.
    const bound = isHandedOn ? undefined : { maxRows: Math.min(maxRows, limits.rows), onExceeded };
    const toScan = ({ ifLarge, query, ...own }: Shape): Scan => ({
      ...own,
      ...query && endpoint.place.isScanned && { needs: needsOf(query) },
      bound,
      onRows,
      ifLarge: ifLarge && toScan(ifLarge),
    });

    const cached = cache?.get<Cell[][][]>(key);
    const set = cache?.setterFor(key);
    const keep = (): void => pages && set!(pages, cost.bytes * HEAP_BYTES_PER_CHAR);
    return { scan: toScan(shape), cost, count, cachedPages: cached?.isFresh ? cached.value : undefined, keep };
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
