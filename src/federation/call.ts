// One call to a universe: its time limit, what it has moved, and what it has to close.
import { throwIfAborted, untilAborted, withTimeLimit } from "../core/abort.ts";
import { during, hasCode, SqliteUniverseError } from "../core/errors.ts";
import type { HandlerContext } from "../core/routing.ts";
import type { BoundStatement } from "../core/statement.ts";
import { didYouMean } from "../core/suggest.ts";
import type { ResultSet, Warning, WarningCode } from "../core/types.ts";
import type { ReadOptions } from "../exact/reader.ts";
import { loadRegexpsFor } from "../wasm/functions/regexpLibrary.ts";
import type { Parsed } from "./parse/parsed.ts";
import type { Settings } from "./settings.ts";

/** What a call has moved so far. */
export interface Progress {
  /** Rows read from sources. */
  rows: number;
  /** Bytes sent to and received from sources. */
  bytes: number;
  requests: number;
  /** About how many rows it will read in all. Known only to a stream or a write that reads one table whole. */
  totalRows?: number;
}

/** How to watch or stop one call. */
export interface ExecuteOptions {
  /** Cancels the call. A local step that yields no row is stopped only by `limits.timeMs`. */
  signal?: AbortSignal;
  /** Called after each reply from a source. */
  onProgress?: (progress: Progress) => void;
}

/** What only this project passes. */
export interface CallOptions extends ExecuteOptions {
  isStreamed?: boolean;
  /** Makes an error of any warning but a routine conversion, when it arises, and so before a write commits. */
  isStrict?: boolean;
}

const SMALLEST_REPLY_LIMIT = 1_000_000;
const OPTIONS = ["signal", "onProgress"];
const OWN_OPTIONS = ["analyze", "onPlan", "isStreamed", "isStrict"];

export class Call {
  readonly progress: Progress = { rows: 0, bytes: 0, requests: 0 };
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  readonly #warnings: (Warning & { statement: BoundStatement; isTold?: boolean })[] = [];
  #lastFailure?: { error: unknown };
  #closers: (() => void)[] | undefined = [];

  private constructor(
    readonly settings: Settings,
    readonly statements: Parsed[],
    readonly signal: AbortSignal,
    private readonly options: CallOptions,
  ) {
    this.deadline = performance.now() + settings.limits.timeMs;
  }

  static run<T>(
    settings: Settings,
    statements: Parsed[],
    options: Call["options"],
    work: (call: Call) => Promise<T>,
  ): Promise<T> {
    const { timeMs } = settings.limits;
    return withTimeLimit({ timeMs, signal: options.signal, late: () => late(timeMs) }, async (signal) => {
      const call = new Call(settings, statements, signal, options);
      try {
        call.#checkOptions();
        for (const { sql } of statements) await loadRegexpsFor(sql);
        return await work(call);
      } catch (error) {
        // Whatever was under way has put its own words before it.
        throw options.isStrict && hasCode(call.#lastFailure?.error, "ABORTED") ? call.#lastFailure!.error : error;
      } finally {
        call.#close();
      }
    });
  }

  /** A misspelt `signal` would leave the call with no way to stop it. Released code may pass one, so it is no error. */
  #checkOptions(): void {
    for (const name of Object.keys(this.options)) {
      if (OPTIONS.includes(name) || OWN_OPTIONS.includes(name)) continue;
      const advice = didYouMean(name, OPTIONS) || ` It has: ${OPTIONS.join(", ")}.`;
      this.warn("UNKNOWN_OPTION", `A call has no option "${name}", so it ran without it.${advice}`);
    }
  }

  /** `writers` go to the endpoint, which a schema statement does without referring to a table. */
  handlerContext(endpoint: string, writers: Parsed[] = []): HandlerContext {
    const { fetch, checkHost, hasAllowHosts, limits, cache } = this.settings;
    const statements = this.statements.filter((statement) =>
      writers.includes(statement) || statement.references.tables.some((it) => it.endpoint === endpoint)
    );
    return {
      fetch,
      checkHost,
      hasAllowHosts,
      limits,
      cache,
      signal: this.signal,
      isStreamed: this.options.isStreamed,
      defer: (close) => this.defer(close),
      ...statements.length > 0 && { statements },
      warn: (code, message, statement = statements[0]) => this.warn(code, message, statement),
    };
  }

  /** Adds a warning to the result of one of the call's statements, by default the first. It is told once. */
  warn(code: WarningCode, message: string, statement?: BoundStatement): void {
    if (this.options.isStrict && code !== "COLUMN_CONVERTED") {
      this.giveUp(new SqliteUniverseError("ABORTED", `--strict stops at a warning. ${message}`));
      this.throwIfOver();
    }
    if (this.#warnings.some((known) => known.code === code && known.message === message)) return;
    this.#warnings.push({
      code,
      message,
      statement: this.statements.find((it) => it === statement) ?? this.statements[0],
    });
  }

  /** The result of the statement at `index`, with the warnings that no earlier page of it had. */
  withWarnings(result: ResultSet, index: number): ResultSet {
    const own = this.#warnings.filter(({ statement, isTold }) => statement === this.statements[index] && !isTold);
    for (const warning of own) warning.isTold = true;
    return own.length === 0 ? result : { ...result, warnings: own.map(({ code, message }) => ({ code, message })) };
  }

  /** Work that outlives a failed call has what it opens closed at once. */
  defer(close: () => void): void {
    if (this.#closers) this.#closers.push(close);
    else close();
  }

  #close(): void {
    const closers = this.#closers!;
    this.#closers = undefined;
    for (const close of closers.reverse()) close();
  }

  /** Whether anyone is told of its progress. */
  get isWatched(): boolean {
    return this.options.onProgress !== undefined;
  }

  advance({ rows = 0, bytes = 0, requests = 0 }: Partial<Progress>): void {
    this.progress.rows += rows;
    this.progress.bytes += bytes;
    this.progress.requests += requests;
    if (this.progress.rows > (this.progress.totalRows ?? Infinity)) delete this.progress.totalRows;
    this.options.onProgress?.({ ...this.progress });
  }

  /** Where a reply is cut off. It holds more than rows, so a small `limits.bytes` is checked on those instead. */
  get maxReplyBytes(): number {
    return Math.max(this.settings.limits.bytes, SMALLEST_REPLY_LIMIT);
  }

  /** Options that bind a read to this call. A source that does not tell its bytes is counted by its rows' text. */
  readOptions(): Required<Pick<ReadOptions, "signal" | "deadline" | "maxBytes" | "onBytes" | "onBatch">> {
    let bytes = 0;
    return {
      signal: this.signal,
      deadline: this.deadline,
      maxBytes: this.maxReplyBytes,
      onBytes: (more) => bytes += more,
      onBatch: (charsByScan) => {
        this.advance({ requests: 1, bytes: bytes || [...charsByScan.values()].reduce((sum, n) => sum + n, 0) });
        bytes = 0;
      },
    };
  }

  /** Waits for a step of the call, and heads its failure with what was being done. */
  async attempt<T>(action: string, work: () => T | Promise<T>): Promise<T> {
    try {
      return await untilAborted(work(), this.signal);
    } catch (error) {
      throw this.failure(action, error);
    }
  }

  failure(action: string, error: unknown): SqliteUniverseError {
    // SQLite says only "interrupted".
    const isLate = hasCode(error, "TIMEOUT") && performance.now() > this.deadline;
    return during(action, isLate ? late(this.settings.limits.timeMs) : error);
  }

  /** Makes any further try fail as this one has. */
  giveUp(error: unknown): void {
    this.#lastFailure ??= { error };
  }

  /** A timer cannot fire between two steps that never wait, so the clock is read too. */
  throwIfOver(): void {
    if (this.#lastFailure) throw this.#lastFailure.error;
    throwIfAborted(this.signal);
    if (performance.now() > this.deadline) throw late(this.settings.limits.timeMs);
  }

  /** Refuses rows that pass a limit. `what` says whose they are, such as "the answer has". */
  checkSize(what: string, size: { rows: number; bytes: number }): void {
    for (const unit of ["rows", "bytes"] as const) {
      const limit = this.settings.limits[unit];
      if (size[unit] <= limit) continue;
      const remedy = `Filter it, move its tables to one source, or raise limits.${unit}.`;
      throw new SqliteUniverseError("LIMIT_EXCEEDED", `${what} more than ${limit} ${unit}. ${remedy}`);
    }
  }
}

function late(timeMs: number): SqliteUniverseError {
  return new SqliteUniverseError(
    "TIMEOUT",
    `it took more than ${timeMs} ms. Narrow the query, or raise limits.timeMs.`,
  );
}
