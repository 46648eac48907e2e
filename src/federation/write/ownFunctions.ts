// A write that calls a function which its target lacks, or has with another meaning. Its values are worked out here, and
// the target is sent the results.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { callBatch } from "../../exact/batch.ts";
import { type Ast, endOf, type Range, replacing, textOf } from "../../sql/parse.ts";
import { literal, quoteName } from "../../sql/quote.ts";
import { treeOf } from "../bind/select.ts";
import { derived, type Parsed } from "../parse/parsed.ts";
import { runSelects } from "../run/selects.ts";
import { isLocalOnly, isOwnFunction, isSourceOnly } from "../tree/functions.ts";
import { Unplannable } from "../tree/nodes.ts";
import { UNTYPED } from "../tree/typing.ts";
import { hasWindow, isGrouped } from "../tree/walk.ts";
import { asSelect, matchingSelect, replaced } from "./asSelect.ts";
import { loadOf, stage, stageAnswer } from "./foreignReads.ts";
import { writtenTable } from "./target.ts";
import { resolveBeforeWrite, type Writing } from "./writing.ts";

/** Whether a write calls any function that may have to run here. */
export function mayCallHere({ references }: Parsed, writing: Writing): boolean {
  return references.calls.some(({ name }) => mayRunHere(name, writing));
}

function mayRunHere(name: string, { call }: Writing): boolean {
  return call.settings.functions.has(name) || isLocalOnly(name) || isOwnFunction(name);
}

/** Whether a write is to be worked out here. Throws if it must be and cannot. */
export async function callsHere(statement: Parsed, writing: Writing): Promise<boolean> {
  if (!mayCallHere(statement, writing)) return false;
  const { node, references: { calls, tables } } = statement;
  const { call, endpoints, target, hasWritten } = writing;
  const end = endOfReading(node);
  const users = calls.filter(({ name }) => call.settings.functions.has(name));
  const atSource = calls.find(({ name, offset }) =>
    offset < end && isSourceOnly(name) && !call.settings.functions.has(name)
  );
  const readsTarget = tables.some(({ endpoint, holder }) =>
    endpoints.get(endpoint) === target && !(holder === node && node.type === "InsertStmt")
  );
  const obstacle = users.some(({ offset }) => offset >= end)
    ? "the source would have to call it. Use it only in the rows of an INSERT, or in SET and WHERE"
    : atSource
    ? `${atSource.name}() runs only at the source. Use them in two statements`
    : readsTarget && hasWritten
    ? "it would need the rows that the batch's earlier writes make. Send this statement by itself"
    : undefined;
  if (users.length > 0 && obstacle) throw cannotWrite(users[0].name, obstacle);
  if (users.length > 0 || obstacle) return !obstacle;

  const names = new Set(calls.flatMap(({ name, offset }) => offset < end ? name : []));
  if (isValues(statement) && [...names].some(isLocalOnly)) return true;
  return (await Promise.all([...names].filter(isOwnFunction).map((name) => lacks(name, writing)))).includes(true);
}

/** `statement` has no parameters. */
export async function workedOutHere(statement: Parsed, writing: Writing): Promise<string> {
  const { node, references: { calls } } = statement;
  try {
    if (node.type === "UpdateStmt" || node.type === "DeleteStmt") return await byKey(statement, node, writing);
    if (isValues(statement)) return await withValuesWrittenIn(statement, writing);
    const reading = asSelect(statement);
    return await stageAnswer(reading, await resolveBeforeWrite(derived(reading.sql), writing), writing);
  } catch (error) {
    if (!(error instanceof Unplannable)) throw error;
    const { name } = calls.find(({ name }) => mayRunHere(name, writing))!;
    throw cannotWrite(name, error.message);
  }
}

async function withValuesWrittenIn(statement: Parsed, writing: Writing): Promise<string> {
  const { span } = rowsOf(statement.node)!;
  const select = await resolveBeforeWrite(derived(textOf(statement.sql, span)), writing);
  const [rows] = await runSelects([select], writing.endpoints, writing.call);
  const values = `VALUES ${rows.map((row) => `(${row.map((cell) => literal(cell))})`)}`;
  return replaced(statement, [replacing(span, values)]);
}

/** Finds the rows and their new values here, and has the target change them by their keys. */
async function byKey(statement: Parsed, node: Ast.UpdateStmt | Ast.DeleteStmt, writing: Writing): Promise<string> {
  const { sets = [], orConflict = undefined } = node.type === "UpdateStmt" ? node : {};
  if (sets.some(({ colNames }) => colNames.length > 1)) throw new Unplannable("it assigns a row value");
  const written = writtenTable(statement)!;
  const { table, isView } = await writing.target.lookUp(written);
  const key = table.rowid ? [table.rowid] : table.primaryKey.map(({ column }) => table.columns[column].name);
  if (isView || key.length === 0) throw new Unplannable("its rows have no key");

  const qualifier = quoteName(node.tblName.alias?.text ?? node.tblName.objName.text);
  const values = sets.map(({ expr }) => textOf(statement.sql, expr.span));
  const outputs = [...key.map((column) => `${qualifier}.${quoteName(column)}`), ...values];
  const { sql, end } = matchingSelect(statement, node, outputs);
  const select = await resolveBeforeWrite(derived(sql), writing);
  const query = select.local && treeOf(select.local);
  if (query && (isGrouped(query.cores[0], query) || hasWindow(query.cores[0], query))) {
    throw new SqliteUniverseError("SQL_ERROR", "SET cannot use an aggregate or a window function outside a sub-query.");
  }
  const [staged] = stage([{ types: outputs.map(() => UNTYPED) }], await loadOf(select, writing), writing);

  const name = quoteName(written.table);
  // A key is unique under its own collation, which need not be its column's.
  const collated = (i: number): string => table.rowid ? "" : ` COLLATE ${quoteName(table.primaryKey[i].collation)}`;
  const own = key.map((column, i) => `${name}.${quoteName(column)}${collated(i)}`);
  const found = key.map((_, i) => `${staged}.c${i}`);
  const assignments = sets.map(({ colNames: [{ text }] }, i) => `${quoteName(text)}=${staged}.c${key.length + i}`);
  const head = node.type === "DeleteStmt"
    ? `DELETE FROM ${name} WHERE (${own}) IN (SELECT ${found} FROM ${staged})`
    : `UPDATE ${
      orConflict ? `OR ${orConflict} ` : ""
    }${name} SET ${assignments} FROM ${staged} WHERE (${own})=(${found})`;
  return replaced(statement, [{ offset: 0, length: end, text: `${head} ` }]);
}

function rowsOf(node: Ast.Stmt): Ast.Select | undefined {
  const inserts = node.type === "InsertStmt" || node.type === "CreateTableStmt";
  return inserts && "select" in node.body ? node.body.select : undefined;
}

/** An INSERT of rows that are written out, and read no table. */
function isValues({ node, references }: Parsed): boolean {
  return node.type === "InsertStmt" && !node.with && rowsOf(node)?.select.type === "SelectValues" &&
    references.tables.length === 1 && references.sourceFunctions.length === 0;
}

/** What comes after this offset, such as an upsert or RETURNING, is for the target alone. */
function endOfReading(node: Ast.Stmt): number {
  const span: Range | undefined = node.type === "UpdateStmt"
    ? (node.whereClause ?? node.from ?? node.sets.at(-1)!.expr).span
    : node.type === "DeleteStmt"
    ? node.whereClause?.span
    : rowsOf(node)?.span;
  return span ? endOf(span) : 0;
}

async function lacks(name: string, { target: { source }, call }: Writing): Promise<boolean> {
  const use = name === "generate_series" ? "1 FROM generate_series(1)" : `${name}()`;
  try {
    await callBatch(source, [`SELECT ${use} WHERE 0`], "read", call.readOptions());
    return false;
  } catch (error) {
    return /(no such|not authorized to use) (function|table)/.test(messageOf(error));
  }
}

function cannotWrite(name: string, reason: string): SqliteUniverseError {
  return new SqliteUniverseError("UNSUPPORTED", `Cannot write with ${name}(), which runs here: ${reason}.`);
}
