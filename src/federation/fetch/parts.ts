// Where a statement has little room, as in a URL, a read with many keys goes as several, each with some of them.
import type { Cell } from "../../core/values.ts";
import { shareOfScan } from "../../exact/page.ts";
import { narrowed, orNull, type Step } from "../plan/schedule.ts";
import type { Query } from "../tree/nodes.ts";
import { printRead } from "../tree/print.ts";
import { isNumeric, typeOf } from "../tree/typing.ts";
import type { AppliedFilter } from "./keys.ts";

const MAX_PARTS = 100;
/** Keys differ in length, and paging adds a little. */
const FILL = 0.9;

/** The SELECTs that together give a read's rows, and the filters that they use. */
export function partsOf(step: Step, filters: AppliedFilter[]): { queries: Query[]; filters: AppliedFilter[] } {
  const { profile } = step.read.place;
  const whole = narrowed(step, filters.map(({ condition }) => condition));
  const shareOf = (query: Query): number =>
    shareOfScan({ sql: printRead(query), width: step.read.types.length }, profile);
  if (!profile.isSqlInUrl || filters.length === 0 || shareOf(whole) <= FILL) return { queries: [whole], filters };
  // The first is the narrowest. Any filter may be left out, since the join still runs.
  if (filters.length > 1) return partsOf(step, filters.slice(0, 1));

  const [{ keyFilter, list }] = filters;
  const bare = narrowed(step, []);
  const room = FILL - shareOf(bare);
  const count = room > 0 ? Math.ceil((shareOf(whole) - shareOf(bare)) / room / FILL) : Infinity;
  if (!list || step.cut || count > MAX_PARTS || !matchOtherRows(list.keys, filters[0])) return partsOf(step, []);
  const queries = Array.from({ length: count }, (_, part) => {
    const condition = list.conditionFor(list.keys.filter((_, i) => i % count === part))!;
    return narrowed(step, [part === 0 ? orNull(keyFilter, condition) : condition]);
  });
  return queries.every((query) => shareOf(query) <= 1) ? { queries, filters } : partsOf(step, []);
}

/** Whether no row can match two of the keys, as one could both '1' and '01', or 'a' and 'A'. It would come twice. */
function matchOtherRows(keys: Cell[], { keyFilter: { target, collation } }: AppliedFilter): boolean {
  const isText = collation === "BINARY" && !isNumeric(typeOf(target));
  return keys.every(Number.isSafeInteger) || (isText && keys.every((key) => typeof key === "string"));
}
