// Decides how a bound write is carried out. Nothing here does I/O.
import { SqliteUniverseError } from "../../core/errors.ts";
import { inProcessProfile } from "../../exact/profile.ts";
import { affinityOf } from "../../exact/schema.ts";
import { sameName } from "../../sql/quote.ts";
import { listed } from "../labels.ts";
import { Context } from "../plan/context.ts";
import { integerOf } from "../plan/estimate.ts";
import type { PlanOptions, Read } from "../plan/plan.ts";
import { planQuery } from "../plan/planner.ts";
import { secretFrom, whyWithheld } from "../plan/privacy.ts";
import { chooseIndexes } from "../plan/rules/indexCopies.ts";
import { Shipping } from "../plan/shipping.ts";
import { splitIntoReads } from "../plan/split.ts";
import { collate, constant, coreOf, infix, itemOf, outputRef, prefix, queryOf } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import { isOwnFunction, isSourceOnly, readsConnection } from "../tree/functions.ts";
import { type Expr, type Item, type Place, type Query, type RemoteTable, Unplannable } from "../tree/nodes.ts";
import { storeReadings } from "../tree/storeReadings.ts";
import { UNTYPED } from "../tree/typing.ts";
import { isGrouped, visit } from "../tree/walk.ts";
import { type BoundWrite, treeOfWrite } from "./bind.ts";
import type { Dialect } from "./dialect.ts";
import { isRolled, lackedIn, plainAt, takeLookups } from "./lookups.ts";
import { narrowingsOf, type Part } from "./narrowing.ts";
import type { Narrowing, Staged, TreePlan, WritePlan } from "./plan.ts";
import { stagedName } from "./print.ts";
import { clausesOf, hasAnywhere, isMatching, keyColumnsOf, keyOf, largestId, wholeOf, type WriteTree } from "./tree.ts";
import { keepWholeReals } from "./wholeReals.ts";

/** All that a write's plan depends on, besides the write. */
export interface Situation extends PlanOptions {
  target: Place;
  dialect: Dialect;
  /** The first function in the statement that has to run here, and the first in its rows. */
  lacked?: string;
  lackedInRows?: string;
  /** The tables and views that the batch's earlier statements make or may change. */
  written: string[];
  /** Whether a trigger or a foreign key may change rows while the statement runs. */
  hasSideEffects: boolean;
  isUsersFunction(name: string): boolean;
}

/** Stands for all sources but the target. */
const ENGINE: Place = {
  endpoint: "\0",
  isOutside: false,
  isPublic: false,
  isInProcess: true,
  profile: inProcessProfile(),
};

/** The target works on its own rows wherever it can, since nothing can then change under the write. */
export function planWrite(bound: BoundWrite, situation: Situation): WritePlan {
  const { dialect, lacked, lackedInRows } = situation;
  const obstacle = obstacleToHere(bound, situation);
  const here = (): TreePlan | string => obstacle ?? attempt(() => workedOutHere(bound, situation));
  const first = isBetterHere(bound, situation) ? here() : undefined;
  if (typeof first === "object") return first;
  const plan = attempt(() => atTarget(bound, situation));
  const second = lackedInRows && (typeof plan === "string" || hasPoorLookups(plan, situation)) ? here() : undefined;
  if (typeof second === "object") return second;
  if (typeof plan === "object") return plan;

  const selects = [bound.rows, bound.returning, ...bound.upserts.map(({ update }) => update)];
  if (lacked === undefined && selects.some((select) => select?.local?.resolve)) {
    const message = `Cannot write with a file's converted columns here, since ${plan}. Simplify the statement.`;
    throw new SqliteUniverseError("UNSUPPORTED", message);
  }
  if (lacked === undefined) return { kind: "as written", copyBecause: plan, dialect };
  const why = second === undefined || second === plan ? plan : `${plan}, and ${second}`;
  throw new SqliteUniverseError("UNSUPPORTED", `Cannot write with ${lacked}(), which runs here: ${why}.`);
}

/** What `way` gives, or why the tree cannot express it. */
function attempt<T>(way: () => T): T | string {
  try {
    return way();
  } catch (error) {
    if (error instanceof Unplannable) return error.message;
    if (error instanceof RangeError) return "it is nested too deeply";
    throw error;
  }
}

/** Inputs that cannot be foreseen are learnt one at a time, and those of a join or of each row make a large table. */
function hasPoorLookups({ lookups, tree }: TreePlan, { written }: Situation): boolean {
  const isJoin = isMatching(tree) && tree.rows.cores[0].from.length > 1;
  return lookups.some(({ forecast, types, exprs }) =>
    (!forecast && types.length > 0) || (written.length === 0 && (isJoin || hasAnywhere(exprs[0], isRolled)))
  );
}

function ownTables({ rows }: BoundWrite, { target }: Situation): RemoteTable[] {
  return rows.tables.filter(({ place }) => place.endpoint === target.endpoint);
}

function isWritten({ table }: RemoteTable, { written }: Situation): boolean {
  return written.some((name) => sameName(name, table.name));
}

/** Why the rows of the write cannot be worked out here as a whole, if they cannot. */
function obstacleToHere(bound: BoundWrite, situation: Situation): string | undefined {
  const { functions, sourceFunctions } = bound.rows.parsed.references;
  const isElsewhere = bound.rows.tables.length > ownTables(bound, situation).length;
  const atTarget =
    [...functions].find((name) =>
      !situation.isUsersFunction(name) && (isElsewhere ? readsConnection(name) : isSourceOnly(name))
    ) ?? (isElsewhere ? undefined : sourceFunctions[0]?.name);
  if (atTarget) return `${atTarget}() runs only at the source. Use them in two statements`;
  if (ownTables(bound, situation).some((table) => isWritten(table, situation))) {
    return "it would need the rows that the batch's earlier writes make. Send this statement by itself";
  }
  if (isMatching(bound) && keyOf(bound.written!).length === 0) return "its rows have no key";
  return bound.sets.some((columns) => columns.length > 1) ? "it assigns a row value" : undefined;
}

function isBetterHere(bound: BoundWrite, situation: Situation): boolean {
  const { target, shareKeys, written, lackedInRows } = situation;
  const { tables, parsed } = bound.rows;
  // Staging would show the target private rows that the statement only looks at.
  const isSecret = secretFrom(target, tables.map(({ place }) => place), shareKeys) !== undefined;
  const isOurs = (name: string): boolean =>
    situation.isUsersFunction(name) || (isOwnFunction(name) && name !== "regexp");
  if (isSecret && lackedInRows && [...parsed.references.functions].some(isOurs)) return true;
  if (isMatching(bound)) return false;
  // Spelt out in each of many rows, math would make the statement too long.
  const hasCalls = bound.isValues && parsed.references.calls.length > 0;
  if (ownTables(bound, situation).length === 0) return tables.length > 0 || lackedInRows !== undefined || hasCalls;
  return written.length === 0 && isSecret;
}

/** The other sources' parts are staged, and the target does the rest. */
function atTarget(bound: BoundWrite, situation: Situation): TreePlan {
  const tree = treeOfWrite(bound, situation.target);
  return finished(tree, [tree.rows, ...clausesOf(tree)], [], bound, situation);
}

/** The rows that an INSERT adds are staged, or the keys and new values of those that an UPDATE or a DELETE matches. */
function workedOutHere(bound: BoundWrite, situation: Situation): TreePlan {
  // The binder also refuses an aggregate in SET.
  if (isMatching(bound)) attempt(() => treeOfWrite(bound, situation.target));
  const tree = treeOfWrite(bound, situation.target, false);
  const types = bound.heading.columnTypes.map((type) =>
    bound.kind === "create" && type ? { ...UNTYPED, affinity: affinityOf(type) } : UNTYPED
  );
  const id = largestId(wholeOf(tree)) + 200_000;
  const staged = itemOf(tree.upserts.length > 0 || tree.returning ? id : 1, { kind: "read", id: 1 });
  const columns = types.map((type, i) =>
    type === UNTYPED ? prefix("+", outputRef(staged.id, i, type)) : outputRef(staged.id, i, type)
  );
  const isInline = bound.isValues;
  tree.rows = isMatching(bound)
    ? byKey(bound, staged, columns)
    : { ...queryOf(coreOf(columns, [staged])), orderBy: isInline ? [] : [{ by: constant("n"), direction: "" }] };
  return finished(tree, clausesOf(tree), [{ id: 1, types, indexes: [], isInline, narrowings: [] }], bound, situation);
}

function byKey({ kind, written: remote }: BoundWrite, staged: Item, columns: Expr[]): Query {
  const written = itemOf(staged.id + 1, { kind: "table", remote: remote!, args: [] });
  // A key is unique under its own collation, which need not be its column's.
  const collations = keyOf(remote!).map(({ collation }) => collation);
  const key = keyColumnsOf(written).map((column, i) => collations[i] ? collate(column, collations[i]) : column);
  if (kind === "update") {
    return queryOf(
      coreOf(columns.slice(key.length), [written, staged], key.map((it, i) => infix("=", it, columns[i]))),
    );
  }
  const row: Expr = { ...infix(",", ...key), operator: "ROW", parts: ["(", ...key.slice(1).map(() => ","), ")"] };
  const query = queryOf(coreOf(columns, [staged]));
  return queryOf(coreOf([], [written], [{ kind: "subquery", form: "IN", args: [row], query }]));
}

/** Splits these parts of the tree, and adds what they need to `staged`. */
function finished(
  tree: WriteTree,
  queries: Query[],
  staged: Staged[],
  bound: BoundWrite,
  situation: Situation,
): TreePlan {
  const { target, dialect, shareKeys } = situation;
  const shipping = new Shipping(({ place }) => place.endpoint === target.endpoint ? undefined : ENGINE, true);
  const secretIn = ({ query }: Read): Place | undefined =>
    // The one value of a sub-query is what the statement asks for.
    isOneRow(query) ? undefined : secretFrom(target, footprintOf(query).tables.map(({ place }) => place), shareKeys);
  const surroundings = {
    mustNarrow: (read: Read) => secretIn(read) !== undefined,
    tree,
    isPlain: plainAt(dialect),
    changesAsItGoes: changesAsItGoes(tree, bound, situation),
  };
  const withheld: string[] = [];
  for (const query of queries) {
    const part = split(query, shipping, situation);
    const narrowings = target.profile.isBatchAtomic && part.reads.length > 0 ? narrowingsOf(part, surroundings) : [];
    // The rows come first and keep their numbers, which are the only ones that a SELECT of keys has.
    const offset = staged.length;
    const relations = new Set<{ id: number }>();
    visit(query, { item: ({ relation }) => relation.kind === "read" && relations.add(relation) });
    for (const relation of relations) relation.id += offset;
    withheld.push(...part.context.withheld);
    for (const read of part.reads) {
      const id = read.id + offset;
      const own = narrowings.filter(({ keyFilter, keys }) =>
        keyFilter.to === read.id &&
        !keys.some((it) => footprintOf(it).tables.some((table) => isOwnAndWritten(table, situation)))
      );
      // Keys that are foreseen from the statement's other rows are as private as any of their sources.
      const origins = ({ check }: Narrowing): Place[] =>
        check === "same keys" ? [target] : [target, ...bound.rows.tables.map(({ place }) => place)];
      const places = footprintOf(read.query).tables.map(({ place }) => place);
      const secrets = own.map((it) => {
        const outside = places.find((place) => secretFrom(place, origins(it), shareKeys));
        return outside &&
          whyWithheld(`Keys for ${stagedName(id)} were`, secretFrom(outside, origins(it), false)!, outside);
      });
      const secret = secrets.find(Boolean);
      if (secret) withheld.push(secret);
      const allowed = own.filter((_, i) => !secrets[i]);
      const onlyNarrowed = query === tree.rows ? undefined : secretIn(read)?.endpoint;
      if (onlyNarrowed !== undefined && allowed.length === 0) throw wouldSendWhole(target.endpoint, onlyNarrowed);
      staged.push({ id, types: read.types, indexes: read.indexes, read, narrowings: allowed, onlyNarrowed, secret });
    }
  }
  // An UPDATE's sub-queries see the rows that it has changed so far.
  storeReadings(tree.rows, () => !surroundings.changesAsItGoes);
  const taken = lackedIn(wholeOf(tree), dialect) ? takeLookups(tree, dialect) : { lookups: [] };
  return { kind: "planned", tree, staged, ...taken, withheld, dialect };
}

function isOneRow(query: Query): boolean {
  const [{ from, groupBy }] = query.cores;
  const inner = from.length === 1 && from[0].relation.kind === "query" ? from[0].relation.query : undefined;
  const isTotal = query.cores.length === 1 && groupBy.length === 0 && isGrouped(query.cores[0], query);
  return isTotal || integerOf(query.limit) === 1 ||
    (query.cores.length === 1 && inner !== undefined && isOneRow(inner));
}

export function wouldSendWhole(target: string, source: string): SqliteUniverseError {
  const message =
    `Cannot write to ${listed([target])}: for a sub-query in an upsert or in RETURNING, it would be sent ` +
    `whole tables of ${
      listed([source])
    }, which is private. Look the rows up by an equality with a column of the written row, or set shareKeys.`;
  return new SqliteUniverseError("UNSUPPORTED", message);
}

function isOwnAndWritten(table: RemoteTable, situation: Situation): boolean {
  return table.place.endpoint === situation.target.endpoint && isWritten(table, situation);
}

/** Changes `query` into the part that the target runs. */
function split(query: Query, shipping: Shipping, situation: Situation): Part {
  const options = { shareKeys: situation.shareKeys, checkTime: situation.checkTime };
  const context = new Context(query, shipping, options);
  const isOwn = ({ place }: RemoteTable): boolean => place.endpoint === situation.target.endpoint;
  if (footprintOf(query).tables.every(isOwn)) return { query, reads: [], context };
  const reads = splitIntoReads(query, context);
  if (!footprintOf(query).tables.every(isOwn)) throw new Unplannable("a function that only a source has spans sources");
  keepWholeReals(query, reads);
  chooseIndexes(query, reads, true);
  // A read may yet prove unplannable, and nothing is to be sent then.
  for (const read of reads) planQuery(structuredClone(read.query), options);
  return { query, reads, context };
}

/** With a FROM, and in WHERE, SQLite finds all the rows before it changes any. */
function changesAsItGoes({ kind, rows, sets }: WriteTree, { written }: BoundWrite, situation: Situation): boolean {
  if (kind !== "update" || !written) return false;
  const { table, isView } = written;
  const movesRows = sets.flat().some((name) =>
    /^(_?rowid_?|oid)$/i.test(name) || table.primaryKey.some(({ column }) => sameName(table.columns[column].name, name))
  );
  const readsItself = rows.cores[0].outputs.some((output) =>
    footprintOf(output).tables.some((it) =>
      it.place.endpoint === written.place.endpoint && (it.isView || it.table.name === table.name)
    )
  );
  return situation.hasSideEffects || isView || movesRows || readsItself;
}
