// A record of what a statement asked of its sources, for `explain`.
import type { Request } from "../fetch/request.ts";
import type { KeyFilter } from "../plan/plan.ts";
import type { Step } from "../plan/schedule.ts";

export interface TracedRead {
  request: Request;
  /** The local table that it fills, if it is a whole copy. */
  name?: string;
  planned?: { step: Step; filters: { keyFilter: KeyFilter; count?: number }[] };
}

export class Trace {
  readonly rounds: TracedRead[][] = [];
  local?: string;
  readonly withheld = new Set<string>();

  addRound(reads: TracedRead[]): void {
    if (reads.length > 0) this.rounds.push(reads);
  }

  finish(local: string, withheld: string[]): void {
    this.local = local;
    for (const reason of withheld) this.withheld.add(reason);
  }
}
