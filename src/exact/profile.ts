// What a source takes. The reader, the planner and the writer ask a profile, and know no kind of source by name.
import { messageOf } from "../core/errors.ts";

/** Syntax that SQLite has, and that some sources refuse. */
export type Syntax = "HAVING without GROUP BY" | "ORDER BY in an aggregate" | "RIGHT JOIN";

/** Plain data. A size that has no known limit is `Infinity`. */
export interface Profile {
  /** The longest text or blob, also as a part of an expression. */
  valueBytes: number;
  replyBytes: number;
  /** The longest statement, in characters and in bytes of UTF-8. */
  sqlChars: number;
  sqlBytes: number;
  /** Set if SQL travels in a URL, so that `sqlBytes` counts it with its escapes, and arguments make no room. */
  isSqlInUrl: boolean;
  statementArgs: number;
  /** The most literals in one statement, as in a VALUES or an IN list. */
  statementValues: number;
  batchStatements: number;
  columns: number;
  expressionDepth: number;
  compoundTerms: number;
  /** The longest pattern for LIKE or GLOB. */
  patternBytes: number;
  missingSyntax: Syntax[];
  /** In lower case. */
  missingFunctions: string[];
  /** Whether a batch is known to be one transaction. */
  isBatchAtomic: boolean;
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
    isSqlInUrl: false,
    statementArgs: 32_766,
    statementValues: Infinity,
    batchStatements: Infinity,
    columns: 2000,
    expressionDepth: 1000,
    compoundTerms: 500,
    patternBytes: 50_000,
    missingSyntax: [],
    missingFunctions: [],
    isBatchAtomic: true,
    holdsSnapshot: true,
    isAssumed: false,
  };
}

/** `/execute` and `/batch`, as our own endpoint serves them. A source of unknown make starts with this too. */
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

/** What the libSQL server refuses, whichever protocol stands in front of it. */
export function libsqlServerLimits(): Pick<Profile, "valueBytes" | "replyBytes" | "missingSyntax"> {
  return {
    valueBytes: 5_000_000,
    replyBytes: 10_000_000,
    missingSyntax: ["HAVING without GROUP BY", "ORDER BY in an aggregate"],
  };
}

/** Val Town's API: the plain protocol in front of a libSQL server. */
export function valTownProfile(): Profile {
  return { ...plainProfile(), ...libsqlServerLimits() };
}

/** Notes what a refusal shows. Returns whether that is news, in which case other SQL may succeed. */
export function learnFrom(refusal: unknown, profile: Profile): boolean {
  const before = JSON.stringify(profile);
  const words = messageOf(refusal);
  const name = /(?:no such|not authorized to use) function: (\w+)/i.exec(words)?.[1].toLowerCase();
  if (name !== undefined && !profile.missingFunctions.includes(name)) profile.missingFunctions.push(name);

  const depth = /Expression tree is too large \(maximum depth (\d+)\)/.exec(words)?.[1];
  if (depth !== undefined) profile.expressionDepth = Number(depth);

  // Only the libSQL server's own parser uses these words.
  if (/SQL string could not be parsed|SQL_PARSE_ERROR/.test(words)) {
    const { valueBytes, missingSyntax } = libsqlServerLimits();
    profile.valueBytes = Math.min(profile.valueBytes, valueBytes);
    missingSyntax.forEach((syntax) => learnSyntax(syntax, profile));
  }
  // These are the words of SQLite before 3.39 and before 3.44.
  if (/a GROUP BY clause is required before HAVING/.test(words)) learnSyntax("HAVING without GROUP BY", profile);
  if (/near "ORDER": syntax error/i.test(words)) learnSyntax("ORDER BY in an aggregate", profile);
  // SQLite before 3.39 has none, and libSQL refuses some that it has itself rewritten.
  if (/RIGHT and FULL OUTER JOINs|ON clause references tables to its right/.test(words)) {
    learnSyntax("RIGHT JOIN", profile);
  }
  return JSON.stringify(profile) !== before;
}

function learnSyntax(syntax: Syntax, { missingSyntax }: Profile): void {
  if (!missingSyntax.includes(syntax)) missingSyntax.push(syntax);
}
