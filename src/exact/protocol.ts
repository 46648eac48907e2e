// The limits of the plain protocol, for callers that have no profile at hand.
import { fitStatement as fitTo, type PlainStatement } from "./fit.ts";
import { plainProfile } from "./profile.ts";

export type { PlainStatement };

export const PROTOCOL_LIMITS = plainProfile();

export function fitStatement(sql: string): PlainStatement {
  return fitTo(sql, PROTOCOL_LIMITS);
}
