// From a write to its tree. Each of its clauses goes through the binder as the SELECT that has the same scope, so
// SQLite checks it, and its names and functions mean what they do in a SELECT.
import { SqliteUniverseError } from "../../core/errors.ts";
import { isWholeName } from "../../formats/formats.ts";
import type { Heading } from "../../exact/opaque.ts";
import { applyEdits, type Ast, endOf, type Range, textOf, tokens } from "../../sql/parse.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import { restoreJsonMarks } from "../bind/jsonMarks.ts";
import { visibleColumns } from "../bind/localSchema.ts";
import { type LocalSelect, type Select, treeOf, type WithinWrite } from "../bind/select.ts";
import { fullName, tableName, tableNameOf } from "../parse/names.ts";
import { derived, type Parsed } from "../parse/parsed.ts";
import { constant, coreOf, infix, queryOf } from "../tree/build.ts";
import {
  type Expr,
  type Operation,
  type Place,
  type Query,
  type RemoteTable,
  type Subquery,
  Unplannable,
} from "../tree/nodes.ts";
import { UNTYPED } from "../tree/typing.ts";
import { hasWindow, isGrouped, replaceInCore, visit } from "../tree/walk.ts";
import { type Change, listRange, targetEdits, writtenTable } from "./target.ts";
import { isMatching, keyOf, largestId, renumbered, type Upsert, type WriteTree } from "./tree.ts";
import { resolveBeforeWrite, type Writing } from "./writing.ts";

/** A write whose tables are known, and which SQLite has checked. */
export interface BoundWrite extends Omit<WriteTree, "rows" | "upserts" | "returning"> {
  /** For an UPDATE or a DELETE, its outputs begin with the key of the row. */
  rows: Select;
  /** The names and types of the columns that a CREATE makes. */
  heading: Heading;
  /** Whether the rows are written out as VALUES, and read no table. */
  isValues: boolean;
  /** Looked up only where it is needed. */
  written?: RemoteTable;
  upserts: (Omit<Upsert, "update"> & { update?: Select })[];
  returning?: Select;
}

/** `statement` has no parameters. */
export async function bindWrite(statement: Parsed, writing: Writing): Promise<BoundWrite> {
  const node = statement.node as Change | Ast.CreateTableStmt;
  const text = (part: { span: Range } | undefined): string => part ? textOf(statement.sql, part.span) : "";
  const { table } = tableNameOf(node.tblName);
  const ctes = "with" in node ? text(node.with) : "";
  const resolve = (sql: string, fills?: WithinWrite["fills"]): Promise<Select> =>
    resolveBeforeWrite(derived(sql), writing, { isPart: true, fills });
  if (node.type === "CreateTableStmt") {
    const rows = await resolve(text(rowsOf(node)));
    const heading = headingAsTable(rows);
    const head = `CREATE TABLE ${node.ifNotExists ? "IF NOT EXISTS " : ""}${quoteName(table)}`;
    return {
      kind: "create",
      head,
      table,
      columns: heading.columns,
      sets: [],
      rows,
      heading,
      isValues: false,
      upserts: [],
    };
  }

  // No CTE can hide a full name, and none hides the table that is written.
  const name = fullName(writtenTable(statement)!);
  const aliased = node.tblName.alias ? `${name} AS ${quoteName(node.tblName.alias.text)}` : name;
  const upserts = upsertsOf(node);
  const needsTable = node.type !== "InsertStmt" || node.returning !== undefined ||
    upserts.some(({ doClause }) => "sets" in doClause);
  const lookUp = (): Promise<RemoteTable> => writing.target.lookUp(writtenTable(statement)!);
  // A file's dates are spelt like those that are there. A table that only the target can make has none yet.
  const written = needsTable
    ? await lookUp()
    : readsFile(statement, writing)
    ? await lookUp().catch(() => undefined)
    : undefined;
  const fill = (column: string): { table: RemoteTable; column: string } => ({ table: written!, column });
  const conflict = node.type !== "DeleteStmt" && node.orConflict ? `OR ${node.orConflict.toUpperCase()} ` : "";

  const clauses = async (): Promise<Pick<BoundWrite, "upserts" | "returning">> => ({
    upserts: await Promise.all(upserts.map(async (upsert) => {
      const { index, doClause } = upsert;
      const columns = index?.targets.map(({ expr }) => expr.type === "Id" ? expr.name : "");
      const head = `ON CONFLICT${index ? ` ${conflictTarget(statement, upsert)}` : ""}`;
      if (!("sets" in doClause)) return { head, sets: [] };
      const { sets, values } = assignments(doClause.sets, text);
      const where = doClause.whereClause ? ` WHERE ${text(doClause.whereClause)}` : "";
      const update = await resolve(
        `${ctes} SELECT EXISTS(SELECT ${values} FROM ${aliased}${where}) FROM ${name} AS excluded`,
      );
      return { head, columns: columns?.includes("") ? undefined : columns, sets, update };
    })),
    returning: node.returning &&
      await resolve(`${ctes} SELECT ${textOf(statement.sql, listRange(node.returning))} FROM ${name}`),
  });

  if (node.type === "InsertStmt") {
    const select = rowsOf(node);
    // A full-text table takes a command in the column of its own name.
    const listed = node.columns?.map(({ text }) => text === node.tblName.objName.text ? tableName(text).table : text);
    const columns = listed ??
      (written ? visibleColumns(written).filter(({ isGenerated }) => !isGenerated).map(({ name }) => name) : []);
    const sql = !select
      ? "SELECT NULL"
      : ctes && select.with
      ? `${ctes} SELECT * FROM (${text(select)})`
      : `${ctes} ${text(select)}`;
    const rows = await resolve(sql, written && columns.map(fill));
    const head = `INSERT ${conflict}INTO ${quoteName(table)}${listed ? `(${listed.map(quoteName)})` : ""}`;
    return {
      kind: "insert",
      head: select ? head : `${head} DEFAULT VALUES`,
      table,
      columns: select ? columns : [],
      sets: [],
      rows,
      heading: rows.heading,
      isValues: select?.select.type === "SelectValues" && !select.compounds && !ctes && rows.tables.length === 0,
      written,
      ...await clauses(),
    };
  }

  const { sets, values } = assignments(node.type === "UpdateStmt" ? node.sets : [], text);
  const qualifier = node.tblName.alias ? quoteName(node.tblName.alias.text) : name;
  const key = keyOf(written!).map(({ name }) => `${qualifier}.${quoteName(name)}`);
  const outputs = [...key, ...values].join() || "1";
  const where = node.whereClause ? ` WHERE ${text(node.whereClause)}` : "";
  const others = node.type === "UpdateStmt" && node.from ? `, ${asOneItem(text(node.from))}` : "";
  const rows = await resolve(`${ctes} SELECT ${outputs} FROM ${aliased}${others}${where}`, [
    ...key.map(() => undefined),
    ...sets.map((columns) => columns.length === 1 ? fill(columns[0]) : undefined),
  ]);
  const [kind, verb] = node.type === "UpdateStmt"
    ? ["update", `UPDATE ${conflict}`] as const
    : ["delete", "DELETE FROM "] as const;
  const head = verb + quoteName(table);
  return {
    kind,
    head,
    table,
    columns: [],
    sets,
    rows,
    heading: rows.heading,
    isValues: false,
    written,
    ...await clauses(),
  };
}

export function rowsOf(node: Ast.Stmt): Ast.Select | undefined {
  const inserts = node.type === "InsertStmt" || node.type === "CreateTableStmt";
  return inserts && "select" in node.body ? node.body.select : undefined;
}

function upsertsOf(node: Change): Ast.Upsert[] {
  const all: Ast.Upsert[] = [];
  const first = node.type === "InsertStmt" && "upsert" in node.body ? node.body.upsert : undefined;
  for (let upsert = first; upsert; upsert = upsert.next) all.push(upsert);
  return all;
}

function readsFile({ references }: Parsed, { endpoints }: Writing): boolean {
  return references.tables.some(({ endpoint }) => isWholeName(endpoint) || endpoints.get(endpoint)!.place.readOnlyKind);
}

/** It names one of the target's indexes, and so stays as it was written. */
function conflictTarget(statement: Parsed, { index }: Ast.Upsert): string {
  const edits = targetEdits(statement);
  const edited = ({ span }: { span: Range }): string =>
    applyEdits(
      textOf(statement.sql, span),
      edits.filter((edit) => edit.offset >= span.offset && endOf(edit) <= endOf(span))
        .map((edit) => ({ ...edit, offset: edit.offset - span.offset })),
    );
  return `(${edited({ span: listRange(index!.targets) })})${
    index!.whereClause ? ` WHERE ${edited(index!.whereClause)}` : ""
  }`;
}

/** A sub-query of several columns cannot be an output, but it can be compared with a row of its width. */
function assignments(
  nodes: readonly Ast.SetAssignment[],
  text: (part: Ast.Expr) => string,
): { sets: string[][]; values: string[] } {
  const all = nodes.flatMap(({ colNames, expr }): [string[], string][] => {
    const names = colNames.map(({ text }) => text);
    if (names.length === 1) return [[names, text(expr)]];
    const isRow = expr.type === "ParenthesizedExpr" && expr.exprs.length === names.length;
    return isRow
      ? names.map((name, i) => [[name], text(expr.exprs[i])])
      : [[names, `(${text(expr)}) IS (${names.map(() => "NULL")})`]];
  });
  return { sets: all.map(([names]) => names), values: all.map(([, value]) => value) };
}

/** The FROM of an UPDATE is joined by itself first, which matters unless all its joins are plain. */
function asOneItem(from: string): string {
  const joined = from.replace(/^from/i, "");
  const isPlain = ![...tokens(joined)].some(({ kind, text }) =>
    kind === "USING" || /^(left|right|full|natural)$/i.test(text)
  );
  return isPlain ? joined : `(${joined})`;
}

/** CREATE TABLE AS gives its columns other names and types than a result has. */
function headingAsTable({ local, heading, parsed }: Select): Heading {
  if (!local) return heading;
  const { limit, select, compounds } = (parsed.node as Ast.SelectStmt).body;
  const takesLimit = !limit && (compounds?.at(-1)?.select ?? select).type === "SelectFrom";
  local.schema.scratch.db.select(`CREATE TABLE "rows of none" AS ${local.sql}${takesLimit ? " LIMIT 0" : ""}`);
  return local.schema.check('SELECT * FROM "rows of none"');
}

/** A new tree each time, since planning uses one up. Without `hasRows`, its `rows` are only a stand-in. */
export function treeOfWrite(bound: BoundWrite, target: Place, hasRows = true): WriteTree {
  const { kind, head, table, columns, sets, written } = bound;
  let offset = 0;
  const bind = ({ local }: Select): Query => {
    if (!local) throw new Unplannable("only a source can understand it");
    const query = offset === 0 ? treeFor(target, local) : renumbered(treeFor(target, local), offset);
    // The planner numbers the items that it adds on from the largest that it is shown.
    offset = largestId(query) + 100_000;
    return query;
  };
  let rows = hasRows ? bind(bound.rows) : queryOf(coreOf([constant("1")], []));
  if (hasRows && isMatching(bound)) {
    rows.cores[0].outputs.splice(0, rows.cores[0].outputs.length - sets.length);
    rows = overWrittenRow(rows, sets, "SET");
  }
  const upserts = bound.upserts.map(({ update, ...upsert }) => ({
    ...upsert,
    update: update && overWrittenRow(withExcluded(bind(update)), upsert.sets, "SET"),
  }));
  const returning = bound.returning && overWrittenRow(bind(bound.returning), [], "RETURNING");
  const spelt = columns.map((name) => written?.table.columns.find((it) => sameName(it.name, name))?.name ?? name);
  return { kind, head, table, columns: spelt, sets, rows, upserts, returning };
}

/** The target evaluates what uses its own tables, so only the others' JSON needs its mark restored. */
function treeFor({ endpoint }: Place, local: LocalSelect): Query {
  const query = treeOf(local, { restoresJsonMarks: false });
  if (![...local.schema.tables.values()].some(({ jsonColumns }) => jsonColumns?.length)) return query;
  visit(query, {
    item({ relation }): void {
      if (relation.kind !== "table" || relation.remote.place.endpoint !== endpoint) return;
      relation.remote = { ...relation.remote, jsonColumns: [] };
    },
  });
  restoreJsonMarks(query);
  return query;
}

/** Not every version gives the columns of `excluded` their affinity, so no rule may count on it. */
function withExcluded({ cores: [{ outputs: [exists], from: [excluded] }] }: Query): Query {
  const { query, query: { cores: [core] } } = exists as Subquery;
  core.from.push(excluded);
  replaceInCore(
    core,
    query,
    (it) =>
      it.kind === "column" && it.item === excluded.id ? { ...it, type: { ...it.type, affinity: "NONE" } } : undefined,
  );
  return query;
}

function overWrittenRow(query: Query, sets: string[][], clause: string): Query {
  const [core] = query.cores;
  if (isGrouped(core, query) || hasWindow(core, query)) {
    const message = `${clause} cannot use an aggregate or a window function outside a sub-query.`;
    throw new SqliteUniverseError("SQL_ERROR", message);
  }
  const [{ id, relation }] = core.from;
  if (relation.kind !== "table") throw new Unplannable("its table is no plain one");
  // As a comparison with the written row, a row value is never handed to another source whole.
  const own: Expr = { kind: "column", item: id, name: relation.remote.table.columns[0].name, type: UNTYPED };
  core.outputs = core.outputs.map((it, i) => sets[i]?.length > 1 ? infix("IS", (it as Operation).args[0], own) : it);
  return query;
}
