// From a statement's tree to its plan. Nothing in this folder does I/O.
import { prefix } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import { type Query, Unplannable } from "../tree/nodes.ts";
import { UNTYPED } from "../tree/typing.ts";
import { carve } from "./carve.ts";
import { chooseIndexes } from "./indexes.ts";
import { findLinks } from "./links.ts";
import type { Plan, PlanOptions } from "./plan.ts";
import { secretFrom } from "./privacy.ts";
import { Shipping } from "./shipping.ts";
import { pushLimits } from "./topRows.ts";

const shipping = new Shipping(({ place }) => place);

/** Takes the tree over: it becomes the plan's local query. */
export function planQuery(query: Query, { shareKeys, mayHope, lastEndpoint }: PlanOptions): Plan {
  const place = shipping.placeOf(query);
  if (place) {
    // A compound is read as a sub-query, where a REAL column in its first arm would turn the others' integers to reals.
    for (const core of query.cores.length > 1 ? query.cores : []) {
      core.outputs = core.outputs.map((it) => prefix("+", it));
    }
    const types = query.cores[0].outputs.map(() => UNTYPED);
    return { reads: [{ id: 1, place, query, types, isReduced: false, indexes: [] }], links: [], withheld: [] };
  }

  const places = footprintOf(query).tables.map(({ place }) => place);
  const { reads, withheld } = carve(query, shipping, shareKeys);
  const { tables, needsSource } = footprintOf(query);
  if (tables.length > 0 || needsSource) {
    throw new Unplannable("a function or search that only a source has spans sources");
  }
  // Whether a second try follows would tell an outside source something about the private data.
  const hasSecret = places.some((destination) => secretFrom(destination, places, shareKeys));
  const hope = pushLimits(query, reads, mayHope && !hasSecret && lastEndpoint === undefined);
  chooseIndexes(query, reads);
  // Narrowing a read that has a LIMIT would change which rows are its first.
  const links = findLinks(query, reads).filter(({ to }) => !reads[to - 1].query.limit)
    .filter(({ keys }) => keys.needs.every((id) => reads[id - 1].place.endpoint !== lastEndpoint));
  return { reads, links, local: query, withheld, hope, lastEndpoint };
}
