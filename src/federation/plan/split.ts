// Splits a statement into reads and a local query. It works from the outside in, and applies the rules as it goes.
import { coreOf } from "../tree/build.ts";
import { soleItem } from "../tree/footprint.ts";
import type { Expr, Item, Query, SharedCte } from "../tree/nodes.ts";
import { argsOf, leafItems, resultExpressions, rowExpressions } from "../tree/walk.ts";
import type { Context } from "./context.ts";
import { fragmentOf, toRead } from "./fragments.ts";
import type { Read } from "./plan.ts";
import type { Fragment, QueryToPlan, SelectToPlan } from "./rule.ts";
import { PUSHDOWN_RULES, QUERY_RULES, REWRITE_RULES } from "./rules.ts";

/** Changes `root` into the local query, and returns the reads that it then refers to. */
export function splitIntoReads(root: Query, context: Context): Read[] {
  new Splitter(context).query({ query: root });
  return context.reads;
}

class Splitter {
  constructor(private readonly context: Context) {}

  query(toPlan: QueryToPlan, outerFilters: Expr[] = []): void {
    for (const rule of QUERY_RULES) rule(toPlan, this.context);
    const { query, form } = toPlan;
    const endsAsSet = query.operators.length > 0 && query.operators.at(-1) !== "UNION ALL";
    // A scalar sub-query takes its first row, and merging rows could change which that is.
    const isTested = form !== undefined && form !== "scalar";
    const ignoresDuplicates = endsAsSet || (isTested && !query.limit);
    for (const core of query.cores) this.#select({ core, query, ignoresDuplicates, outerFilters, fragments: [] });
    for (const bound of [query.limit, query.offset]) if (bound) this.#subqueriesIn(bound);
  }

  #select(select: SelectToPlan): void {
    const { context } = this;
    const { core, query } = select;
    context.options.checkTime();
    const isWrapper = context.wrappers.has(core);
    if (!isWrapper) REWRITE_RULES.forEach((rule) => rule(select, context));
    select.fragments = core.from.flatMap((item) => this.#fragmentOf(item) ?? []);
    if (!isWrapper) PUSHDOWN_RULES.forEach((rule) => rule(select, context));

    // A fragment with partial aggregates goes first, while those are still as they were written.
    for (const fragment of select.fragments.toSorted((a, b) => Number(!a.aggregates) - Number(!b.aggregates))) {
      this.#addRead(fragment, select);
    }
    for (const item of core.from) this.#localItem(item, select);
    // Filters that stay are mostly those on a write's own table, from which no keys can be taken.
    const filters = core.from.length === 1 ? core.where.filter((it) => soleItem(it) === core.from[0].id) : [];
    for (const expr of [...rowExpressions(core), ...resultExpressions(core, query)]) this.#subqueriesIn(expr, filters);
  }

  #addRead(fragment: Fragment, select: SelectToPlan): void {
    const { reads } = this.context;
    reads.push(toRead(fragment, select, reads.length + 1, this.context));
  }

  #fragmentOf(item: Item): Fragment | undefined {
    const { relation } = item;
    const { shipping } = this.context;
    const place = relation.kind === "query"
      ? shipping.placeOfPart(relation.query)
      : relation.kind === "table" && shipping.placeOf(item);
    return place ? fragmentOf(item, place) : undefined;
  }

  #localItem(item: Item, select: SelectToPlan): void {
    const { relation } = item;
    if (relation.kind === "query") this.query({ query: relation.query });
    if (relation.kind === "shared") item.relation = { kind: "shared", cte: this.#localCte(relation.cte) };
    if (relation.kind !== "join") return;
    for (const leaf of leafItems(relation.items)) {
      const fragment = this.#fragmentOf(leaf);
      if (fragment) this.#addRead(fragment, select);
      else this.#localItem(leaf, { ...select, core: coreOf([], [{ ...leaf, on: [] }]) });
    }
  }

  /** Works on a copy, since a read may hold the CTE as it was written. */
  #localCte(written: SharedCte): SharedCte {
    const { localCtes } = this.context;
    if (!localCtes.has(written.id)) {
      const local = structuredClone(written);
      localCtes.set(written.id, local);
      this.query({ query: local.query, cte: { written, local } });
    }
    return localCtes.get(written.id)!;
  }

  #subqueriesIn(expr: Expr, outerFilters: Expr[] = []): void {
    argsOf(expr).forEach((arg) => this.#subqueriesIn(arg, outerFilters));
    if (expr.kind === "subquery") this.query({ query: expr.query, form: expr.form }, outerFilters);
  }
}
