import { inProcessProfile, type Profile } from "../../exact/profile.ts";

/** Proxies commonly refuse a longer request line. */
const URL_BYTES = 8000;

/** `urlChars` is the length of a query's URL without its SQL. */
export function datasetteProfile(urlChars: number): Profile {
  return {
    ...inProcessProfile(),
    // A page must be made within the second that a statement has.
    replyBytes: 4_000_000,
    sqlChars: URL_BYTES - urlChars,
    sqlBytes: URL_BYTES - urlChars,
    isSqlInUrl: true,
    statementArgs: 0,
    batchStatements: 500,
    isBatchAtomic: false,
    holdsSnapshot: false,
  };
}
