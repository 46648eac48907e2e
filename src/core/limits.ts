import { SqliteUniverseError } from "./errors.ts";

/** What one call to a universe may use. `Infinity` lifts a limit. */
export interface Limits {
  /**
   * Rows read from all sources, and also rows in an answer.
   * @default 5_000_000
   */
  rows?: number;
  /**
   * Bytes of rows read from all sources, of an answer, and of one downloaded or unpacked file.
   * @default 500_000_000
   */
  bytes?: number;
  /**
   * Bytes of one row of a CSV, JSON, Parquet or Excel file, and so of any value in it.
   * @default 32_000_000
   */
  rowBytes?: number;
  /**
   * The time for the whole call.
   * @default 300_000
   */
  timeMs?: number;
  /**
   * The length of a statement's text.
   * @default 1_000_000
   */
  sqlChars?: number;
  /**
   * How deeply a statement's parentheses, or a JSON file's values, may nest.
   * @default 200
   */
  nesting?: number;
}

const DEFAULT_LIMITS: Required<Limits> = {
  rows: 5_000_000,
  bytes: 500_000_000,
  rowBytes: 32_000_000,
  timeMs: 300_000,
  sqlChars: 1_000_000,
  nesting: 200,
};

export function resolveLimits(limits: Limits = {}): Required<Limits> {
  return withDefaults("limits", DEFAULT_LIMITS, limits);
}

/** Fills in settings that must be positive numbers. A misspelt one is an error, since it would silently not apply. */
export function withDefaults<T extends Record<keyof T, number>>(group: string, defaults: T, given: Partial<T>): T {
  const settings = { ...defaults };
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(defaults, name)) {
      const known = Object.keys(defaults).join(", ");
      throw new SqliteUniverseError("INVALID_ARGUMENT", `There is no ${group}.${name}. There are: ${known}.`);
    }
    if (value === undefined) continue;
    if (typeof value !== "number" || !(value > 0)) {
      throw new SqliteUniverseError("INVALID_ARGUMENT", `${group}.${name} must be a positive number, not ${value}.`);
    }
    Object.assign(settings, { [name]: value });
  }
  return settings;
}
