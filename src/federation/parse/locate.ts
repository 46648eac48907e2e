// Writes out names that only the universe's owner understands, such as `liked.csv` on the command line.
import { SqliteUniverseError } from "../../core/errors.ts";
import { isWholeName } from "../../formats/formats.ts";
import { type Ast, type Edit, replacing } from "../../sql/parse.ts";
import { foldName, quoteName, sameName } from "../../sql/quote.ts";
import { fullName, type TableName, tableName, tableNameOf } from "./names.ts";
import { type Parsed, rewritten, storesQuery } from "./parsed.ts";
import { pragmaArgument, pragmaSubject, renamingArgument } from "./pragmas.ts";
import { keepingNames, nameRange } from "./rename.ts";

export type Location = Pick<TableName, "endpoint" | "table"> & { isFile?: boolean };

/** Says where the table of a name is, given the name as it was written. With no answer, the name is read as usual. */
export type Locate = (written: string) => Location | undefined;

export function withFullNames(statement: Parsed, locate: Locate): Parsed {
  const { sql, node, references } = statement;
  if (storesQuery(node)) return withoutFiles(statement, locate);
  const labelsByKey = new Map<string, string>();
  const edits: Edit[] = [];
  const located = new Map<string, Location>();
  for (const { node: name } of references.tables) {
    const written = name.objName.text;
    const location = name.dbName?.text ? undefined : locate(written);
    if (!location) continue;
    edits.push(replacing(nameRange(name), fullName(location)));
    labelsByKey.set(tableName(location.table, location.endpoint).key, written);
    if (!references.takenNames.has(foldName(written))) located.set(foldName(written), location);
  }
  edits.push(...qualifierEdits(statement, located), ...pragmaEdits(statement, locate));
  const expanded = rewritten(statement, keepingNames(sql, references, edits));
  for (const table of expanded.references.tables) table.label = labelsByKey.get(table.key) ?? table.label;
  return expanded;
}

/** A database would store such a view or trigger, and fail only when it is used. */
function withoutFiles(statement: Parsed, locate: Locate): Parsed {
  const stored = statement.node as Ast.CreateViewStmt | Ast.CreateTriggerStmt;
  // If it names its database, a bare name is a table of that.
  const isPlaced = tableNameOf(stored.type === "CreateViewStmt" ? stored.viewName : stored.triggerName).endpoint !== "";
  const file = statement.references.tables.find(({ node: { dbName, objName: { text } } }) =>
    !dbName && (!isPlaced || text.includes(".")) && locate(text)?.isFile
  );
  if (!file) return statement;
  const problem = `A view or trigger in a database cannot read the file "${file.node.objName.text}".`;
  const remedy = 'Use CREATE TABLE AS, or name the query under "views" in universe.json.';
  throw new SqliteUniverseError("UNSUPPORTED", `${problem} ${remedy}`);
}

/** A column may be qualified by its table's name as that was written. */
function qualifierEdits({ references }: Parsed, located: Map<string, Location>): Edit[] {
  return references.qualified.flatMap(({ node }) => {
    if (node.type === "Id" || (node.type === "QualifiedExpr" && node.schema)) return [];
    const location = located.get(foldName(node.table.text));
    if (!location || sameName(location.table, node.table.text)) return [];
    return replacing(node.table.span, node.type === "QualifiedExpr" ? fullName(location) : quoteName(location.table));
  });
}

function pragmaEdits(statement: Parsed, locate: Locate): Edit[] {
  const inOneText = (written: string | undefined): string | undefined => {
    const location = written === undefined ? undefined : locate(written);
    if (!location) return undefined;
    return isWholeName(location.endpoint) ? location.endpoint : `${location.endpoint}:::${location.table}`;
  };
  const subject = pragmaSubject(statement.node);
  const name = inOneText(subject?.text);
  if (name !== undefined) return [replacing(subject!.span, quoteName(name))];
  return statement.references.sourceFunctions.flatMap((use) => {
    const name = inOneText(pragmaArgument(statement, use));
    return name === undefined ? [] : renamingArgument(use, name);
  });
}
