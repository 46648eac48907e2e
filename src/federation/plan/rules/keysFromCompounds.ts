// Narrows the arms of INTERSECT and EXCEPT by each other's rows.
//
// The right side of either needs only the rows that the left side has, and the left side of INTERSECT only those of the
// right. The left side of EXCEPT needs all of its own. Here NULL equals NULL, so rows with a NULL always stay.
import { prefix, queryOf } from "../../tree/build.ts";
import type { Core, Query } from "../../tree/nodes.ts";
import { typeOf } from "../../tree/typing.ts";
import { visit } from "../../tree/walk.ts";
import type { Context } from "../context.ts";
import { keysOfOutput } from "../keys/keys.ts";
import { Narrowing } from "../keys/narrowing.ts";
import type { KeyFilter, SplitPlan } from "../plan.ts";

/** More columns seldom narrow a read further. */
const MAX_COLUMNS = 2;

export function keysFromCompounds(plan: SplitPlan, { shipping }: Context): void {
  const narrowing = new Narrowing(plan, shipping);
  visit(plan.local, {
    query(query): void {
      const { cores, operators } = query;
      // A filter on every arm to the left of an operator is a filter on their result.
      const leftOf = (index: number): Core[] => cores.slice(0, index + 1);
      operators.forEach((operator, i) => {
        if (operator.startsWith("UNION")) return;
        const givers = leftOf(i).filter((_, j) => j === 0 || operators[j - 1].startsWith("UNION"));
        plan.keyFilters.push(...among(cores[i + 1], givers, query, narrowing));
        if (operator !== "INTERSECT") return;
        plan.keyFilters.push(...leftOf(i).flatMap((core) => among(core, [cores[i + 1]], query, narrowing)));
      });
    },
  });
}

/** Keeps the rows of an arm that some of the `givers` may have too. */
function among(arm: Core, givers: Core[], { cores }: Query, narrowing: Narrowing): KeyFilter[] {
  const given: Query = { cores: givers, operators: givers.slice(1).map(() => "UNION ALL"), orderBy: [] };
  return arm.outputs.slice(0, MAX_COLUMNS).flatMap((_, index) => {
    const [collation, ...others] = cores.map(({ outputs }) => typeOf(outputs[index]).collation);
    const keys = others.every((other) => other === collation) && keysOfOutput(given, index);
    if (!keys || typeOf(keys.key).isUnsettled) return [];
    // A compound compares its rows without any affinity.
    const plain = { ...keys, key: prefix("+", keys.key) };
    return narrowing.narrowOutput(queryOf(arm), index, { operator: "=", collation, keys: plain, keepsNulls: "always" });
  });
}
