// Warns of a statement that moves much and uses little of it, and says what would make it move less.
import type { Call } from "../call.ts";
import { countUpTo, type KeyFinder } from "../fetch/keys.ts";
import { listed } from "../labels.ts";
import type { Parsed } from "../parse/parsed.ts";
import { conditionsOn } from "../plan/conditions.ts";
import { type KeyFilter, needsOf, type Read, type SplitPlan } from "../plan/plan.ts";
import { secretFrom } from "../plan/privacy.ts";
import { originsOf, readOf, type Rounds } from "../plan/schedule.ts";
import { constant, coreOf, itemOf, queryOf } from "../tree/build.ts";
import { footprintOf, soleItem } from "../tree/footprint.ts";
import { reachOf } from "../tree/functions.ts";
import type { Core, Expr, Item, Place, Query } from "../tree/nodes.ts";
import { readTableName } from "../tree/print.ts";
import { aggregatesIn, isGrouped, resultExpressions, visit } from "../tree/walk.ts";
import type { Copies } from "./copies.ts";

const LARGE_BYTES = 1_000_000;
/** A smaller share of what was moved is little. */
const SMALL_SHARE = 0.1;

const REMEDIES = {
  filter: "Its source cannot evaluate the filter. Add one in plain SQL that the source can.",
  join: "No keys could narrow it. Filter it by its own columns, or join it by an equality.",
  keys: "Its keys were too many to narrow it. Filter one of the tables by its own columns.",
  limit: "The LIMIT could not be sent. Take the first rows in a sub-query on one source's tables, and join that.",
  groups: "Its source could not finish the groups. Work them out in plain SQL, in a sub-query on its tables alone, " +
    "or group by a unique key of the other table.",
};

interface Run {
  plan: SplitPlan;
  rounds: Rounds;
  copies: Copies;
  keyFinder: KeyFinder;
  call: Call;
  statement?: Parsed;
}

/** Where a read's copy stands in the local query. */
interface Use {
  item: Item;
  core: Core;
  query: Query;
  /** That query, and those around it. */
  queries: Query[];
}

export function warnOfWaste(bytesByRead: Map<Read, number>, answerBytes: number, run: Run): void {
  const moved = [...bytesByRead].filter(([{ place }]) => !place.isInProcess || place.isOutside)
    .map(([read, bytes]) => ({ read, bytes })).sort((a, b) => b.bytes - a.bytes);
  const sum = (reads: typeof moved): number => reads.reduce((sum, { bytes }) => sum + bytes, 0);
  const total = sum(moved);
  if (total <= LARGE_BYTES) return;

  const wasted = moved.filter(({ bytes }) => bytes >= SMALL_SHARE * LARGE_BYTES)
    .map((it) => ({ ...it, remedy: remedyFor(it.read, answerBytes < SMALL_SHARE * total, run) }))
    .filter(({ remedy }) => remedy);
  if (sum(wasted) <= Math.min(LARGE_BYTES, total / 2)) return;
  const tables = listed(wasted.flatMap(({ read }) => footprintOf(read.query).tables.map(({ label }) => label)));
  const size = `${(sum(wasted) / 1e6).toFixed(1)} MB`;
  const message = `${size} were read from ${tables}, of which the statement uses little. ${wasted[0].remedy}`;
  run.call.warn("EXPENSIVE_READ", message, run.statement);
}

function remedyFor(read: Read, isSmallAnswer: boolean, run: Run): string | undefined {
  const { plan, copies } = run;
  const use = useOf(read, plan);
  if (!use) return undefined;
  const { item, core, queries } = use;
  const few = Math.ceil(SMALL_SHARE * copies.rowsIn(readTableName(read.id)));
  const areFew = (from: Item[], where: Expr[]): boolean =>
    countUpTo(few, queryOf(coreOf([constant("1")], from, where)), copies.db) < few;
  const keepFew = (tests: Expr[]): boolean => tests.length > 0 && areFew([itemOf(item.id, item.relation)], tests);

  const privacy = withheldFrom(read, run);
  // Counting takes time, and a read that keys have narrowed is left with the rows that have partners.
  const isNarrowed = !privacy && run.rounds.done.get(read.id)!.providers.length > 0;
  const partners = isNarrowed ? [] : partnerTests(read.id, new Set(), run.keyFinder);
  const hasFewPartners = keepFew(partners);
  if (privacy && hasFewPartners) return privacy;
  const own = conditionsOn(core, item).map(({ expr }) => expr).filter((it) => soleItem(it) === item.id);
  if (keepFew(own)) return REMEDIES.filter;
  if (!isSmallAnswer) return undefined;

  const isCut = queries.some(({ limit }) => limit);
  // Where nearly all rows have a partner, only a LIMIT could have kept the keys few.
  if (privacy && (partners.length === 0 || (isCut && !queries.some(isAnyGrouped)))) return privacy;
  const hasKeys = plan.keyFilters.some(({ to, operator }) => to === read.id && operator === "=");
  const unnarrowed = hasKeys ? REMEDIES.keys : REMEDIES.join;
  if (hasFewPartners) return unnarrowed;
  if (!queries.some(isAnyGrouped)) return isCut ? REMEDIES.limit : unnarrowed;

  // A sum needs all the rows that reach it, however small its answer is.
  const join = queryOf(coreOf([], core.from, core.where));
  const { outerItems, isVolatile, hasSharedCte } = footprintOf(join);
  const isCountable = outerItems.size === 0 && !isVolatile && !hasSharedCte;
  if (!hasKeys && isCountable && areFew(core.from, core.where)) return unnarrowed;
  const dropsGroups = isCut || queries.some(({ cores }) => cores.some(({ having }) => having.length > 0));
  return dropsGroups || couldAggregate(read, use) ? REMEDIES.groups : undefined;
}

function isAnyGrouped(query: Query): boolean {
  return query.cores.some((core) => isGrouped(core, query));
}

/** Whether the read's source has all that it takes to work out aggregates for which it sent the rows. */
function couldAggregate({ isReduced }: Read, { item, core, query }: Use): boolean {
  const aggregates = resultExpressions(core, query).flatMap(aggregatesIn);
  return aggregates.some(({ isDistinct }) => isDistinct || !isReduced) &&
    aggregates.every((it) =>
      reachOf(it) === "portable" && [...footprintOf(it).outerItems].every((id) => id === item.id)
    );
}

/** Keeps the rows of a copy that have partners, which have partners in turn, whether or not keys were sent. */
function partnerTests(read: number, visited: Set<number>, keyFinder: KeyFinder): Expr[] {
  visited.add(read);
  return keyFinder.partnerTests(
    read,
    ({ keys }) => keys.needs.every((id) => !visited.has(id)),
    ({ keys: { key, item, filters } }) => {
      const { relation } = item;
      const more = relation.kind === "read" && !visited.has(relation.id) &&
        partnerTests(relation.id, visited, keyFinder);
      return coreOf([key], [item], [...filters, ...more || []]);
    },
  );
}

/** The remedy, if something private was kept from this read, or from one along the chain that gives it keys. */
function withheldFrom(start: Read, { plan, rounds, call }: Run): string | undefined {
  const chain = new Set([start]);
  for (const read of chain) {
    const keyFilters = plan.keyFilters.filter(({ to }) => to === read.id);
    const secretOf = (it: KeyFilter): Place | undefined =>
      secretFrom(read.place, originsOf(plan, it, rounds), call.settings.shareKeys);
    const secret = keyFilters.map(secretOf).find(Boolean) ?? read.withheldFrom;
    if (secret) {
      const outside = [...chain].filter(({ place }) => secretFrom(place, [secret], false)).map((it) =>
        it.place.endpoint
      );
      return `Join keys from ${listed([secret.endpoint])} were withheld, since it is private. ` +
        `If ${
          listed(outside.length > 0 ? outside : [read.place.endpoint])
        } may see them, mark it trusted or set shareKeys.`;
    }
    for (const id of keyFilters.flatMap(needsOf)) chain.add(readOf(plan, id));
  }
}

function useOf({ id }: Read, { local }: SplitPlan): Use | undefined {
  const queries: Query[] = [];
  visit(local, { query: (query) => footprintOf(query).reads.has(id) && queries.push(query) });
  for (const query of queries) {
    for (const core of query.cores) {
      const item = core.from.find(({ relation }) => relation.kind === "read" && relation.id === id);
      if (item) return { item, core, query, queries };
    }
  }
}
