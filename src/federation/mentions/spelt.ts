// How a file's date is spelt when it fills a column or leaves a compound: like a sample of the values that it joins.
import type { DateSpelling } from "../../exact/scanned.ts";
import { isLocal } from "../../formats/columns/spelling.ts";
import { literal } from "../../sql/quote.ts";
import { call, constant, infix, postfix } from "../tree/build.ts";
import type { Expr, RemoteTable } from "../tree/nodes.ts";
import { choice } from "../tree/readings.ts";
import { passesOn } from "./functions.ts";
import { isConverted, type Lineage } from "./lineage.ts";
import type { Twins } from "./twins.ts";

/** A few texts of a column. */
export type Sample = (table: RemoteTable, column: string) => string[];

/** It waits until all mentions are resolved, since a date that is respelt no longer shows where it came from. */
export class Respellings {
  readonly #samples = new Map<Expr[], Map<number, string[]>>();

  constructor(private readonly lineage: Lineage, private readonly twins: Twins, readonly sample: Sample) {}

  /** `sample` is called only if the output may be a file's date. */
  add(outputs: Expr[], index: number, sample: () => string[]): void {
    const origin = this.lineage.originOf(outputs[index]);
    if (!isConverted(origin) || origin.spelling.kind !== "date") return;
    // A day with no twin has only one spelling.
    if (origin.spelling.form === "day" && !origin.hasTwin && !origin.isMixed) return;
    const texts = sample();
    if (texts.length > 0) this.#samples.set(outputs, (this.#samples.get(outputs) ?? new Map()).set(index, texts));
  }

  apply(): void {
    const changes = [...this.#samples].flatMap(([outputs, samples]) =>
      [...samples].map(([index, texts]) => ({ outputs, index, spelt: this.#spelt(outputs[index], texts) }))
    );
    for (const { outputs, index, spelt } of changes) outputs[index] = spelt;
  }

  #spelt(date: Expr, texts: string[]): Expr {
    const { lineage, twins } = this;
    const origin = lineage.originOf(date);
    if (!isConverted(origin)) return date;
    // In `coalesce(day, t.own)`, only the file's date is ours to spell.
    if (origin.isMixed && "args" in date && date.args.some((_, i) => passesOn(date, i))) {
      return { ...date, args: date.args.map((arg, i) => passesOn(date, i) ? this.#spelt(arg, texts) : arg) };
    }
    const spelling = origin.spelling as DateSpelling;
    const again = (): Expr => lineage.copy(date);
    if (origin.hasTwin && texts.some((text) => isLocal(text, spelling))) {
      const twin = twins.of(again());
      return origin.markers.length > 0 ? asText(choice(postfix("IS NULL", date), constant("NULL"), twin)) : twin;
    }
    const separators = texts.flatMap((text) => /^\d{4}-\d\d-\d\d([T ])\d/.exec(text)?.[1] ?? []);
    const separator = constant(literal(separators.includes(" ") ? " " : "T"));
    if (separators.length === 0) return date;
    if (!origin.isMixed) {
      const own = constant(literal(spelling.separator));
      return spelling.form === "day" || own.sql === separator.sql
        ? date
        : asText(call("replace", "scalar", date, own, separator));
    }
    const part = (...range: number[]): Expr =>
      call("substr", "scalar", again(), ...range.map((n) => constant(String(n))));
    return choice(
      infix("GLOB", again(), constant("'????-??-??[T ]??:*'")),
      infix("||", part(1, 10), separator, part(12)),
      date,
    );
  }
}

function asText(expr: Expr): Expr {
  return { kind: "cast", affinity: "TEXT", args: [expr] };
}
