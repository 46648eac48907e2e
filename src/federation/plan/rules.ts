// Every rule, in the order in which they run. Each is one file in rules/, which begins with why the rule is safe.
import type { PlanRule, QueryRule, SelectRule } from "./rule.ts";
import { decorrelateAggregates } from "./rules/decorrelateAggregates.ts";
import { eliminateJoins } from "./rules/eliminateJoins.ts";
import { factorOrs } from "./rules/factorOrs.ts";
import { findAntiJoins } from "./rules/findAntiJoins.ts";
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
import { pushLimitPerKey } from "./rules/pushLimitPerKey.ts";
import { pushScalars } from "./rules/pushScalars.ts";
import { pushWholeAggregates } from "./rules/pushWholeAggregates.ts";
import { pushWholeQueries } from "./rules/pushWholeQueries.ts";
import { pushWindows } from "./rules/pushWindows.ts";
import { simplifyJoins } from "./rules/simplifyJoins.ts";
import { speculateLimits } from "./rules/speculateLimits.ts";
import { splitRowValues } from "./rules/splitRowValues.ts";
import { unnestJoins } from "./rules/unnestJoins.ts";
import { walkRecursions } from "./rules/walkRecursions.ts";

/** First, for each SELECT. They drop what nothing uses, after which one source may have all that is left. */
export const PRUNING_RULES: SelectRule[] = [
  eliminateJoins,
  pruneOutputs,
];

/** Then for the statement and each query within it, from the outside in. */
export const QUERY_RULES: QueryRule[] = [
  pushWholeQueries,
];

/** Then for each SELECT of that query. They rewrite it into one that means the same. */
export const REWRITE_RULES: SelectRule[] = [
  unnestJoins,
  simplifyJoins,
  flattenSubqueries,
  splitRowValues,
  factorOrs,
  simplifyJoins,
  eliminateJoins,
  decorrelateAggregates,
  inferFilters,
  findAntiJoins,
  pruneUnionArms,
  pruneOutputs,
  pushIntoUnionAll,
];

/** Then each table of the SELECT is a fragment, and these move work into the fragments. */
export const PUSHDOWN_RULES: SelectRule[] = [
  pushFilters,
  pushJoins,
  pushScalars,
  pushWholeAggregates,
  pushScalars,
  pushWindows,
  pushAggregates,
  pushFiltersIntoSubqueries,
];

/** Last, for the whole plan, in which every fragment has become a read. */
export const PLAN_RULES: PlanRule[] = [
  pushLimit,
  pushLimitOfGroups,
  pushLimitPerKey,
  indexCopies,
  keysFromJoins,
  keysFromRanges,
  keysFromOrs,
  keysFromCompounds,
  walkRecursions,
  speculateLimits,
];
