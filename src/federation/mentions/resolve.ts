// Resolves each mention of a converted column to its value or its twin, from the expression round that mention alone.
import { literal } from "../../sql/quote.ts";
import { constantValue } from "../scan/constants.ts";
import { call, chain, constant, isOperation, prefix, split } from "../tree/build.ts";
import type { Core, Expr, Item, Operation, Query, SharedCte } from "../tree/nodes.ts";
import { choice } from "../tree/readings.ts";
import { Comparisons } from "./comparisons.ts";
import { alignArms } from "./compounds.ts";
import { isExtreme, takesNumber, takesText } from "./functions.ts";
import { isConverted, type Lineage, mergedValue } from "./lineage.ts";
import type { Respellings } from "./spelt.ts";
import type { Twins } from "./twins.ts";

/** What may stand before the first wildcard of a pattern that is written for ISO dates. */
const START_OF_ISO = /^\d{4}(-([01](\d(-([0-3](\d([T ]([0-2](\d(:.*)?)?)?)?)?)?)?)?)?)?$/i;
const SEPARATOR_IN_PATTERN = /[\d%_*?]([T ])[\d%_*?]/;

export class Resolver {
  readonly #comparisons: Comparisons;
  readonly #ctes = new Set<SharedCte>();

  constructor(
    private readonly lineage: Lineage,
    private readonly twins: Twins,
    private readonly respellings: Respellings,
  ) {
    this.#comparisons = new Comparisons(lineage, twins);
  }

  query(query: Query, isRecursive = false): void {
    for (const core of query.cores) this.#core(core);
    for (const term of query.orderBy) if (typeof term.by !== "number") term.by = this.#expr(term.by);
    query.limit &&= this.#expr(query.limit);
    query.offset &&= this.#expr(query.offset);
    if (query.cores.length > 1 && !isRecursive) alignArms(query, this.lineage, this.respellings);
  }

  #core(core: Core): void {
    core.from.forEach((item) => this.#relation(item));
    core.from.forEach((item) => this.#item(item));
    core.where = this.#conditions(core.where);
    core.having = this.#conditions(core.having);
    core.groupBy = core.groupBy.map((expr) => this.#expr(expr));
    // In a recursion, twins may be added meanwhile.
    core.outputs.forEach((output, i) => core.outputs[i] = this.#expr(output));
  }

  #relation({ relation }: Item): void {
    if (relation.kind === "join") relation.items.forEach((item) => this.#relation(item));
    if (relation.kind === "query") this.query(relation.query);
    if (relation.kind !== "shared" || this.#ctes.has(relation.cte)) return;
    this.#ctes.add(relation.cte);
    this.query(relation.cte.query, relation.cte.isRecursive);
  }

  #item(item: Item): void {
    const { relation } = item;
    if (relation.kind === "join") relation.items.forEach((inner) => this.#item(inner));
    if (relation.kind === "values") relation.rows = relation.rows.map((row) => row.map((expr) => this.#expr(expr)));
    if ("args" in relation) relation.args = relation.args.map((arg) => this.#expr(arg));
    item.on = this.#conditions(item.on);
  }

  #conditions(conditions: Expr[]): Expr[] {
    return conditions.flatMap((condition) => split("AND", this.#expr(condition, true)));
  }

  /** `isFilter` says that false and NULL come to the same. */
  #expr(given: Expr, isFilter = false): Expr {
    if (given.kind === "column" || given.kind === "literal" || mergedValue(given)) return given;
    const comparisons = this.#comparisons;
    const expr = {
      ...given,
      args: given.args.map((arg) => this.#expr(arg, isFilter && isOperation(given, "AND", "OR"))),
    };
    if (expr.kind === "subquery") {
      this.query(expr.query);
      return expr.args.length > 0 ? comparisons.inQuery(expr, isFilter) : expr;
    }
    const compared = expr.kind === "operation" ? this.#comparison(expr, isFilter) : undefined;
    if (compared) return compared;
    const [first, second] = expr.args;
    if (isExtreme(expr) && expr.role === "scalar") return comparisons.extreme(expr);
    if (expr.kind === "call" && expr.name === "nullif" && comparisons.concerns(first, second)) {
      return choice(comparisons.binary("=", this.lineage.copy(first), second), constant("NULL"), first);
    }
    // `like(b, a)` is `a LIKE b`.
    const matched = isOperation(expr, "LIKE", "NOT LIKE", "GLOB", "NOT GLOB")
      ? 0
      : expr.kind === "call" && /^(like|glob)$/.test(expr.name) && 1;
    const args = expr.args.map((arg, i) => {
      if (i === matched) return this.#matched(arg, expr.args[1 - i]);
      return takesText(expr, i) ? this.twins.mention(arg) : takesNumber(expr, i) ? comparisons.asNumber(arg) : arg;
    });
    return { ...expr, args };
  }

  /** Nothing if it compares no converted column. */
  #comparison(expr: Operation, isFilter: boolean): Expr | undefined {
    const comparisons = this.#comparisons;
    const { operator, args: [left, ...rest], parts } = expr;
    const own = (): Expr => this.lineage.copy(left);
    const isNegated = operator.startsWith("NOT ");
    const negated = (test: Expr): Expr => isNegated ? prefix("NOT", test) : test;
    if (isOperation(expr, "CASE")) {
      const isTested = (i: number): boolean => parts[0] === "CASE " && /WHEN $/.test(parts[i + 1]);
      if (!rest.some((arg, i) => isTested(i) && comparisons.concerns(left, arg))) return undefined;
      const args = rest.map((arg, i) => isTested(i) ? comparisons.binary("=", own(), arg) : arg);
      return { ...expr, args, parts: ["CASE WHEN ", ...parts.slice(2)] };
    }
    if (!/^([<>]=?|=|<>|IS|IS NOT|(NOT )?(BETWEEN|IN))$/.test(operator)) return undefined;
    if (!rest.some((arg) => comparisons.concerns(left, arg))) return undefined;
    if (operator.endsWith("IN")) return negated(comparisons.inList(left, rest, isFilter && !isNegated));
    if (!operator.endsWith("BETWEEN")) return comparisons.binary(operator, left, rest[0], isFilter);
    const bounds = [">=", "<="].map((it, i) => comparisons.binary(it, own(), rest[i], isFilter && !isNegated));
    return negated(chain("AND", bounds));
  }

  /** A date is matched as it is written, unless the pattern is written for ISO dates. */
  #matched(subject: Expr, pattern: Expr): Expr {
    const origin = this.lineage.originOf(subject);
    const text = isConverted(origin) && origin.spelling.kind === "date" ? constantValue(pattern) : undefined;
    if (typeof text !== "string" || !isConverted(origin)) return this.twins.mention(subject);
    const [start] = text.split(/[%_*?[]/);
    if (origin.hasTwin && !START_OF_ISO.test(start)) return this.twins.mention(subject);
    const separator = SEPARATOR_IN_PATTERN.exec(text)?.[1];
    if (!separator) return subject;
    return call(
      "replace",
      "scalar",
      subject,
      ...[separator === "T" ? " " : "T", separator].map((it) => constant(literal(it))),
    );
  }
}
