// Cuts a statement into reads and a local query, working from the outside in.
import { constant, coreOf, itemOf, outputRef, queryOf } from "../tree/build.ts";
import { footprintOf, soleItem } from "../tree/footprint.ts";
import type { Core, Expr, Item, Place, Query, SharedCte, Subquery } from "../tree/nodes.ts";
import { outputType } from "../tree/typing.ts";
import { argsOf, leafItems, resultExpressions, rowExpressions, visit } from "../tree/walk.ts";
import { groupsToReduce } from "./aggregates.ts";
import { gatherGroups, type Group } from "./groups.ts";
import { carryAcrossEqualities, type Carrying, factorOrs } from "./implied.ts";
import { simplifyJoins } from "./joins.ts";
import type { Read } from "./plan.ts";
import { type Reading, toRead } from "./reads.ts";
import type { Shipping } from "./shipping.ts";
import { dropUnusedOutputs, flatten, pushFiltersDown, usedOutputs } from "./subqueries.ts";
import { distributeOverUnion } from "./unions.ts";

/** Changes `root` into the local query, and returns the reads that it then refers to. */
export function carve(root: Query, shipping: Shipping, shareKeys: boolean): { reads: Read[]; withheld: string[] } {
  const carver = new Carver(root, shipping, shareKeys);
  carver.query(root, false);
  return { reads: carver.reads, withheld: carver.carrying.withheld };
}

class Carver {
  readonly reads: Read[] = [];
  readonly carrying: Carrying;
  /** Whether no collation but BINARY is in play, so that where an expression is evaluated cannot change which applies. */
  #isAllBinary = true;
  #lastId = 0;
  readonly #localCtes = new Map<number, SharedCte>();
  /** SELECTs that only hold a part which goes to its source whole. */
  readonly #wrappers = new Set<Core>();
  readonly #outerFilters = new Map<Query, Expr[]>();

  constructor(root: Query, private readonly shipping: Shipping, shareKeys: boolean) {
    this.carrying = { shareKeys, places: new Map(), withheld: [] };
    visit(root, {
      item: (item) => {
        this.#lastId = Math.max(this.#lastId, item.id);
        this.carrying.places.set(item.id, footprintOf({ ...item, on: [] }).tables.map(({ place }) => place));
      },
      query: ({ orderBy }) => this.#isAllBinary &&= orderBy.every(({ collation }) => !collation),
      expr: (expr) => {
        if (expr.kind === "subquery" && expr.form === "EXISTS") dropUnusedOutputs(expr.query, () => false);
        this.#isAllBinary &&= expr.kind !== "collate" && (expr.kind !== "column" || expr.type.collation === "BINARY");
      },
    });
  }

  query(query: Query, ignoresDuplicates: boolean): void {
    const { operators, limit } = query;
    const endsAsSet = operators.length > 0 && operators.at(-1) !== "UNION ALL";
    if (operators.length > 0) query.cores = query.cores.map((core) => this.#wrapped(queryOf(core)) ?? core);
    for (const core of query.cores) this.#core(core, query, endsAsSet || (ignoresDuplicates && !limit));
  }

  /** A number for a new item that stands for these. Privacy has to know where its columns come from. */
  #idLike(...items: Item[]): number {
    this.carrying.places.set(++this.#lastId, items.flatMap(({ id }) => this.carrying.places.get(id)!));
    return this.#lastId;
  }

  /** `SELECT * FROM (query)`, if a source can run the query whole and the wrapping changes no comparison. */
  #wrapped(query: Query): Core | undefined {
    const isSafe = this.#isAllBinary ||
      query.cores.every(({ outputs }) => outputs.every(({ kind }) => kind === "column"));
    const [{ from, groupBy, isDistinct, outputs }] = query.cores;
    // A plain read of one table needs no wrapping, and is easier to narrow and to page without.
    const isPlain = query.cores.length === 1 && !query.limit && query.orderBy.length === 0 && from.length === 1 &&
      groupBy.length === 0 && !isDistinct && outputs.every(({ kind }) => kind === "column");
    if (isPlain || !isSafe || !this.shipping.placeOfPart(query)) return undefined;
    const item = itemOf(this.#idLike(...query.cores.flatMap(({ from }) => from)), { kind: "query", query });
    const wrapper = coreOf(outputs.map((_, i) => outputRef(item.id, i, outputType(query, i))), [item]);
    this.#wrappers.add(wrapper);
    return wrapper;
  }

  #core(core: Core, query: Query, ignoresDuplicates: boolean): void {
    const { shipping } = this;
    const isWrapper = this.#wrappers.has(core);
    if (!isWrapper) this.#simplify(core, query);
    if (this.#isAllBinary) {
      distributeOverUnion(core, query, {
        shipping,
        ignoresDuplicates,
        idLike: (it) => this.#idLike(it),
      });
    }
    const groups = gatherGroups(core, (item) => this.#placeOf(item), shipping);
    const reduced = groupsToReduce(core, query, isWrapper ? [] : groups, { ignoresDuplicates, shipping });
    // The group with partial aggregates goes first, while those are still as they were written.
    for (const group of [...reduced.keys(), ...groups.filter((group) => !reduced.has(group))]) {
      this.#read(group, core, query, { isAllBinary: this.#isAllBinary, aggregates: reduced.get(group) });
    }
    for (const item of core.from) this.#localItem(item, core, query);
    // Filters that stay are mostly those on a write's own table, from which no keys can be taken.
    const filters = core.from.length === 1 ? core.where.filter((it) => soleItem(it) === core.from[0].id) : [];
    for (const expr of [...rowExpressions(core), ...resultExpressions(core, query)]) this.#subqueriesIn(expr, filters);
    if (core === query.cores[0]) {
      for (const bound of [query.limit, query.offset]) {
        if (bound) this.#subqueriesIn(bound);
      }
    }
  }

  #read(group: Group, core: Core, query: Query, reading: Pick<Reading, "isAllBinary" | "aggregates">): void {
    const [id, itemId] = [this.reads.length + 1, this.#idLike(...group.from)];
    this.reads.push(toRead(group, core, query, { ...reading, id, itemId, shipping: this.shipping }));
  }

  #simplify(core: Core, query: Query): void {
    do simplifyJoins(core); while (flatten(core, query, this.#isAllBinary));
    core.where = factorOrs(core.where);
    for (const item of core.from) item.on = factorOrs(item.on);
    simplifyJoins(core);
    carryAcrossEqualities(core, this.#outerFilters.get(query) ?? [], this.carrying);
    for (const item of core.from) {
      if (item.relation.kind !== "query") continue;
      const used = usedOutputs(query, item);
      dropUnusedOutputs(item.relation.query, (index) => used.has(index));
    }
  }

  #placeOf(item: Item): Place | undefined {
    const { relation } = item;
    if (relation.kind === "query") return this.shipping.placeOfPart(relation.query);
    return relation.kind === "table" ? this.shipping.placeOf(item) : undefined;
  }

  #localItem(item: Item, core: Core, query: Query): void {
    const { relation } = item;
    if (relation.kind === "query") {
      pushFiltersDown(core, item, relation.query, this.#isAllBinary);
      this.query(relation.query, false);
    }
    if (relation.kind === "shared") item.relation = { kind: "shared", cte: this.#localCte(relation.cte) };
    if (relation.kind === "join") this.#parenthesisedJoin(relation.items, core, query);
  }

  /** Its tables are read one by one, each with the columns that are used and no filter. */
  #parenthesisedJoin(items: Item[], core: Core, query: Query): void {
    for (const item of leafItems(items)) {
      const place = this.#placeOf(item);
      if (!place) {
        this.#localItem(item, coreOf([], [{ ...item, on: [] }]), query);
        continue;
      }
      const group = { place, head: item, from: [{ ...item, on: [] }], where: [], ids: new Set([item.id]) };
      this.#read(group, core, query, { isAllBinary: false });
    }
  }

  /** Works on a copy, since a read may hold the CTE as it was written. */
  #localCte(cte: SharedCte): SharedCte {
    if (!this.#localCtes.has(cte.id)) {
      const local = structuredClone(cte);
      this.#localCtes.set(cte.id, local);
      const whole = cte.isRecursive
        ? selectAll(cte, this.#idLike(...cte.query.cores.flatMap(({ from }) => from)))
        : local.query;
      const wrapper = isEndless(cte) ? undefined : this.#wrapped(whole);
      if (wrapper) Object.assign(local, { query: queryOf(wrapper), isRecursive: false });
      local.isLocal = true;
      this.query(local.query, false);
    }
    return this.#localCtes.get(cte.id)!;
  }

  #subqueriesIn(expr: Expr, outerFilters: Expr[] = []): void {
    argsOf(expr).forEach((arg) => this.#subqueriesIn(arg, outerFilters));
    if (expr.kind !== "subquery") return;
    this.#outerFilters.set(expr.query, outerFilters);
    this.#subquery(expr);
  }

  /** Whether it reads only CTEs that are here already, which its source would have to work out again. */
  #hasAllItNeeds({ cores }: Query): boolean {
    const items = cores.flatMap(({ from }) => from);
    return items.every(({ relation }) => relation.kind === "shared" && this.#localCtes.has(relation.cte.id));
  }

  #subquery({ form, query }: Subquery): void {
    const needsOneRow = form === "scalar" || form === "EXISTS";
    const firstRow = needsOneRow ? constant("1") : undefined;
    const wrapper = this.#hasAllItNeeds(query)
      ? undefined
      : this.#wrapped({ ...query, limit: query.limit ?? firstRow });
    if (wrapper) Object.assign(query, queryOf(wrapper), { limit: firstRow, offset: undefined });
    // Which row comes first is the source's choice, and merging its rows could change that.
    this.query(query, form !== "scalar");
  }
}

/** With nothing to stop its recursion, it ends only because the query around it stops asking. */
function isEndless({ isRecursive, query }: SharedCte): boolean {
  return isRecursive && !query.limit &&
    query.cores.slice(1).some(({ from, where }) => from.length === 1 && where.length === 0);
}

/** The LIMIT, which means none, keeps it from being taken for a plain read of one table. */
function selectAll(cte: SharedCte, id: number): Query {
  const outputs = cte.query.cores[0].outputs.map((_, i) => outputRef(id, i, outputType(cte.query, i)));
  return { ...queryOf(coreOf(outputs, [itemOf(id, { kind: "shared", cte })])), limit: constant("-1") };
}
