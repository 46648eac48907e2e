// What a source takes. The reader, the planner and the writer ask a profile, and know no kind of source by name.
import { messageOf } from "../core/errors.ts";

/** Syntax that SQLite has, and that some sources refuse. */
export type Syntax = "HAVING without GROUP BY" | "ORDER BY in an aggregate";

/** Plain data. A size that has no known limit is `Infinity`. */
export interface Profile {
  /** The longest text or blob, also as a part of an expression. */
  valueBytes: number;
  replyBytes: number;
  /** The longest statement, in characters and in bytes of UTF-8. */
  sqlChars: number;
  sqlBytes: number;
  statementArgs: number;
  batchStatements: number;
  columns: number;
  expressionDepth: number;
  compoundTerms: number;
  missingSyntax: Syntax[];
  /** In lower case. */
  missingFunctions: string[];
  /** Whether it can hold a read transaction open between requests. */
  holdsSnapshot: boolean;
  /** Set if these limits are a guess, so that what passes them is still worth a try. */
  isAssumed: boolean;
}

/** SQLite in this process. Each source gets a profile of its own, since a refusal changes it. */
export function inProcessProfile(): Profile {
  return {
    valueBytes: 1_000_000_000,
    replyBytes: Infinity,
    sqlChars: Infinity,
    sqlBytes: 1_000_000_000,
    statementArgs: 32_766,
    batchStatements: Infinity,
    columns: 2000,
    expressionDepth: 1000,
    compoundTerms: 500,
    missingSyntax: [],
    missingFunctions: [],
    holdsSnapshot: true,
    isAssumed: false,
  };
}

/** Val Town's `/execute` and `/batch`. A source of unknown make starts with this too. */
export function plainProfile(): Profile {
  return {
    ...inProcessProfile(),
    replyBytes: 10_000_000,
    sqlChars: 100_000,
    statementArgs: 500,
    batchStatements: 500,
    holdsSnapshot: false,
  };
}

/** Notes what a refusal shows. Returns whether that is news, in which case other SQL may succeed. */
export function learnFrom(refusal: unknown, profile: Profile): boolean {
  const name = /no such function: (\w+)/i.exec(messageOf(refusal))?.[1].toLowerCase();
  if (name === undefined || profile.missingFunctions.includes(name)) return false;
  profile.missingFunctions.push(name);
  return true;
}
