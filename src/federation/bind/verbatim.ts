// A statement as its one source must be given it: the user's own text, with that source's names and no parameters.
import { parameterLiteral, parametersOf } from "../../sql/parameters.ts";
import { applyEdits, type Edit, endOf, replacing } from "../../sql/parse.ts";
import { foldName, literal, quoteName } from "../../sql/quote.ts";
import { schemaRelation } from "../catalog/catalog.ts";
import { isSchemaTable, type TableName, tableName } from "../parse/names.ts";
import { derived, type Parsed } from "../parse/parsed.ts";
import { pragmaArgument, renamingArgument } from "../parse/pragmas.ts";
import type { Reference } from "../parse/references.ts";
import { distinctNames, keepingNames, renameEdits, type Renaming } from "../parse/rename.ts";
import { isPragmaTable } from "../tree/functions.ts";

/** How a table is spelled at its own source. */
export function spellAtSource({ references }: Parsed, { endpoint, table, holder }: Reference): string {
  if (holder.type === "TableSelectTable" && isSchemaTable(table)) return schemaRelation(endpoint);
  // A CTE of the same name would hide it.
  const mayBeHidden = references.takenNames.has(foldName(table)) && !/(Stmt|Cmd)$/.test(holder.type);
  return (mayBeHidden ? "main." : "") + quoteName(table);
}

export function verbatimEdits(statement: Parsed, renaming: Partial<Renaming> = {}): Edit[] {
  const { sql, references } = statement;
  const { names = distinctNames(references), spell = (it: Reference) => spellAtSource(statement, it) } = renaming;
  const more = [...argumentEdits(statement), ...pragmaEdits(statement)];
  return renameEdits(sql, references, { ...renaming, names, spell }, more);
}

function argumentEdits(statement: Parsed): Edit[] {
  return parametersOf(statement).map((parameter) => replacing(parameter, parameterLiteral(parameter.value)));
}

export function withArgumentsWrittenIn(statement: Parsed): Parsed {
  const { sql, references } = statement;
  const edits = argumentEdits(statement);
  return edits.length === 0 ? statement : derived(applyEdits(sql, keepingNames(sql, references, edits)));
}

/** The tables that a statement names as in `pragma_table_info('a/t')`. */
export function pragmaTables(statement: Parsed): TableName[] {
  return statement.references.sourceFunctions.flatMap((use) => pragmaArgument(statement, use) ?? []).map((it) =>
    tableName(it)
  );
}

export function pragmaEndpoints(statement: Parsed): string[] {
  return pragmaTables(statement).map(({ endpoint }) => endpoint);
}

/** A pragma's argument may be a full name, such as one from `sqlite_schema`. Its source knows only the last part. */
function pragmaEdits(statement: Parsed): Edit[] {
  const { references } = statement;
  const endpoints = new Set([...references.tables.map(({ endpoint }) => endpoint), ...pragmaEndpoints(statement)]);
  const prefixes = [...endpoints].filter((endpoint) => endpoint !== "").map((endpoint) => literal(`${endpoint}/`));
  return references.sourceFunctions.flatMap((use) => {
    const [first] = use.args;
    if (!first || !isPragmaTable(use.name)) return [];
    const known = pragmaArgument(statement, use);
    if (known !== undefined) return renamingArgument(use, tableName(known).table);
    return [
      { offset: first.span.offset, length: 0, text: "replace(".repeat(prefixes.length) },
      { offset: endOf(first.span), length: 0, text: prefixes.map((prefix) => `,${prefix},'')`).join("") },
    ];
  });
}
