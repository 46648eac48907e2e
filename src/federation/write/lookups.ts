// Takes the functions that a target lacks out of a write's tree. In its place each gets a lookup in a table of its
// results, so the statement keeps its own order of events. In RETURNING they run here, on the values that come back.
import { call, chain, constant, coreOf, isOperation, outputRef, prefix } from "../tree/build.ts";
import { footprintOf, isConstant, mayBeJson } from "../tree/footprint.ts";
import { type Core, type Expr, type Item, type Query, Unplannable, USER_FUNCTION_PREFIX } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { choice, isReading, portableReading } from "../tree/readings.ts";
import { hasExplicitCollation, typeOf, UNTYPED } from "../tree/typing.ts";
import { contains, leafItems, replaceIn, replaceInCore, visit } from "../tree/walk.ts";
import { type Dialect, handlingOf, useOf } from "./dialect.ts";
import {
  bareItems,
  conditionsOf,
  conflictKeys,
  distinctRows,
  inClause,
  type IsPlain,
  standsAlone,
} from "./forecast.ts";
import type { Computed, Lookup } from "./plan.ts";
import { LOOKUP_PREFIX } from "./print.ts";
import { clausesOf, columnOf, hasAnywhere, isMatching, isRandom, keyColumnsOf, type WriteTree } from "./tree.ts";

/** The name of a function within a node that has to run here, if there is one. */
export function lackedIn(node: Query | Item | Expr, dialect: Dialect): string | undefined {
  let found: string | undefined;
  visit(node, {
    item: ({ relation }) => found ??= isLackedTable(relation, dialect) ? "generate_series" : undefined,
    expr: (expr) => found ??= isLacked(expr, dialect) ? useOf(expr)!.name.replace(USER_FUNCTION_PREFIX, "") : undefined,
  });
  return found;
}

function isLacked(expr: Expr, dialect: Dialect): boolean {
  const use = useOf(expr);
  return use !== undefined && handlingOf(use, dialect) === "here";
}

function isLackedTable(relation: Item["relation"], dialect: Dialect): boolean {
  return relation.kind === "function" && /^generate_series$/i.test(relation.name) &&
    handlingOf({ name: "generate_series", strings: [] }, dialect) === "here";
}

/** Nothing says that a user's function gives the same result twice. */
export function isRolled(expr: Expr): boolean {
  return isRandom(expr) || (expr.kind === "call" && expr.name.startsWith(USER_FUNCTION_PREFIX));
}

export function plainAt(dialect: Dialect): IsPlain {
  const isLookup = (it: Expr): boolean => it.kind === "call" && it.name.startsWith(LOOKUP_PREFIX);
  return (node) => !lackedIn(node, dialect) && !hasAnywhere(node, (it) => isRandom(it) || isLookup(it));
}

/** Changes the tree. Throws if a function cannot be made a lookup. */
export function takeLookups(tree: WriteTree, dialect: Dialect): { lookups: Lookup[]; results?: Computed } {
  const taker = new Taker(tree, dialect);
  // The clauses come first, since their forecasts are made of the rows as they were bound.
  for (const query of [...clausesOf(tree), tree.rows]) if (lackedIn(query, dialect)) taker.query(query);
  const core = tree.returning?.cores[0];
  if (!core || !lackedIn(tree.returning!, dialect)) return { lookups: taker.lookups };
  const { inputs, ...results } = apart(core.outputs, dialect);
  core.outputs = inputs.length > 0 ? inputs : [constant("1")];
  return { lookups: taker.lookups, results };
}

/** Splits expressions into the largest parts that the target can evaluate, and what is then left to do here. */
function apart(exprs: Expr[], dialect: Dialect): Computed & { inputs: Expr[] } {
  const inputs = new Map<string, Expr>();
  const isInput = (expr: Expr): boolean => {
    if (expr.kind === "column") return true;
    if (isOperation(expr, "ROW") || contains(expr, (it) => isLacked(it, dialect))) return false;
    if (expr.kind === "subquery" || (footprintOf(expr).needsSource && !contains(expr, isRandom))) return true;
    // A table would lose a COLLATE, and the mark that JSON functions heed.
    return !isConstant(expr) && !contains(expr, isRandom) && !hasExplicitCollation(expr) && !mayBeJson(expr);
  };
  const replacer = (expr: Expr): Expr | undefined => {
    if (expr.kind === "subquery" && !isInput(expr)) throw new Unplannable("its result is looked for in a sub-query");
    if (!isInput(expr)) return undefined;
    const key = fingerprint(expr);
    if (!inputs.has(key)) inputs.set(key, expr);
    const type = typeOf(expr);
    const column = outputRef(0, [...inputs.keys()].indexOf(key), type);
    if (type.affinity !== "NONE") return column;
    const hasCollation = expr.kind === "column" || (isOperation(expr, "+") && expr.args.length === 1);
    return hasCollation ? prefix("+", column) : call("coalesce", "scalar", column, constant("NULL"));
  };
  const left = exprs.map((expr) => replaceIn(expr, replacer));
  return { exprs: left, inputs: [...inputs.values()], types: [...inputs.values()].map(typeOf) };
}

class Taker {
  readonly lookups: Lookup[] = [];
  /** The tree before any of it was changed, for the forecasts of clauses. */
  readonly #original: WriteTree;
  /** The SELECT that each item is in. */
  readonly #cores = new Map<number, Core>();
  readonly #isPlain: IsPlain;
  readonly #done = new Set<Query>();

  constructor(private readonly tree: WriteTree, private readonly dialect: Dialect) {
    this.#original = { ...tree, rows: structuredClone(tree.rows) };
    this.#isPlain = plainAt(dialect);
  }

  /** Takes those of the inner queries first, so that a sub-query can be an input. */
  query(root: Query): void {
    const queries: Query[] = [];
    visit(root, {
      query: (query) => {
        queries.push(query);
        for (const core of query.cores) core.from.forEach(({ id }) => this.#cores.set(id, core));
      },
      item: ({ relation }) => {
        if (isLackedTable(relation, this.dialect)) throw new Unplannable("it gives a table");
      },
    });
    for (const query of queries.toReversed()) {
      if (this.#done.has(query)) continue;
      this.#done.add(query);
      for (const core of query.cores) {
        const outputs = new Set<Expr>();
        core.outputs.forEach((output) => contains(output, (it) => !outputs.add(it)));
        // What RETURNING only shows is left for later. What it tests by a sub-query cannot be.
        const waits = new Set(query === this.tree.returning ? outputs : []);
        for (const it of outputs) if (it.kind === "subquery") contains(it, (part) => waits.delete(part) && false);
        replaceInCore(core, query, (expr) => {
          if (!isLacked(expr, this.dialect) || waits.has(expr)) return undefined;
          return this.#lookupFor(expr, root, core, outputs.has(expr));
        });
      }
      for (const bound of ["limit", "offset"] as const) {
        const take = (it: Expr): Expr | undefined =>
          isLacked(it, this.dialect) ? this.#lookupFor(it, root, coreOf([], []), false) : undefined;
        query[bound] &&= replaceIn(query[bound], take);
      }
    }
  }

  #lookupFor(expr: Expr, root: Query, core: Core, isOutput: boolean): Expr {
    if (contains(expr, (it) => it.kind === "call" && it.role !== "scalar")) {
      throw new Unplannable("it is, or takes, an aggregate or a window function");
    }
    const identity = contains(expr, isRolled) ? this.#identityIn(root, core, isOutput) : [];
    const { inputs, types, exprs: [result] } = apart([expr, ...identity], this.dialect);
    const name = `${LOOKUP_PREFIX}${this.lookups.length + 1}`;
    const { rows, matters = [] } = inputs.length > 0 && inputs.every(this.#isPlain)
      ? this.#forecast(inputs, root, core, isOutput)
      : {};
    // Most text is read as a file's column would be by plain SQL. The lookup is for the rest.
    const isRepeatable = inputs.every(this.#isPlain) && !footprintOf(expr).hasSubquery;
    const shortcut = isReading(expr) && isRepeatable && expr.args.every(this.#isPlain)
      ? portableReading(expr)
      : undefined;
    if (rows && shortcut && rows.outputs === inputs) rows.where = [...rows.where, shortcut.unless];
    const label = lackedIn(expr, this.dialect)!;
    this.lookups.push({ name, label, types, exprs: [result], forecast: rows && structuredClone(distinctRows(rows)) });
    const lookup = call(name, "scalar", ...inputs, matters.length > 0 ? chain("AND", matters) : constant("1"));
    return shortcut ? choice(shortcut.unless, lookup, shortcut.value) : lookup;
  }

  /**
   * Values that tell apart the rows for which a function is called anew. How often a condition is evaluated is SQLite's
   * choice, unless it is that of the written row.
   */
  #identityIn(root: Query, core: Core, isOutput: boolean): Expr[] {
    const { tree } = this;
    const upsert = tree.upserts.find(({ update }) => update?.cores[0] === core);
    const [key] = upsert ? conflictKeys(tree, upsert) : [];
    if (key) return key.map((index) => columnOf(core.from[1], index));
    const isOfWritten = core === root.cores[0] && (root !== tree.rows || isMatching(tree));
    return (isOfWritten ? core.from.slice(0, 1) : isOutput ? leafItems(core.from) : []).flatMap((item): Expr[] => {
      const { id, relation } = item;
      if (relation.kind === "read") return [{ kind: "column", item: id, name: "n", type: UNTYPED }];
      if (relation.kind !== "table") throw new Unplannable("it is called for rows that have no key");
      const key = keyColumnsOf(item);
      return key.length > 0 ? key : relation.remote.table.columns.map((_, i) => columnOf(item, i));
    });
  }

  /** `matters` holds for each row whose result can reach the statement. For any other, the lookup need not have one. */
  #forecast(inputs: Expr[], root: Query, core: Core, isOutput: boolean): { rows?: Core; matters?: Expr[] } {
    const ids = [...new Set(inputs.flatMap((it) => [...footprintOf(it).outerItems]))];
    if (ids.length === 0) return { rows: coreOf(inputs, []) };
    const home = this.#cores.get(ids[0]);
    if (!home || ids.some((id) => this.#cores.get(id) !== home)) return {};
    if (root !== this.tree.rows && home === root.cores[0]) {
      return { rows: inClause(this.#original, root, inputs, this.#isPlain) };
    }
    // Outputs are evaluated only for the rows that the whole SELECT keeps.
    const whole = coreOf(inputs, home.from, home.where.filter(this.#isPlain));
    const isWhole = isOutput && home === core && whole.where.length === home.where.length &&
      home.from.every(this.#isPlain) && footprintOf(distinctRows(whole)).outerItems.size === 0;
    if (isWhole) return { rows: whole };
    const items = home.from.filter(({ id }) => ids.includes(id));
    if (!items.every((item) => standsAlone(item, this.#isPlain))) return {};
    const isInner = items.length === 1 || home.from.every(({ join }) => join === "inner" || join === "cross");
    const matters = isInner ? conditionsOf(home, items, this.#isPlain) : [];
    return { rows: coreOf(inputs, bareItems(items), matters), matters };
  }
}
