// Turns a federated statement into one that a single SQLite database understands, by editing only its names.
import { SqliteUniverseError } from "../../core/errors.ts";
import { type Ast, type Edit, endOf, type Range, replacing, textOf } from "../../sql/parse.ts";
import { foldName, quoteName, sameName } from "../../sql/quote.ts";
import { tableName } from "./names.ts";
import type { Qualified, Reference, References } from "./references.ts";

/** Names that SQLite or the printer has a use for. */
const RESERVED = /^(sqlite_|json|pragma_|read_\d|cte_\d|rows of )/i;

/**
 * A different name for each table, by its key: its own where nothing else in the statement has that name, and
 * otherwise its full name. The table that is written to always keeps its own.
 */
export function distinctNames({ tables, takenNames }: References, written?: Reference): Map<string, string> {
  const names = new Map<string, string>(written ? [[written.key, written.table]] : []);
  const used = new Set([...takenNames, ...written ? [foldName(written.table)] : []]);
  for (const { key, table, label } of tables) {
    if (names.has(key)) continue;
    let name = tables.some((other) => other.key !== key && sameName(other.table, table)) ? label : table;
    // A local full-text table makes tables of its own, such as `notes_data`.
    const mayBeTaken = tables.some((other) => foldName(name).startsWith(`${foldName(other.table)}_`)) &&
      /_(data|idx|content|docsize|config)$/i.test(name);
    if (RESERVED.test(name) || mayBeTaken) name = `/${name}`;
    while (used.has(foldName(name))) name += "'";
    used.add(foldName(name));
    names.set(key, name);
  }
  return names;
}

export interface Renaming {
  names: Map<string, string>;
  /** What to write for a table. By default, its distinct name. */
  spell?(reference: Reference): string;
  /** Settles which of two tables of one name a column belongs to. Without it, every table may have every column. */
  hasColumn?(reference: Reference, column: string): boolean;
}

export function renameEdits(sql: string, references: References, renaming: Renaming, more: Edit[] = []): Edit[] {
  const edits = [
    ...more,
    ...references.tables.flatMap((reference) => tableEdits(reference, renaming)),
    ...references.qualified.flatMap((qualified) => qualifierEdits(qualified, renaming)),
  ].filter((edit) => edit.text !== textOf(sql, edit));
  return keepingNames(sql, references, edits);
}

/** Adds aliases, so that a column that is named by its text keeps the text that the user wrote. */
export function keepingNames(sql: string, references: References, edits: Edit[]): Edit[] {
  const aliases = references.unnamed
    .filter((expr) =>
      !isColumn(expr) && edits.some(({ offset }) => offset >= expr.span.offset && offset < endOf(expr.span))
    )
    .map(({ span }) => ({ offset: endOf(span), length: 0, text: ` AS ${quoteName(textOf(sql, span))}` }));
  return [...edits, ...aliases];
}

function isColumn(expr: Ast.Expr): boolean {
  return expr.type === "ParenthesizedExpr" ? isColumn(expr.exprs[0]) : ["Id", "QualifiedExpr"].includes(expr.type);
}

/** The text of a name and its qualifier, without the alias that a write's target may have. */
export function nameRange({ dbName, objName }: Ast.QualifiedName): Range {
  return spanning(dbName ?? objName, objName);
}

function spanning(first: Ast.Name, last: Ast.Name): Range {
  return { offset: first.span.offset, length: endOf(last.span) - first.span.offset };
}

function tableEdits(reference: Reference, { names, spell }: Renaming): Edit[] {
  const { node, holder, alias, key } = reference;
  const name = quoteName(names.get(key)!);
  const spelled = spell?.(reference) ?? name;
  const needsAlias = holder.type === "TableSelectTable" && alias === undefined && spelled !== name;
  const edits = [replacing(nameRange(node), needsAlias ? `${spelled} AS ${name}` : spelled)];
  // An index is a matter for the table's own database.
  if (!spell && holder.type === "TableSelectTable" && holder.indexed) edits.push(replacing(holder.indexed.span, ""));
  return edits;
}

function qualifierEdits({ node, scope }: Qualified, { names, hasColumn = () => true }: Renaming): Edit[] {
  const schema = node.type === "QualifiedExpr" ? node.schema : undefined;
  const written = tableName(node.type === "Id" ? node.name : node.table.text, schema?.text);
  const isOwnName = !schema && node.type !== "Id";
  if (node.type === "Id" && written.endpoint === "") return [];
  const fits = (reference: Reference): boolean =>
    node.type !== "QualifiedExpr" || hasColumn(reference, node.column.text);

  for (; scope; scope = scope.parent) {
    const text = foldName(node.type === "Id" ? node.name : node.table.text);
    const isAlias = scope.otherNames.includes(text) || scope.references.some((it) => it.alias === text && fits(it));
    if (isOwnName && isAlias) return [];
    const visible = scope.references.filter(({ alias }) => alias === undefined || node.type === "Id");
    const byFullName = visible.filter((it) => it.key === written.key && (written.endpoint !== "" || fits(it)));
    const byOwnName = visible.filter((it) => isOwnName && sameName(it.table, text) && fits(it));
    const matches = byFullName.length > 0 ? byFullName : byOwnName;
    if (matches.length === 0) continue;
    if (matches.some(({ key }) => key !== matches[0].key)) throw ambiguous(text, matches);
    const range = node.type === "Id" ? node.span : spanning(schema ?? node.table, node.table);
    const name = names.get(matches[0].key)!;
    return !schema && sameName(name, text) ? [] : [replacing(range, quoteName(name))];
  }
  return [];
}

function ambiguous(name: string, matches: Reference[]): SqliteUniverseError {
  const labels = matches.map(({ label }) => `"${label}"`).join(" or ");
  return new SqliteUniverseError(
    "SQL_ERROR",
    `"${name}" is ambiguous: it may be ${labels}. Use an alias or the full name.`,
  );
}
