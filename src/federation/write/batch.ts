// A batch that is more than SELECTs. All of it that concerns its one target goes there as one transaction.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { ResultSet, TransactionMode } from "../../core/types.ts";
import { isWholeName } from "../../formats/formats.ts";
import { applyEdits, isRead } from "../../sql/parse.ts";
import { settingIn } from "../../sql/settings.ts";
import { wantedBy } from "../bind/select.ts";
import { withArgumentsWrittenIn } from "../bind/verbatim.ts";
import type { Call } from "../call.ts";
import { type Endpoint, type Endpoints, openEndpoints, type Wanted } from "../catalog/endpoints.ts";
import { cachedRowsPrefix, Fetcher } from "../fetch/rounds.ts";
import { listed } from "../labels.ts";
import type { Parsed } from "../parse/parsed.ts";
import { deliver } from "./deliver.ts";
import { embed } from "./embedded.ts";
import { foreignReads, withForeignReadsStaged } from "./foreignReads.ts";
import { Mirror } from "./mirror.ts";
import { callsHere, mayCallHere, workedOutHere } from "./ownFunctions.ts";
import { withExactReturning } from "./returning.ts";
import { ignoresForeignKeys, warnOfLostSettings } from "./settings.ts";
import { Staging } from "./staging.ts";
import { isChange, readsOf, targetEdits, targetsOf } from "./target.ts";
import type { Outgoing, Writing } from "./writing.ts";

export async function writeBatch(
  statements: Parsed[],
  mode: TransactionMode | undefined,
  call: Call,
): Promise<ResultSet[]> {
  const isWriting = statements.some(({ sql, node }) => isChange(node) || !isRead(sql));
  const targets = targetsOfAll(statements.filter((statement) => !isSelect(statement)));
  const action = `Cannot ${isWriting ? "write to" : "query"} ${
    listed(targets.map((it) => it.label ?? it.endpoint).filter((label, i) => label || i === 0))
  }`;
  if (isWriting) refuseEarly(statements, targets, mode, action);

  const home = targets[0].endpoint;
  const reads = statements.flatMap((statement) =>
    isSelect(statement) ? wantedBy(statement, { target: home }) : readsOf(statement)
  );
  const endpoints = await openEndpoints([...targets, ...reads], call);
  const target = soleTarget(targets, endpoints, isWriting, action);
  const [fetcher, staging, mirror] = [new Fetcher(endpoints, call), new Staging(call), new Mirror(target, call)];
  const writing: Writing = { call, endpoints, target, fetcher, staging, mirror, hasWritten: false };

  // A read can be tried again on a new schema. A write cannot, so it never relies on a remembered one.
  const mayNeedSchema = (statement: Parsed): boolean =>
    needsSchema(statement, writing) || mayCallHere(statement, writing);
  if (statements.some(mayNeedSchema)) {
    for (const endpoint of endpoints.values()) endpoint.forgetSchema();
  }
  const outgoing: Outgoing[] = [];
  for (const statement of statements) {
    if (mayNeedSchema(statement)) await mirror.catchUp();
    outgoing.push(await (isSelect(statement) ? embed : prepareWrite)(statement, writing));
    writing.hasWritten ||= !isSelect(statement) && !settingIn(statement.sql);
  }
  warnOfLostSettings(statements, writing);
  const delivery = { outgoing, action, ignoresForeignKeys: await ignoresForeignKeys(statements, writing, action) };
  try {
    return await deliver({ ...delivery, mode: isWriting ? mode ?? "write" : "read" }, writing);
  } finally {
    if (isWriting) call.settings.cache?.deleteAll(cachedRowsPrefix(target));
  }
}

/** A setting that names no endpoint goes with the other statements. */
function targetsOfAll(writers: Parsed[]): Wanted[] {
  const all = writers.flatMap((writer) => targetsOf(writer).map((target) => ({ ...target, writer })));
  const placed = all.filter(({ endpoint, writer }) => endpoint !== "" || !settingIn(writer.sql));
  return placed.length > 0 ? placed : all;
}

function isSelect({ node }: Parsed): boolean {
  return node.type === "SelectStmt";
}

/** What can be refused before any source is opened. */
function refuseEarly(statements: Parsed[], targets: Wanted[], mode: TransactionMode | undefined, action: string): void {
  if (mode === "read") throw new SqliteUniverseError("READ_ONLY", `${action}: the batch is in "read" mode.`);
  if (targets.some(({ endpoint }) => isWholeName(endpoint))) throw readOnly("a file or an export", action);
  if (statements.some(({ node }) => "temporary" in node && node.temporary)) {
    const message = `${action}: a TEMP object would not outlast the call. Use a CTE, or an in-memory source.`;
    throw new SqliteUniverseError("UNSUPPORTED", message);
  }
}

function soleTarget(targets: Wanted[], endpoints: Endpoints, isWriting: boolean, action: string): Endpoint {
  const [target, ...others] = new Set(targets.map(({ endpoint }) => endpoints.get(endpoint)!));
  if (others.length > 0) {
    const names = listed([target, ...others].map(({ name }) => name));
    const message = `${action}: a transaction, view, trigger or foreign key cannot span the endpoints ${names}.`;
    throw new SqliteUniverseError("UNSUPPORTED", `${message} Write to one endpoint at a time.`);
  }
  if (isWriting && target.place.readOnlyKind) throw readOnly(target.place.readOnlyKind, action);
  return target;
}

function readOnly(kind: string, action: string): SqliteUniverseError {
  return new SqliteUniverseError("READ_ONLY", `${action}: it is ${kind}, which is read-only. Copy it to a database.`);
}

/** A source in this process returns exact values by itself. */
function hasLossyReturning({ node }: Parsed, { target }: Writing): boolean {
  return isChange(node) && node.returning !== undefined && !target.place.isInProcess;
}

function needsSchema(statement: Parsed, writing: Writing): boolean {
  return isSelect(statement) || hasLossyReturning(statement, writing) || foreignReads(statement, writing).length > 0;
}

async function prepareWrite(given: Parsed, writing: Writing): Promise<Outgoing> {
  const isHere = await callsHere(given, writing);
  const statement = isHere || needsSchema(given, writing) ? withArgumentsWrittenIn(given) : given;
  const sql = isHere
    ? await workedOutHere(statement, writing)
    : foreignReads(statement, writing).length > 0
    ? await withForeignReadsStaged(statement, writing)
    : applyEdits(statement.sql, targetEdits(statement));
  if (hasLossyReturning(statement, writing)) return await withExactReturning(statement, sql, writing);
  if (isChange(statement.node)) return { sql: [sql], isChange: true, result: ([reply]) => reply };
  if (/^(Create|Drop|Alter)/.test(statement.node.type)) writing.mirror.record(sql);
  // libSQL repeats the count of the last change.
  return { sql: [sql], result: ([reply]) => ({ ...reply, rowsAffected: 0 }) };
}
