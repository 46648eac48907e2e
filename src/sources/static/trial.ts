// A statement is run again after each round of requests, and goes on from the row that it had reached. So all of its
// runs must give the same rows: they share one time, and one sequence of random numbers.
import { integerCell, toValue } from "../../core/values.ts";
import type { Database } from "../../wasm/database.ts";
import type { Prepared } from "../../wasm/prepared.ts";
import { PagedDatabase } from "../paged/database.ts";
import type { PageStore } from "./pageStore.ts";
import { TrialFile } from "./trialFile.ts";

/** What the runs of one statement share. */
export interface Query {
  sql: string;
  now: number;
  seed: Uint32Array;
  deadline: number;
  /** How many pages one round may fetch. */
  mostMissing: number;
}

/** On stand-ins a statement may never end. */
const LONGEST_GUESSING_MS = 1000;

/** One run of a statement. Call `close` when done with it. */
export class Trial {
  readonly file: TrialFile;
  #database?: PagedDatabase;
  #statement?: Prepared;

  constructor(private readonly store: PageStore, private readonly query: Query, private readonly hasAllRowids = false) {
    const onFirstMiss = (): void =>
      this.#database?.db.setDeadline(Math.min(query.deadline, performance.now() + LONGEST_GUESSING_MS));
    this.file = new TrialFile(store, { ...query, hasAllRowids, onFirstMiss });
  }

  /** Whether all that it has read so far is real, so that its rows and its errors are too. */
  get isSound(): boolean {
    return this.file.missing.size === 0;
  }

  get statement(): Prepared {
    if (this.#statement) return this.#statement;
    const database = this.#database = new PagedDatabase(this.file);
    database.db.setDeadline(this.query.deadline);
    seedRandomness(database.db, this.query.seed);
    return this.#statement = database.prepare(this.query.sql);
  }

  /** Runs to the end without looking at the rows. Gives the pages that were missed, or that are about to be. */
  finish(hasFailed = false): Set<number> {
    try {
      while (!hasFailed && this.statement.step());
    } catch {
      hasFailed = true;
    }
    const { missing, isFull } = this.file;
    if (this.isSound || !hasFailed || isFull || !this.#statement || this.hasAllRowids) return missing;
    // It stopped at a root page, or at an index entry whose row a stand-in lacks.
    const again = new Trial(this.store, this.query, true);
    try {
      return new Set([...missing, ...this.#rootPages(), ...again.finish()]);
    } finally {
      again.close();
    }
  }

  #rootPages(): number[] {
    try {
      return this.#database!.db.select(`EXPLAIN ${this.query.sql}`)
        .filter(([, opcode, , , schema]) => (opcode === "OpenRead" || opcode === "ReopenIdx") && schema === 0)
        .map(([, , , page]) => Number(page))
        .filter((page) => page <= this.store.pageCount);
    } catch {
      return [];
    }
  }

  close(): void {
    this.#statement?.finalize();
    this.#database?.close();
    this.#statement = this.#database = undefined;
  }
}

function seedRandomness(db: Database, seed: Uint32Array): void {
  let [a, b, c, counter] = seed;
  // The generator known as sfc32.
  const next = (): number => {
    const value = a + b + counter++ | 0;
    [a, b, c] = [b ^ b >>> 9, c + (c << 3) | 0, (c << 21 | c >>> 11) + value | 0];
    return value;
  };
  db.defineFunction("random", { arity: 0, call: () => integerCell(BigInt(next()) << 32n | BigInt(next() >>> 0)) });
  db.defineFunction("randomblob", {
    arity: 1,
    call: (size) => new Uint8Array(Math.max(Math.trunc(Number(toValue(size))) || 1, 1)).map(next),
  });
}
