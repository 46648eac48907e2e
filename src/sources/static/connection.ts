// Reads a database on a web host in rounds: run the statement, fetch all the pages that it missed, and run it again.
import { throwIfAborted } from "../../core/abort.ts";
import { SqliteUniverseError } from "../../core/errors.ts";
import { Pacer } from "../../core/pacer.ts";
import type { ResultSet, Value } from "../../core/types.ts";
import { bytesOf, type Cell, toValue } from "../../core/values.ts";
import type { CallOptions, Connection } from "../../exact/traits.ts";
import { loadRegexpsFor } from "../../wasm/functions/regexpLibrary.ts";
import type { Heading } from "../native/driver.ts";
import type { PageStore } from "./pageStore.ts";
import { type Query, Trial } from "./trial.ts";

/** A LIMIT may end a scan at any row, so reading ahead starts small, and grows with each round that uses it up. */
const READ_AHEAD = { firstBytes: 1 << 20, growth: 4, mostBytes: 1 << 26 };
const CHARS_PER_KEY = 4;
const PAGE_BYTES = 250_000;

export class StaticConnection implements Connection {
  /** Statements that will be run soon. Their pages are fetched in the rounds of the one that runs now. */
  #expected: Query[] = [];

  constructor(private readonly store: PageStore, private readonly options: CallOptions) {}

  expect(selects: string[]): void {
    this.#expected = selects.map((sql) => this.#queryOf(sql));
  }

  pages(sql: string): AsyncGenerator<Cell[][], void> {
    return this.#run(sql, () => {});
  }

  async execute(sql: string): Promise<ResultSet> {
    let heading: Heading | undefined;
    const rows: Value[][] = [];
    for await (const page of this.#run(sql, (found) => heading = found)) {
      for (const row of page) rows.push(row.map(toValue));
    }
    return { ...heading!, rows, rowsAffected: 0 };
  }

  insert(): never {
    throw new SqliteUniverseError("READ_ONLY", "Cannot write in a file on a web host.");
  }

  #queryOf(sql: string): Query {
    const mostMissing = Math.max(READ_AHEAD.firstBytes / this.store.pageBytes, sql.length / CHARS_PER_KEY);
    const seed = crypto.getRandomValues(new Uint32Array(4));
    return { sql, now: Date.now(), seed, deadline: this.options.deadline ?? Infinity, mostMissing };
  }

  async *#run(sql: string, onHeading: (heading: Heading) => void): AsyncGenerator<Cell[][], void> {
    const place = this.#expected.findIndex((query) => query.sql === sql);
    const query = place < 0 ? this.#queryOf(sql) : this.#expected.splice(place, 1)[0];
    await loadRegexpsFor(sql);
    // Rows wait for a page to fill, also across rounds.
    const progress: Progress = { rows: 0, page: [], pageBytes: 0 };
    for (;;) {
      throwIfAborted(this.options.signal);
      const trial = new Trial(this.store, query);
      let missing: Set<number>;
      try {
        try {
          yield* this.#soundRows(trial, progress);
          if (trial.isSound) onHeading({ columns: trial.statement.columns, columnTypes: trial.statement.columnTypes });
          missing = trial.isSound ? new Set() : this.#finish(trial, query);
        } catch (error) {
          if (trial.isSound) throw await this.store.verify().then(() => error);
          missing = this.#finish(trial, query, true);
        }
      } finally {
        trial.close();
      }
      if (missing.size === 0) break;
      this.options.onBytes?.(await this.store.load([...missing, ...this.#missedByExpected()]));
    }
    await this.store.verify();
    if (progress.page.length > 0) yield progress.page;
  }

  /** Steps until the statement ends or meets a stand-in, and gives the rows that earlier runs did not. */
  async *#soundRows(trial: Trial, progress: Progress): AsyncGenerator<Cell[][], void> {
    const { statement, statement: { width } } = trial;
    const pacer = new Pacer();
    for (let seen = 1; statement.step() && trial.isSound; seen++) {
      if (seen % 1024 === 0 && pacer.isDue) await pacer.pause();
      if (seen <= progress.rows) continue;
      progress.rows++;
      progress.page.push(statement.row(width, true));
      if ((progress.pageBytes += bytesOf(progress.page.at(-1)!) + 1) < PAGE_BYTES) continue;
      await this.store.verify();
      progress.pageBytes = 0;
      yield progress.page.splice(0);
      throwIfAborted(this.options.signal);
    }
  }

  #finish(trial: Trial, query: Query, hasFailed = false): Set<number> {
    const missing = trial.finish(hasFailed);
    if (missing.size >= query.mostMissing) {
      query.mostMissing = Math.min(query.mostMissing * READ_AHEAD.growth, READ_AHEAD.mostBytes / this.store.pageBytes);
    }
    return missing;
  }

  #missedByExpected(): number[] {
    const missed = this.#expected.map((query) => {
      const trial = new Trial(this.store, query);
      try {
        return [...this.#finish(trial, query)];
      } finally {
        trial.close();
      }
    });
    this.#expected = this.#expected.filter((_, i) => missed[i].length > 0);
    return missed.flat();
  }
}

interface Progress {
  /** How many rows are known, of which the last are in `page`. */
  rows: number;
  page: Cell[][];
  pageBytes: number;
}
