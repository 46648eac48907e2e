// Warns of a large read of which the statement uses little, and says what would make it small.
import type { Call } from "../call.ts";
import { countUpTo, type KeyFinder } from "../fetch/keys.ts";
import { listed } from "../labels.ts";
import type { Parsed } from "../parse/parsed.ts";
import { conditionsOn } from "../plan/conditions.ts";
import type { KeyFilter, Read, SplitPlan } from "../plan/plan.ts";
import { secretFrom } from "../plan/privacy.ts";
import { originsOf, type Rounds } from "../plan/schedule.ts";
import { constant, coreOf, itemOf, queryOf } from "../tree/build.ts";
import { footprintOf, soleItem } from "../tree/footprint.ts";
import type { Core, Expr, Item, Place } from "../tree/nodes.ts";
import { readTableName } from "../tree/print.ts";
import { hasWindow, isGrouped, visit } from "../tree/walk.ts";
import type { Copies } from "./copies.ts";

const LARGE_BYTES = 1_000_000;
/** A statement that uses a smaller share of a read's rows has wasted it. */
const SMALL_SHARE = 0.1;

interface Run {
  plan: SplitPlan;
  rounds: Rounds;
  copies: Copies;
  keyFinder: KeyFinder;
  call: Call;
  statement?: Parsed;
}

export function warnOfWaste(bytesByRead: Map<Read, number>, run: Run): void {
  for (const [read, bytes] of bytesByRead) {
    const { isInProcess, isOutside } = read.place;
    const remedy = bytes > LARGE_BYTES && (!isInProcess || isOutside) && remedyFor(read, run);
    if (!remedy) continue;
    const tables = listed(footprintOf(read.query).tables.map(({ label }) => label));
    const message = `${
      (bytes / 1e6).toFixed(1)
    } MB were read from ${tables}, of which the statement uses little. ${remedy}`;
    run.call.warn("EXPENSIVE_READ", message, run.statement);
  }
}

function remedyFor(read: Read, { plan, rounds, copies, keyFinder, call }: Run): string | undefined {
  const [item, core] = itemFor(read, plan);
  if (!item) return undefined;
  const few = Math.ceil(SMALL_SHARE * copies.rowsIn(readTableName(read.id)));
  const keepFew = (conditions: Expr[]): boolean =>
    conditions.length > 0 &&
    countUpTo(few, queryOf(coreOf([constant("1")], [itemOf(item.id, item.relation)], conditions)), copies.db) < few;

  const secretOf = (it: KeyFilter): Place | undefined =>
    secretFrom(read.place, originsOf(plan, it, rounds), call.settings.shareKeys);
  const secret = plan.keyFilters.filter(({ to }) => to === read.id).map(secretOf).find(Boolean);
  const privacy = secret &&
    `Join keys from ${listed([secret.endpoint])} were withheld, since it is private. ` +
      `If ${listed([read.place.endpoint])} may see them, mark it trusted or set shareKeys.`;
  if (privacy && keepFew(keyFinder.partnerTests(read.id, (it) => secretOf(it) !== undefined))) return privacy;

  const own = conditionsOn(core!, item).map(({ expr }) => expr).filter((it) => soleItem(it) === item.id);
  if (keepFew(own)) return "Its source cannot evaluate the filter. Add one in plain SQL that the source can.";

  // With no keys to count by, a small answer shows it.
  const { local } = plan;
  const hasKeys = rounds.done.get(read.id)!.providers.length > 0 ||
    (!privacy && plan.keyFilters.some(({ to, operator }) => to === read.id && operator === "="));
  const isRowByRow = core === local.cores[0] && local.cores.length === 1 && !isGrouped(core, local) &&
    !hasWindow(core, local) && !core.isDistinct && !local.limit && !footprintOf(local).isVolatile;
  if (hasKeys || !isRowByRow || countUpTo(few, { ...local, orderBy: [] }, copies.db) >= few) return undefined;
  return privacy || "No keys could narrow it. Filter it by its own columns, or join it by an equality.";
}

/** The local item that a read's copy stands as, and the SELECT that it is in. */
function itemFor({ id }: Read, { local }: SplitPlan): [Item?, Core?] {
  let found: [Item?, Core?] = [];
  visit(local, {
    query({ cores }): void {
      for (const core of cores) {
        const item = core.from.find(({ relation }) => relation.kind === "read" && relation.id === id);
        if (item) found = [item, core];
      }
    },
  });
  return found;
}
