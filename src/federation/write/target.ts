// Which endpoint a statement that is no SELECT goes to, and its text as that endpoint must be given it.
import { SqliteUniverseError } from "../../core/errors.ts";
import { type Ast, type Edit, endOf, type Range, replacing, textOf, traverse } from "../../sql/parse.ts";
import { quoteName } from "../../sql/quote.ts";
import { pragmaEndpoints, verbatimEdits } from "../bind/verbatim.ts";
import type { Wanted } from "../catalog/endpoints.ts";
import { type TableName, tableName, tableNameOf } from "../parse/names.ts";
import { type Parsed, storesQuery } from "../parse/parsed.ts";
import type { Reference } from "../parse/references.ts";
import { distinctNames, nameRange, renameEdits, type Renaming } from "../parse/rename.ts";

export type Change = Ast.InsertStmt | Ast.UpdateStmt | Ast.DeleteStmt;

/** The name of an object that a schema statement makes, alters, drops or points at. */
interface ObjectName extends TableName {
  range: Range;
  isTable: boolean;
}

export function isChange(node: Ast.Stmt): node is Change {
  return node.type === "InsertStmt" || node.type === "UpdateStmt" || node.type === "DeleteStmt";
}

export function writtenTable({ node, references }: Parsed): Reference | undefined {
  return references.tables.find(({ holder }) => holder === node);
}

/** All that has to be at a statement's one endpoint. A name without an endpoint goes with those that have one. */
export function targetsOf(statement: Parsed): Wanted[] {
  const { node, references } = statement;
  if (isChange(node)) return [writtenTable(statement)!];
  const names: Wanted[] = [
    ...objectNames(node).map((name) => name.isTable ? name : { endpoint: name.endpoint }),
    ...storesQuery(node) ? references.tables : [],
    ...node.type === "PragmaStmt" && node.name.dbName ? [{ endpoint: node.name.dbName.text }] : [],
  ];
  const placed = names.filter(({ endpoint }) => endpoint !== "");
  return placed.length > 0 ? placed : [...names, { endpoint: "" }];
}

/** The tables that a statement reads as it runs. They may be anywhere. */
export function readsOf(statement: Parsed): Wanted[] {
  const pragmas = pragmaEndpoints(statement).filter((endpoint) => endpoint !== "").map((endpoint) => ({ endpoint }));
  return storesQuery(statement.node) ? [] : [...statement.references.tables, ...pragmas];
}

export function targetEdits(statement: Parsed, spell?: Renaming["spell"]): Edit[] {
  const { sql, node, references } = statement;
  const edits = objectNames(node).filter(({ endpoint }) => endpoint !== "")
    .map(({ range, table }) => replacing(range, quoteName(table)));
  if (node.type === "PragmaStmt") edits.push(replacing(nameRange(node.name), textOf(sql, node.name.objName.span)));
  // A table's full name may also stand in its CHECK or its index, and as the column that gives a full-text command.
  const mentions = [
    ...references.qualified.flatMap(({ node, scope }) => !scope && node.type === "QualifiedExpr" ? node.table : []),
    ...node.type === "InsertStmt" ? (node.columns ?? []).filter(({ text }) => text === node.tblName.objName.text) : [],
  ];
  for (const { text, span } of mentions) {
    const { endpoint, table } = tableName(text);
    if (endpoint !== "") edits.push(replacing(span, quoteName(table)));
  }
  if (!storesQuery(node)) {
    return [
      ...edits,
      ...verbatimEdits(statement, { names: distinctNames(references, writtenTable(statement)), spell }),
    ];
  }
  const names = new Map(references.tables.map(({ key, table }) => [key, table]));
  const tables = references.tables.filter(({ endpoint }) => endpoint !== "");
  return [...edits, ...renameEdits(sql, { ...references, tables }, { names, spell: ({ table }) => quoteName(table) })];
}

function objectNames(node: Ast.Stmt): ObjectName[] {
  const named = (name: Ast.Name | Ast.QualifiedName, isTable = true): ObjectName =>
    name.type === "Name"
      ? { ...tableName(name.text), range: name.span, isTable }
      : { ...tableNameOf(name), range: nameRange(name), isTable };
  switch (node.type) {
    case "InsertStmt":
    case "UpdateStmt":
    case "DeleteStmt":
      return [];
    case "CreateTableStmt":
    case "AlterTableStmt": {
      const names = [named(node.tblName)];
      if (node.body.type === "RenameToAlterTableBody") names.push(named(node.body.name));
      traverse(node, { nodes: { ForeignKeyClause: ({ tblName }) => void names.push(named(tblName)) } });
      return names;
    }
    case "CreateVirtualTableStmt":
    case "DropTableStmt":
      return [named(node.tblName)];
    case "CreateViewStmt":
    case "DropViewStmt":
      return [named(node.viewName)];
    case "CreateIndexStmt":
      return [named(node.tblName), named(node.idxName, false)];
    case "DropIndexStmt":
      return [named(node.idxName, false)];
    case "CreateTriggerStmt":
      return [named(node.tblName), named(node.triggerName, false)];
    case "DropTriggerStmt":
      return [named(node.triggerName, false)];
    case "AnalyzeStmt":
    case "ReindexStmt":
      return node.objName ? [named(node.objName)] : [];
    case "PragmaStmt": {
      const value = node.body?.value;
      const takesName = /^(table|index|foreign_key)_/i.test(node.name.objName.text);
      return takesName && value?.type === "NameExpr" ? [named(value.name)] : [];
    }
    default:
      throw unsupported(node);
  }
}

function unsupported({ type }: Ast.Stmt): SqliteUniverseError {
  const advice = type === "ExplainStmt"
    ? "It has an `explain` of its own."
    : /Attach|Detach/.test(type)
    ? 'Name a table as "<endpoint>/<table>".'
    : type === "VacuumStmt"
    ? "Run it on the source itself."
    : "Statements that are sent together are one transaction already, so leave it out.";
  return new SqliteUniverseError("UNSUPPORTED", `A universe takes no ${type.slice(0, -4).toUpperCase()}. ${advice}`);
}

/** The text from the first of these to the last. */
export function listRange(parts: readonly { span: Range }[]): Range {
  const { offset } = parts[0].span;
  return { offset, length: endOf(parts.at(-1)!.span) - offset };
}
