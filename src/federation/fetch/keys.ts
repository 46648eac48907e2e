// Takes a key filter's keys from the local copies, if they are few enough to be worth sending.
import type { Cell } from "../../core/values.ts";
import type { Database } from "../../wasm/database.ts";
import { distinctValues, rowsOf } from "../plan/estimate.ts";
import { type KeyFilter, needsOf, type Plan } from "../plan/plan.ts";
import { secretFrom } from "../plan/privacy.ts";
import { originsOf, orNull, readOf, type Rounds, shareKept, type Step } from "../plan/schedule.ts";
import { call, chain, collate, constant, coreOf, itemOf, queryOf } from "../tree/build.ts";
import type { Core, Expr, Item, Place, Query } from "../tree/nodes.ts";
import { fingerprint, printQuery } from "../tree/print.ts";
import { visit } from "../tree/walk.ts";
import { keyCondition, type Options } from "./keyCondition.ts";
import { rangeCondition } from "./ranges.ts";

/** What had a say in a key filter's keys. */
interface Lineage {
  origins: Place[];
  providers: number[];
}

/** A key filter, made into a condition for its read. */
export interface AppliedFilter extends Lineage {
  keyFilter: KeyFilter;
  condition: Expr;
  count: number;
  /** For a plain equality: its keys, and the condition for any of them. */
  list?: { keys: Cell[]; conditionFor(keys: Cell[]): Expr | undefined };
}

/** Keys that keep more of a read than this are not worth testing. */
const LARGEST_USEFUL_SHARE = 0.6;
/** Past this share, a scan is faster than an index. */
const LARGEST_INDEXED_SHARE = 0.1;
/** So many keys cost little to send, and may spare the source a scan. */
const CHEAP_KEYS = 2500;
const NEGLIGIBLE_KEYS = 200;
const MAX_KEYS = 400_000;
const MAX_BOUNDS = 20_000;
/** A recursion that gives this many rows may be endless. */
const MAX_RECURSION_ROWS = 50_000;

export class KeyFinder {
  constructor(
    private readonly plan: Plan,
    private readonly rounds: Rounds,
    private readonly db: Database,
    private readonly shareKeys: boolean,
  ) {}

  filtersFor({ read, keyFilters }: Step): AppliedFilter[] {
    const found = keyFilters.flatMap((keyFilter) => {
      const lineage: Lineage = { origins: [], providers: [] };
      const branches = [keyFilter, ...keyFilter.or?.keyFilters ?? []];
      const rows = branches.map((it) => this.#keyRows(it, this.#rowsOf(it, read.place, lineage, [read.id])));
      if (rows.includes(undefined)) return [];
      const count = rows.flat().length;
      return { keyFilter, branches, rows, lineage, count, share: shareKept(this.plan, keyFilter, count / rows.length) };
    }).sort((a, b) => a.share - b.share);

    const filters: AppliedFilter[] = [];
    for (const { keyFilter, branches, rows, lineage, count, share } of found) {
      const isPlain = keyFilter.operator === "=" && !keyFilter.or;
      // Equal columns of one read give the same keys twice.
      const isRepeated = ({ keyFilter: other, list }: AppliedFilter): boolean =>
        list?.keys.length === count && fingerprint(other.target) === fingerprint(keyFilter.target) &&
        other.keys.item.id === keyFilter.keys.item.id;
      if (isPlain && filters.some(isRepeated)) continue;
      const mayUseIndex = filters.length === 0 && (share <= LARGEST_INDEXED_SHARE || keyFilter.operator !== "=");
      const options = { mayUseIndex, sharers: found.length * branches.length, profile: read.place.profile };
      const conditions = branches.map((branch, i) => conditionOf(branch, rows[i]!, options));
      if (conditions.includes(undefined)) continue;
      const condition = chain("OR", [...conditions as Expr[], ...keyFilter.or?.conditions ?? []]);
      const conditionFor = (keys: Cell[]): Expr | undefined => keyCondition(keyFilter, keys, options);
      const list = isPlain ? { keys: rows[0]!.map(([key]) => key), conditionFor } : undefined;
      filters.push({ keyFilter, condition, count, ...lineage, list });
    }
    return filters;
  }

  /** The conditions that keep the rows of a read's copy which have a partner in a finished read. */
  partnerTests(read: number, accepts: (keyFilter: KeyFilter) => boolean, rowsOf = ownRows): Expr[] {
    const isPartner = (it: KeyFilter): boolean =>
      it.to === read && it.operator === "=" && !it.keepsNulls && !it.or &&
      it.keys.needs.every((id) => this.rounds.done.has(id)) && accepts(it) && this.#ends(it.keys.item);
    return this.plan.keyFilters.filter(isPartner).map((it): Expr => ({
      kind: "subquery",
      form: "IN",
      args: [collate(it.localTarget, it.collation)],
      query: queryOf(rowsOf(it)),
    }));
  }

  /**
   * The SELECT of a key filter's keys. Rows of their read that find no partner in another finished read are left out,
   * unless that would tell `destination` a secret.
   */
  #rowsOf(keyFilter: KeyFilter, destination: Place, lineage: Lineage, visited: number[]): Core {
    const { key, item, filters, needs } = keyFilter.keys;
    lineage.origins.push(...originsOf(this.plan, keyFilter, this.rounds));
    lineage.providers.push(...needsOf(keyFilter));
    const partners = item.relation.kind !== "read" || visited.length > 2 ? [] : this.partnerTests(
      item.relation.id,
      (other) =>
        other.keys.needs.every((id) => !visited.includes(id)) &&
        !secretFrom(destination, originsOf(this.plan, other, this.rounds), this.shareKeys),
      (other) => this.#rowsOf(other, destination, lineage, [...visited, ...needs]),
    );
    return coreOf([key], [item], [...filters, ...partners]);
  }

  /** Each row has a key, or a pair of bounds. Nothing, if there are too many. */
  #keyRows(keyFilter: KeyFilter, { from, where }: Core): Cell[][] | undefined {
    const keys = [keyFilter, ...keyFilter.upper ? [keyFilter.upper] : []].map(({ keys }) => keys.key);
    const most = Math.floor(this.#mostWorthSending(keyFilter));
    if (!this.#ends(keyFilter.keys.item)) return undefined;
    // Values that are equal here may differ to the target: 1 and 1.0 do, once they are made text.
    const outputs = [...keys.map((key) => collate(key, "BINARY")), ...keys.map((key) => call("typeof", "scalar", key))];
    const core = { ...coreOf(outputs, from, where), isDistinct: true };
    const all = this.db.select(printQuery({ ...queryOf(core), limit: constant(String(most + 2)) }));
    const rows = all.filter(([value]) => value !== null);
    const isSpoiled = keyFilter.keepsNulls === "unless a key is NULL" && rows.length < all.length;
    return all.length > most + 1 || isSpoiled ? undefined : rows.map((row) => row.slice(0, keys.length));
  }

  /** Whether each recursion in an item comes to an end by itself. */
  #ends(item: Item): boolean {
    let ends = true;
    visit(item, {
      cte: (cte) => {
        const rows = queryOf(coreOf([constant("1")], [itemOf(0, { kind: "shared", cte })]));
        ends &&= !cte.isRecursive || countUpTo(MAX_RECURSION_ROWS, rows, this.db) < MAX_RECURSION_ROWS;
      },
    });
    return ends;
  }

  #mostWorthSending(keyFilter: KeyFilter): number {
    if (keyFilter.operator !== "=") return MAX_BOUNDS;
    const { query, types } = readOf(this.plan, keyFilter.to);
    const values = rowsOf(query) * types.length;
    const useful = Math.min(LARGEST_USEFUL_SHARE / shareKept(this.plan, keyFilter, 1), Math.max(CHEAP_KEYS, values));
    // Where the share is only a guess, keys are sent as long as they add little to the read.
    const isGuess = distinctValues(keyFilter.target, query.cores[0].from) === undefined;
    return Math.min(MAX_KEYS, Math.max(useful, isGuess ? Math.max(NEGLIGIBLE_KEYS, values / 10) : 1));
  }
}

function ownRows({ keys: { key, item, filters } }: KeyFilter): Core {
  return coreOf([key], [item], filters);
}

export function conditionOf(keyFilter: KeyFilter, rows: Cell[][], options: Options): Expr | undefined {
  if (keyFilter.operator !== "=") return rangeCondition(keyFilter, rows, options);
  const condition = keyCondition(keyFilter, rows.map(([key]) => key), options);
  return condition && orNull(keyFilter, condition);
}

/** How many rows a local query has, without looking past the first `most`. */
export function countUpTo(most: number, query: Query, db: Database): number {
  const first = itemOf(0, { kind: "query", query: { ...query, limit: constant(String(most)) } });
  return Number(db.select(printQuery(queryOf(coreOf([constant("count(*)")], [first]))))[0][0]);
}
