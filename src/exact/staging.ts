// Staging tables: where the rows of a bulk write or a restore wait at their target, until one last batch uses them.
//
// A table's name says when its job's time runs out, and it is left alone until then: a job that pauses cannot be told
// from one that died. A mistake here loses nothing, since a job whose table is gone fails before it changes anything.
import { messageOf, SqliteUniverseError } from "../core/errors.ts";
import type { Source } from "../core/types.ts";
import { callBatch } from "./batch.ts";
import type { Profile } from "./profile.ts";
import { profileOf } from "./traits.ts";

const PREFIX = "_universe_";
/** The second at which its time runs out, and numbers for the process, the job and the table. */
const NAME = new RegExp(`^(${PREFIX}([0-9a-f]{8})_(\\d{8})\\d{6})\\d+$`);
/** Matches the names of all staging tables. */
export const STAGING_GLOB = `${PREFIX}????????_[0-9]*`;
export const STAGING_TABLES_SELECT =
  `SELECT name FROM sqlite_master WHERE type='table' AND name GLOB '${STAGING_GLOB}'`;

const LONGEST_JOB_MS = 86_400_000;
const CLEAN_UP_MS = 5000;
/** A libSQL server undoes a write that keeps another waiting for 5 s. It runs this much SQL in well under one. */
const PIECE_CHARS = 2_000_000;

let thisProcess: string | undefined;
const runningPrefixes = new Set<string>();

/** The names of one job's staging tables, which count as in use until `end`. */
export class StagingJob {
  readonly names: string[] = [];
  readonly #prefix: string;

  constructor(timeMs = LONGEST_JOB_MS) {
    const endsAt = Math.ceil((Date.now() + Math.min(timeMs, LONGEST_JOB_MS)) / 1000);
    thisProcess ??= randomDigits(8);
    this.#prefix = `${PREFIX}${endsAt.toString(16).padStart(8, "0")}_${thisProcess}${randomDigits(6)}`;
    runningPrefixes.add(this.#prefix);
  }

  newName(): string {
    this.names.push(this.#prefix + this.names.length);
    return this.names.at(-1)!;
  }

  end(): void {
    runningPrefixes.delete(this.#prefix);
  }
}

function randomDigits(count: number): string {
  return String(crypto.getRandomValues(new Uint32Array(1))[0] % 10 ** count).padStart(count, "0");
}

export function isStagingTable(name: string): boolean {
  return NAME.test(name);
}

/** Whether it is a staging table whose job is over: one of this process that has ended, or any whose time is up. */
export function isLeftover(name: string): boolean {
  const [, prefix, endsAt, process] = NAME.exec(name) ?? [];
  if (prefix === undefined || runningPrefixes.has(prefix)) return false;
  return process === thisProcess || parseInt(endsAt, 16) * 1000 < Date.now();
}

export function dropTable(name: string): string {
  return `DROP TABLE IF EXISTS ${name}`;
}

/** Returns whether the tables are gone. It has its own time, since the job's may be over, and never fails the job. */
export async function dropQuietly(names: string[], target: Source): Promise<boolean> {
  for await (const piece of inPieces(names.map(dropTable), profileOf(target))) {
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(), CLEAN_UP_MS);
    try {
      const statements = piece.map((sql) => ({ sql, args: [] }));
      await callBatch(target, statements, "write", { signal: controller.signal, isDivisible: true });
    } catch {
      return false;
    } finally {
      clearTimeout(timer);
    }
  }
  return true;
}

/** Groups the statements that fill staging tables into batches that the target takes, and runs quickly. */
export async function* inPieces(
  statements: Iterable<string> | AsyncIterable<string>,
  { batchStatements }: Profile,
): AsyncGenerator<string[], void> {
  let [piece, chars] = [[] as string[], 0];
  for await (const sql of statements) {
    chars += sql.length;
    if (piece.push(sql) < batchStatements && chars < PIECE_CHARS) continue;
    yield piece;
    [piece, chars] = [[], 0];
  }
  if (piece.length > 0) yield piece;
}

export function withStagingLost(error: unknown): unknown {
  if (!new RegExp(`no such table: (main\\.)?${PREFIX}`).test(messageOf(error))) return error;
  const message = "its staged rows were removed meanwhile, as if it had been abandoned. Try again.";
  return new SqliteUniverseError("SOURCE_CHANGED", message, { cause: error });
}
