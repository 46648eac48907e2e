// Every rule, in the order in which they run. Each is one file in rules/, which begins with why the rule is safe.
import type { PlanRule, QueryRule, SelectRule } from "./rule.ts";
import { factorOrs } from "./rules/factorOrs.ts";
import { flattenSubqueries } from "./rules/flattenSubqueries.ts";
import { indexCopies } from "./rules/indexCopies.ts";
import { inferFilters } from "./rules/inferFilters.ts";
import { keysFromCompounds } from "./rules/keysFromCompounds.ts";
import { keysFromJoins } from "./rules/keysFromJoins.ts";
import { keysFromOrs } from "./rules/keysFromOrs.ts";
import { keysFromRanges } from "./rules/keysFromRanges.ts";
import { pruneOutputs } from "./rules/pruneOutputs.ts";
import { pruneUnionArms } from "./rules/pruneUnionArms.ts";
import { pushAggregates } from "./rules/pushAggregates.ts";
import { pushFilters } from "./rules/pushFilters.ts";
import { pushFiltersIntoSubqueries } from "./rules/pushFiltersIntoSubqueries.ts";
import { pushIntoUnionAll } from "./rules/pushIntoUnionAll.ts";
import { pushJoins } from "./rules/pushJoins.ts";
import { pushLimit } from "./rules/pushLimit.ts";
import { pushLimitOfGroups } from "./rules/pushLimitOfGroups.ts";
import { pushWholeQueries } from "./rules/pushWholeQueries.ts";
import { simplifyJoins } from "./rules/simplifyJoins.ts";
import { speculateLimits } from "./rules/speculateLimits.ts";
import { unnestJoins } from "./rules/unnestJoins.ts";
import { walkRecursions } from "./rules/walkRecursions.ts";

/** For the statement and each query within it, from the outside in. */
export const QUERY_RULES: QueryRule[] = [
  pushWholeQueries,
];

/** Then for each SELECT of that query. They rewrite it into one that means the same. */
export const REWRITE_RULES: SelectRule[] = [
  unnestJoins,
  simplifyJoins,
  flattenSubqueries,
  factorOrs,
  simplifyJoins,
  inferFilters,
  pruneUnionArms,
  pruneOutputs,
  pushIntoUnionAll,
];

/** Then each table of the SELECT is a fragment, and these move work into the fragments. */
export const PUSHDOWN_RULES: SelectRule[] = [
  pushFilters,
  pushJoins,
  pushAggregates,
  pushFiltersIntoSubqueries,
];

/** Last, for the whole plan, in which every fragment has become a read. */
export const PLAN_RULES: PlanRule[] = [
  pushLimit,
  pushLimitOfGroups,
  indexCopies,
  keysFromJoins,
  keysFromRanges,
  keysFromOrs,
  keysFromCompounds,
  walkRecursions,
  speculateLimits,
];
