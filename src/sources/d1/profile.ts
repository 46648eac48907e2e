import { inProcessProfile, type Profile } from "../../exact/profile.ts";

/** D1's documented limits. It also allows a statement only 25,000 instructions, which a list of values uses up first. */
export function d1Profile(): Profile {
  return {
    ...inProcessProfile(),
    valueBytes: 2_000_000,
    replyBytes: 10_000_000,
    sqlChars: 100_000,
    sqlBytes: 100_000,
    statementArgs: 100,
    statementValues: 4000,
    batchStatements: 500,
    columns: 100,
    expressionDepth: 100,
    compoundTerms: 5,
    patternBytes: 50,
    missingFunctions: ["sqlite_version", "ceiling", "log10", "power"],
    holdsSnapshot: false,
  };
}
