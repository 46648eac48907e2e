// Rewrites a write that reads other sources into one that its target can run by itself. What those sources can work
// out is worked out first and staged; what depends on the target's own rows is left to it, inside the transaction.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Heading } from "../../exact/opaque.ts";
import { inProcessProfile } from "../../exact/profile.ts";
import { affinityOf } from "../../exact/schema.ts";
import { applyEdits, type Ast, textOf } from "../../sql/parse.ts";
import { quoteName } from "../../sql/quote.ts";
import { type Select, treeOf } from "../bind/select.ts";
import { visibleColumns } from "../bind/localSchema.ts";
import { spellAtSource } from "../bind/verbatim.ts";
import type { Wanted } from "../catalog/endpoints.ts";
import { listed } from "../labels.ts";
import { derived, type Parsed } from "../parse/parsed.ts";
import { nameRange } from "../parse/rename.ts";
import { planQuery, splitForTarget } from "../plan/planner.ts";
import { secretFrom } from "../plan/privacy.ts";
import { Shipping } from "../plan/shipping.ts";
import { runPlan } from "../run/planned.ts";
import { runSelects } from "../run/selects.ts";
import { constant, coreOf, itemOf, outputRef, prefix, queryOf } from "../tree/build.ts";
import { readsConnection } from "../tree/functions.ts";
import { type Place, type Query, Unplannable } from "../tree/nodes.ts";
import { UNTYPED } from "../tree/typing.ts";
import { asSelect, type Reading } from "./asSelect.ts";
import { readAhead } from "./embedded.ts";
import type { Layout, Load } from "./staging.ts";
import { readsOf, targetEdits } from "./target.ts";
import { resolveBeforeWrite, type Writing } from "./writing.ts";

/** Stands for all sources but the target. */
const ENGINE: Place = {
  endpoint: "\0",
  isOutside: false,
  isPublic: false,
  isInProcess: true,
  profile: inProcessProfile(),
};

export function foreignReads(statement: Parsed, { endpoints, target }: Writing): Wanted[] {
  return readsOf(statement).filter(({ endpoint }) => endpoints.get(endpoint) !== target);
}

/** `statement` has no parameters. */
export async function withForeignReadsStaged(statement: Parsed, writing: Writing): Promise<string> {
  try {
    const reading = asSelect(statement);
    const select = await resolveBeforeWrite(derived(reading.sql), writing);
    return await (isWorkedOutHere(reading, select, writing) ? stageAnswer : stageParts)(reading, select, writing);
  } catch (error) {
    if (!(error instanceof Unplannable)) throw error;
    return await stageWholeTables(statement, error.message, writing);
  }
}

function isWorkedOutHere({ use }: Reading, { tables, parsed }: Select, { target, call, hasWritten }: Writing): boolean {
  if (use === "match" || [...parsed.references.functions].some(readsConnection)) return false;
  const places = tables.map(({ place }) => place);
  if (places.every(({ endpoint }) => endpoint !== target.name)) return true;
  // Staging would show the target private rows that the statement only looks at, so the target is read ahead.
  return !hasWritten && secretFrom(target.place, places, call.settings.shareKeys) !== undefined;
}

export async function stageAnswer(reading: Reading, select: Select, writing: Writing): Promise<string> {
  const { columns, columnTypes } = headingOf(reading, select);
  const types = columnTypes.map((type) =>
    reading.use === "create" && type ? { ...UNTYPED, affinity: affinityOf(type) } : UNTYPED
  );
  const [name] = stage([{ types }], await loadOf(select, writing), writing);
  const outputs = types.map((type, i) => outputRef(1, i, type)).map((it) => it.type === UNTYPED ? prefix("+", it) : it);
  const query = queryOf(coreOf(outputs, [itemOf(1, { kind: "read", id: 1 })]));
  query.orderBy = [{ by: constant("n"), direction: "" }];
  return reading.toWrite(query, columns, { readTable: () => name });
}

export async function loadOf(select: Select, writing: Writing): Promise<Load> {
  const { target, endpoints, call } = writing;
  if (select.tables.every(({ place }) => place.endpoint !== target.name)) {
    return (sink) => runSelects([select], endpoints, call, undefined, sink);
  }
  const rows = await readAhead(select, writing);
  return async (sink) => void await sink(rows, 0);
}

/** CREATE TABLE AS gives its columns other names and types than a result has. */
function headingOf({ use }: Reading, { local, heading, parsed }: Select): Heading {
  if (use !== "create" || !local) return heading;
  const { limit, select, compounds } = (parsed.node as Ast.SelectStmt).body;
  const takesLimit = !limit && (compounds?.at(-1)?.select ?? select).type === "SelectFrom";
  local.schema.scratch.db.select(`CREATE TABLE "rows of none" AS ${local.sql}${takesLimit ? " LIMIT 0" : ""}`);
  return local.schema.check('SELECT * FROM "rows of none"');
}

function stageParts(reading: Reading, select: Select, writing: Writing): string {
  const { local } = select;
  if (!local) throw new Unplannable("only a source can understand it");
  const { target, call, fetcher } = writing;
  const options = { shareKeys: call.settings.shareKeys, checkTime: () => call.throwIfOver() };
  const query: Query = treeOf(local);
  const shipping = new Shipping(({ place }) => place.endpoint === target.name ? undefined : ENGINE, true);
  const reads = splitForTarget(query, shipping, options);
  const plans = reads.map((read) => planQuery(structuredClone(read.query), options));
  const { columns } = headingOf(reading, select);
  // It may yet prove unplannable, and nothing is to be staged then.
  reading.toWrite(query, columns, {});
  const names = stage(
    reads,
    (sink) => fetcher.run(plans.map((it) => runPlan(it, call)), sink),
    writing,
  );
  return reading.toWrite(query, columns, { readTable: (id) => names[id - 1] });
}

async function stageWholeTables(statement: Parsed, reason: string, writing: Writing): Promise<string> {
  const { call, target, endpoints } = writing;
  const foreign = statement.references.tables.filter(({ endpoint }) => endpoints.get(endpoint) !== target);
  const places = foreign.map(({ endpoint }) => endpoints.get(endpoint)!.place);
  const secret = secretFrom(target.place, places, call.settings.shareKeys);
  const refusal = (why: string): Error =>
    new SqliteUniverseError("UNSUPPORTED", `Cannot write to ${listed([target.name])}: ${why}`);
  const [unmovable] = statement.references.sourceFunctions;
  if (unmovable) throw refusal(`${unmovable.name}() cannot be used together with another source.`);
  if (secret) {
    throw refusal(
      `since ${reason}, it would be sent whole tables of ${listed([secret.endpoint])}, which is private. ` +
        "Simplify the statement, or set shareKeys.",
    );
  }
  const spellings = new Map<string, string>();
  for (const { key, node } of foreign) {
    if (spellings.has(key)) continue;
    const select = await resolveBeforeWrite(
      derived(`SELECT * FROM ${textOf(statement.sql, nameRange(node))}`),
      writing,
    );
    const columns = visibleColumns(select.tables[0]);
    const [name] = stage([{ types: columns }], await loadOf(select, writing), writing);
    spellings.set(key, `(SELECT ${columns.map(({ name }, i) => `c${i} AS ${quoteName(name)}`)} FROM ${name})`);
  }
  return applyEdits(
    statement.sql,
    targetEdits(statement, (it) => spellings.get(it.key) ?? spellAtSource(statement, it)),
  );
}

/** Gives the names of the tables. */
export function stage(layouts: Layout[], load: Load, { staging, mirror }: Writing): string[] {
  return staging.add(layouts, load).map(({ name, definition }) => {
    mirror.record(definition);
    return name;
  });
}
