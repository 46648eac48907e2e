// What the statements of one writing batch share.
import type { ResultSet } from "../../core/types.ts";
import type { Cell } from "../../core/values.ts";
import { resolveSelect, type Select, type WithinWrite } from "../bind/select.ts";
import type { Call } from "../call.ts";
import type { Endpoint, Endpoints } from "../catalog/endpoints.ts";
import type { Fetcher } from "../fetch/rounds.ts";
import type { Parsed } from "../parse/parsed.ts";
import { learnSizes } from "../run/sizes.ts";
import type { Staging } from "./staging.ts";

export interface Writing {
  call: Call;
  endpoints: Endpoints;
  target: Endpoint;
}

/** One try at a batch. If the transaction finds that what it was worked out from has changed, there is another. */
export interface Attempt extends Writing {
  fetcher: Fetcher;
  staging: Staging;
  /** Rows that would be others if they were worked out again. A lookup has to meet the same ones in each attempt. */
  rolled: Map<Select, Cell[][]>;
  /** Whether the target's rows may narrow the other reads. */
  narrows: boolean;
  /** Set once they have. */
  hasNarrowed?: boolean;
}

/** What one of the user's statements adds to the target's transaction. */
export interface Outgoing {
  /** With no parameters. There is none for a SELECT that needs nothing of the target. */
  sql: string[];
  /** Set for INSERT, UPDATE and DELETE, whose counts are worth asking for. */
  isChange?: boolean;
  /** Takes one reply for each of `sql`. */
  result(replies: ResultSet[]): ResultSet;
  /** Told the result, with its counts. */
  onResult?(result: ResultSet): void;
}

/** The target's tables are not measured, since the batch may be about to make them. */
export async function resolveBeforeWrite(
  statement: Parsed,
  { endpoints, target, call }: Writing,
  within: WithinWrite = {},
): Promise<Select> {
  const select = await resolveSelect(statement, endpoints, call, { ...within, target: target.name });
  await learnSizes([select], new Map([...endpoints].filter(([, endpoint]) => endpoint !== target)), call);
  return select;
}
