import { withDefaults } from "../core/limits.ts";
import { plainProfile } from "../exact/profile.ts";

/** What strangers may use. Past a limit they get an error with a `code`. `Infinity` lifts a limit. */
export interface PublicLimits {
  /**
   * How long the SQL of one request may run.
   * @default 5000
   */
  timeMs?: number;
  /**
   * Rows in the result of one statement.
   * @default 100_000
   */
  rows?: number;
  /**
   * The size of the results in one response.
   * @default 10_000_000
   */
  responseBytes?: number;
  /**
   * The size of a query's download or of the SQLite file, to which `rows` and `responseBytes` do not apply.
   * @default 50_000_000
   */
  exportBytes?: number;
  /**
   * The large answers that their clients have not read yet, all together.
   * @default 64_000_000
   */
  unreadBytes?: number;
  /**
   * SQLite's working memory for one request. One value may take an eighth of it.
   * @default 256_000_000
   */
  memoryBytes?: number;
  /**
   * The size of a request's body.
   * @default 10_000_000
   */
  bodyBytes?: number;
  /**
   * Statements in one request.
   * @default 500
   */
  statements?: number;
  /**
   * The length of one statement's text.
   * @default 100_000
   */
  sqlChars?: number;
  /**
   * Requests from one address in any 60 seconds.
   * @default 600
   */
  requestsPerMinute?: number;
  /**
   * Slow queries that run at once, each in a thread with its own copy. Quick ones need no thread.
   * @default 6
   */
  threads?: number;
  /**
   * The size of the published copy, which is held in memory.
   * @default 250_000_000
   */
  copyBytes?: number;
  /**
   * How long reading the published copy from its source may take.
   * @default 45_000
   */
  copyTimeMs?: number;
}

export type Limits = Required<PublicLimits>;

/** What clients of the plain protocol expect an endpoint to take. */
const PLAIN = plainProfile();

const DEFAULTS: Limits = {
  timeMs: 5000,
  rows: 100_000,
  responseBytes: PLAIN.replyBytes,
  exportBytes: 50_000_000,
  unreadBytes: 64_000_000,
  memoryBytes: 256_000_000,
  bodyBytes: 10_000_000,
  statements: PLAIN.batchStatements,
  sqlChars: PLAIN.sqlChars,
  requestsPerMinute: 600,
  threads: 6,
  copyBytes: 250_000_000,
  copyTimeMs: 45_000,
};

export function resolvePublicLimits(limits: PublicLimits = {}): Limits {
  return withDefaults("limits", DEFAULTS, limits);
}
