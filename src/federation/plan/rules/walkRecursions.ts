// Reads the tables of a recursion a level a round, each time for the keys that the recursion has reached.
//
// Once a round brings no new key, the recursion has seen every row that it would look at in the whole tables, and so
// gives the same rows. Until then the copies are not complete, and nothing else may take keys from them.
import { footprintOf } from "../../tree/footprint.ts";
import type { SharedCte } from "../../tree/nodes.ts";
import { visit } from "../../tree/walk.ts";
import type { Context } from "../context.ts";
import { tableValues, VALUES_PER_ROUND_TRIP } from "../estimate.ts";
import { type KeyFilter, needsOf, type SplitPlan } from "../plan.ts";
import { secretFrom } from "../privacy.ts";

export function walkRecursions(plan: SplitPlan, { options }: Context): void {
  visit(plan.local, { cte: (cte) => cte.isRecursive && addWalk(cte, plan, options.shareKeys) });
  // Elsewhere a read cannot wait for keys that depend on its own rows.
  plan.keyFilters = plan.keyFilters.filter((keyFilter) => !needsOf(keyFilter).includes(keyFilter.to));
}

function addWalk(cte: SharedCte, plan: SplitPlan, shareKeys: boolean): void {
  const { reads: own } = footprintOf(cte.query);
  const places = [...own].map((id) => plan.reads[id - 1].place);
  const steps = new Map<number, KeyFilter>();
  const follows = ({ keys: { item: { relation } } }: KeyFilter): boolean =>
    relation.kind === "shared" ? relation.cte.id === cte.id : relation.kind === "read" && steps.has(relation.id);
  const isStep = (keyFilter: KeyFilter): boolean => {
    const { to, operator, or } = keyFilter;
    const read = plan.reads[to - 1];
    return own.has(to) && !steps.has(to) && operator === "=" && !or && follows(keyFilter) &&
      !plan.walks.some(({ steps }) => steps.some((step) => step.to === to)) &&
      tableValues(read) > VALUES_PER_ROUND_TRIP && !secretFrom(read.place, places, shareKeys);
  };
  for (let step; (step = plan.keyFilters.find(isStep));) steps.set(step.to, step);
  if (steps.size === 0) return;

  const needs = [...own].flatMap((id) => steps.has(id) ? plan.reads[id - 1].needs ?? [] : id);
  plan.walks.push({ steps: [...steps.values()], needs });
  // What the walk starts from cannot wait for it.
  plan.keyFilters = plan.keyFilters.filter((it) =>
    !steps.has(it.to) && (!needs.includes(it.to) || needsOf(it).every((id) => needs.includes(id)))
  );
}
