// Cuts a statement into reads and a local query, working from the outside in.
import { constant, coreOf, itemOf, outputRef, queryOf } from "../tree/build.ts";
import type { Core, Expr, Item, Place, Query, SharedCte, Subquery } from "../tree/nodes.ts";
import { outputType } from "../tree/typing.ts";
import { argsOf, leafItems, resultExpressions, rowExpressions, visit } from "../tree/walk.ts";
import { groupsToReduce } from "./aggregates.ts";
import { gatherGroups } from "./groups.ts";
import { carryAcrossEqualities, type Carrying, factorOrs } from "./implied.ts";
import { simplifyJoins } from "./joins.ts";
import type { Read } from "./plan.ts";
import { toRead } from "./reads.ts";
import type { Shipping } from "./shipping.ts";
import { dropUnusedOutputs, flatten, pushFiltersDown, usedOutputs } from "./subqueries.ts";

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

  constructor(root: Query, private readonly shipping: Shipping, shareKeys: boolean) {
    this.carrying = { shareKeys, items: new Map(), withheld: [] };
    visit(root, {
      item: (item) => {
        this.#lastId = Math.max(this.#lastId, item.id);
        this.carrying.items.set(item.id, item);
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

  /** `SELECT * FROM (query)`, if a source can run the query whole and the wrapping changes no comparison. */
  #wrapped(query: Query): Core | undefined {
    const isSafe = this.#isAllBinary ||
      query.cores.every(({ outputs }) => outputs.every(({ kind }) => kind === "column"));
    const [{ from, groupBy, isDistinct, outputs }] = query.cores;
    // A plain read of one table needs no wrapping, and is easier to narrow and to page without.
    const isPlain = query.cores.length === 1 && !query.limit && query.orderBy.length === 0 && from.length === 1 &&
      groupBy.length === 0 && !isDistinct && outputs.every(({ kind }) => kind === "column");
    if (isPlain || !isSafe || !this.shipping.placeOfPart(query)) return undefined;
    const item = itemOf(++this.#lastId, { kind: "query", query });
    const wrapper = coreOf(outputs.map((_, i) => outputRef(item.id, i, outputType(query, i))), [item]);
    this.#wrappers.add(wrapper);
    return wrapper;
  }

  #core(core: Core, query: Query, ignoresDuplicates: boolean): void {
    if (!this.#wrappers.has(core)) this.#simplify(core, query);
    const { shipping } = this;
    const groups = gatherGroups(core, (item) => this.#placeOf(item), shipping);
    const isWrapper = this.#wrappers.has(core);
    const reduced = groupsToReduce(core, query, isWrapper ? [] : groups, { ignoresDuplicates, shipping });
    // The group with partial aggregates goes first, while those are still as they were written.
    for (const group of [...reduced.keys(), ...groups.filter((group) => !reduced.has(group))]) {
      const reading = { id: this.reads.length + 1, itemId: ++this.#lastId, shipping, isAllBinary: this.#isAllBinary };
      const before = { ...group.head };
      this.reads.push(toRead(group, core, query, { ...reading, aggregates: reduced.get(group) }));
      // Privacy still has to know where the columns of this item come from.
      this.carrying.items.set(reading.itemId, { ...before, on: [], relation: { kind: "join", items: group.from } });
    }
    for (const item of core.from) this.#localItem(item, core, query);
    for (const expr of [...rowExpressions(core), ...resultExpressions(core, query)]) this.#subqueriesIn(expr);
    if (core === query.cores[0]) {
      for (const bound of [query.limit, query.offset]) {
        if (bound) this.#subqueriesIn(bound);
      }
    }
  }

  #simplify(core: Core, query: Query): void {
    do simplifyJoins(core); while (flatten(core, query, this.#isAllBinary));
    core.where = factorOrs(core.where);
    for (const item of core.from) item.on = factorOrs(item.on);
    simplifyJoins(core);
    carryAcrossEqualities(core, this.carrying);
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
      const reading = {
        id: this.reads.length + 1,
        itemId: ++this.#lastId,
        shipping: this.shipping,
        isAllBinary: false,
      };
      this.carrying.items.set(reading.itemId, group.from[0]);
      this.reads.push(toRead(group, core, query, reading));
    }
  }

  /** Works on a copy, since a read may hold the CTE as it was written. */
  #localCte(cte: SharedCte): SharedCte {
    if (!this.#localCtes.has(cte.id)) {
      const local = structuredClone(cte);
      this.#localCtes.set(cte.id, local);
      const wrapper = this.#wrapped(cte.isRecursive ? selectAll(cte, ++this.#lastId) : local.query);
      if (wrapper) Object.assign(local, { query: queryOf(wrapper), isRecursive: false });
      local.isLocal = true;
      this.query(local.query, false);
    }
    return this.#localCtes.get(cte.id)!;
  }

  #subqueriesIn(expr: Expr): void {
    argsOf(expr).forEach((arg) => this.#subqueriesIn(arg));
    if (expr.kind === "subquery") this.#subquery(expr);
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

/** The LIMIT, which means none, keeps it from being taken for a plain read of one table. */
function selectAll(cte: SharedCte, id: number): Query {
  const outputs = cte.query.cores[0].outputs.map((_, i) => outputRef(id, i, outputType(cte.query, i)));
  return { ...queryOf(coreOf(outputs, [itemOf(id, { kind: "shared", cte })])), limit: constant("-1") };
}
