// The arms of a compound may spell one column differently. UNION, INTERSECT and EXCEPT compare as `=` does.
import { literal } from "../../sql/quote.ts";
import { constantValue } from "../scan/constants.ts";
import { constant } from "../tree/build.ts";
import type { Expr, Query } from "../tree/nodes.ts";
import { choice } from "../tree/readings.ts";
import { read } from "./comparisons.ts";
import { membership, type MixedColumn, setAsGroups } from "./groups.ts";
import { type Converted, isConverted, type Lineage } from "./lineage.ts";
import type { Respellings, Sample } from "./spelt.ts";

export function alignArms(query: Query, lineage: Lineage, respellings: Respellings): void {
  const { cores, operators, cores: [first, ...later] } = query;
  const mixed = new Map(first.outputs.flatMap((_, index) => {
    const origin = lineage.outputOrigin(query, index);
    if (!isConverted(origin) || !origin.isMixed) return [];
    const arms = cores.map(({ outputs }) => outputs[index]);
    let texts: string[] | undefined;
    const sample = (): string[] => texts ??= sampleOf(arms, lineage, respellings.sample);
    const textArms = [...arms.keys()].filter((arm) => lineage.originOf(arms[arm]) === "text");
    return [[index, { origin, textArms, leading: lineage.originOf(arms[0]), sample }] as const];
  }));
  if (mixed.size === 0) return;
  const showsOnlyFirst = operators.every((operator) => !operator.startsWith("UNION"));
  if (!showsOnlyFirst || [...mixed.values()].some(({ leading }) => !isConverted(leading) || leading.isMixed)) {
    for (const [i, { sample }] of mixed) for (const { outputs } of cores) respellings.add(outputs, i, sample);
    const columns = [...mixed].map((
      [i, { origin, textArms }],
    ): [number, MixedColumn] => [i, { textArms, keyOf: (it) => keyOf(it, origin) }]);
    return setAsGroups(query, lineage, new Map(columns));
  }
  // It stays a compound, so that the first arm's keys can narrow the others.
  const wrapper = lineage.wrapped({ cores, operators, orderBy: [] });
  for (const [i, { origin, leading, sample }] of mixed) {
    const { spelling } = leading as Converted;
    for (const { outputs } of later) outputs[i] = keyOf(outputs[i], { ...origin, spelling }, lineage.copy(outputs[i]));
    respellings.add(wrapper.cores[0].outputs, i, sample);
  }
  Object.assign(query, { cores: wrapper.cores, operators: [] });
}

/** A marker is the same as the NULL that it is read as. */
function keyOf(output: Expr, { spelling, markers }: Converted, again = output): Expr {
  if (markers.length === 0) return read(output, spelling);
  const isMarker = membership(again, markers.map((text) => constant(literal(text))));
  return choice(isMarker, constant("NULL"), read(output, spelling));
}

/** Of the first arm that is no file's date. Among files alone, the first has its way. */
function sampleOf(arms: Expr[], lineage: Lineage, sample: Sample): string[] {
  const origins = arms.map((arm) => lineage.originOf(arm));
  for (const arm of arms.filter((_, i) => origins[i] === "text")) {
    const [text, [source]] = [constantValue(arm), lineage.bareColumnsOf(arm)];
    if (source) return sample(source.remote, source.column.name);
    if (typeof text === "string" && /\d/.test(text)) return [text];
  }
  const timed = origins.filter(isConverted).map(({ spelling }) => spelling).find((it) =>
    "form" in it && it.form !== "day"
  );
  return timed?.kind === "date" && !origins.includes("text") ? [`2000-01-01${timed.separator}00:00:00`] : [];
}
