// Takes a key filter's keys from the local copies, if they are few enough to be worth sending.
import type { Cell } from "../../core/values.ts";
import type { Database } from "../../wasm/database.ts";
import { distinctValues, rowsOf } from "../plan/estimate.ts";
import type { KeyFilter, Plan } from "../plan/plan.ts";
import { secretFrom } from "../plan/privacy.ts";
import { originsOf, orNull, readOf, type Rounds, shareKept, type Step } from "../plan/schedule.ts";
import { call, collate, constant, coreOf, queryOf } from "../tree/build.ts";
import type { Core, Expr, Place } from "../tree/nodes.ts";
import { fingerprint, printQuery } from "../tree/print.ts";
import { keyCondition } from "./keyCondition.ts";

/** A key filter, made into a condition for its read. */
export interface AppliedFilter {
  keyFilter: KeyFilter;
  condition: Expr;
  count: number;
  origins: Place[];
}

/** Keys that keep more of a read than this are not worth testing. */
const LARGEST_USEFUL_SHARE = 0.6;
/** Past this share, a scan is faster than an index. */
const LARGEST_INDEXED_SHARE = 0.1;
/** So many keys cost little to send, and may spare the source a scan. */
const CHEAP_KEYS = 2500;
const NEGLIGIBLE_KEYS = 200;
const MAX_KEYS = 400_000;

export class KeyFinder {
  constructor(
    private readonly plan: Plan,
    private readonly rounds: Rounds,
    private readonly db: Database,
    private readonly shareKeys: boolean,
  ) {}

  filtersFor({ read, keyFilters }: Step): AppliedFilter[] {
    const found = keyFilters.flatMap((keyFilter) => {
      const origins: Place[] = [];
      const keys = this.#keys(keyFilter, this.#rowsOf(keyFilter, read.place, origins, [read.id]));
      return keys ? { keyFilter, keys, origins, share: shareKept(this.plan, keyFilter, keys.length) } : [];
    }).sort((a, b) => a.share - b.share);
    const filters: AppliedFilter[] = [];
    for (const { keyFilter, keys, origins, share } of found) {
      // Equal columns of one read give the same keys twice.
      const isRepeated = (other: AppliedFilter): boolean =>
        other.count === keys.length && fingerprint(other.keyFilter.target) === fingerprint(keyFilter.target) &&
        other.keyFilter.keys.item.id === keyFilter.keys.item.id;
      if (filters.some(isRepeated)) continue;
      const mayUseIndex = filters.length === 0 && (share <= LARGEST_INDEXED_SHARE || keyFilter.operator !== "=");
      const condition = keyCondition(keyFilter, keys, { mayUseIndex, sharers: found.length });
      if (condition) filters.push({ keyFilter, condition: orNull(keyFilter, condition), count: keys.length, origins });
    }
    return filters;
  }

  /**
   * The SELECT of a key filter's keys. Rows of their read that find no partner in another finished read are left out, unless
   * that would tell `destination` a secret. The sources that had a say are added to `origins`.
   */
  #rowsOf(keyFilter: KeyFilter, destination: Place, origins: Place[], visited: number[]): Core {
    const { key, item, filters, needs } = keyFilter.keys;
    origins.push(...originsOf(this.plan, keyFilter, this.rounds));
    const isPartner = (other: KeyFilter): boolean =>
      item.relation.kind === "read" && other.to === item.relation.id && other.operator === "=" && !other.keepsNulls &&
      other.keys.needs.every((id) => this.rounds.done.has(id) && !visited.includes(id)) &&
      !secretFrom(destination, originsOf(this.plan, other, this.rounds), this.shareKeys);
    const partners = visited.length > 2 ? [] : this.plan.keyFilters.filter(isPartner).map((other): Expr => ({
      kind: "subquery",
      form: "IN",
      args: [collate(other.localTarget, other.collation)],
      query: queryOf(this.#rowsOf(other, destination, origins, [...visited, ...needs])),
    }));
    return coreOf([key], [item], [...filters, ...partners]);
  }

  #keys(keyFilter: KeyFilter, { from, where }: Core): Cell[] | undefined {
    const { key } = keyFilter.keys;
    const most = Math.floor(this.#mostWorthSending(keyFilter));
    // Values that are equal here may differ to the target: 1 and 1.0 do, once they are made text.
    const outputs = [collate(key, "BINARY"), call("typeof", "scalar", key)];
    const core = { ...coreOf(outputs, from, where), isDistinct: true };
    const rows = this.db.select(printQuery({ ...queryOf(core), limit: constant(String(most + 2)) }));
    const keys = rows.map(([value]) => value).filter((value) => value !== null);
    const isSpoiled = keyFilter.keepsNulls === "unless a key is NULL" && keys.length < rows.length;
    return keys.length > most || isSpoiled ? undefined : keys;
  }

  #mostWorthSending(keyFilter: KeyFilter): number {
    if (keyFilter.operator !== "=") return 1;
    const { query, types } = readOf(this.plan, keyFilter.to);
    const values = rowsOf(query) * types.length;
    const useful = Math.min(LARGEST_USEFUL_SHARE / shareKept(this.plan, keyFilter, 1), Math.max(CHEAP_KEYS, values));
    // Where the share is only a guess, keys are sent as long as they add little to the read.
    const isGuess = distinctValues(keyFilter.target, query.cores[0].from) === undefined;
    return Math.min(MAX_KEYS, Math.max(useful, isGuess ? Math.max(NEGLIGIBLE_KEYS, values / 10) : 1));
  }
}
