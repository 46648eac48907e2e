// From a statement's tree to its plan. Nothing in this folder does I/O.
import { prefix } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import { type Query, Unplannable } from "../tree/nodes.ts";
import { UNTYPED } from "../tree/typing.ts";
import { visit } from "../tree/walk.ts";
import { Context } from "./context.ts";
import type { Plan, PlanOptions, Read, SplitPlan } from "./plan.ts";
import { PLAN_RULES, PRUNING_RULES } from "./rules.ts";
import { type Destination, Shipping } from "./shipping.ts";
import { splitIntoReads } from "./split.ts";

const ownPlace: Destination = ({ place }) => place;

/** Takes the tree over: it becomes the plan's local query. */
export function planQuery(query: Query, options: PlanOptions): Plan {
  const whole = wholePlan(query);
  if (whole) return whole;

  const context = new Context(query, new Shipping(ownPlace), options);
  const { unread, withheld } = context;
  pruneAll(query, context);
  const pruned = unread.length > 0 && wholePlan(query);
  if (pruned) return { ...pruned, unread };

  const reads = splitIntoReads(query, context);
  const { tables, needsSource } = footprintOf(query);
  if (tables.length > 0 || needsSource) {
    throw new Unplannable("a function or search that only a source has spans sources");
  }
  const plan: SplitPlan = { ...planOf(reads), local: query, withheld, unread, lastEndpoint: options.lastEndpoint };
  for (const rule of PLAN_RULES) rule(plan, context);
  return plan;
}

/** If one source can run all of a query, the plan of that one read. */
function wholePlan(query: Query): Plan | undefined {
  const place = new Shipping(ownPlace).placeOf(query);
  if (!place) return undefined;
  // A compound is read as a sub-query, where a REAL column in its first arm would turn the others' integers to reals.
  for (const core of query.cores.length > 1 ? query.cores : []) {
    core.outputs = core.outputs.map((it) => prefix("+", it));
  }
  const types = query.cores[0].outputs.map(() => UNTYPED);
  return planOf([{ id: 1, place, query, types, isReduced: false, indexes: [] }]);
}

function pruneAll(root: Query, context: Context): void {
  let hasLeftJoin = false;
  visit(root, { item: ({ join }) => hasLeftJoin ||= join === "left" });
  if (!hasLeftJoin) return;
  visit(root, {
    query(query): void {
      for (const core of query.cores) {
        const select = { core, query, ignoresDuplicates: false, outerFilters: [], fragments: [] };
        for (const rule of PRUNING_RULES) rule(select, context);
      }
    },
  });
}

function planOf(reads: Read[]): Plan {
  return { reads, keyFilters: [], withheld: [], speculativeLimits: [], walks: [], unread: [] };
}
