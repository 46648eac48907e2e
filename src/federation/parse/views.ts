// Writes a universe's views into the statements that use them, as CTEs. No later stage knows of them.
import { during, invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import { withoutTail } from "../../exact/opaque.ts";
import { applyEdits, type Ast, type Edit, replacing, tokens } from "../../sql/parse.ts";
import { foldName, quoteName } from "../../sql/quote.ts";
import { fullName } from "./names.ts";
import { parse, type Parsed, rewritten, storesQuery } from "./parsed.ts";
import type { Reference } from "./references.ts";
import { keepingNames, nameRange } from "./rename.ts";

export interface View {
  name: string;
  sql: string;
  /** Set when it is first used, so that a mistake in one view stops no other. */
  parsed?: Parsed;
}

/** By their folded names. */
export type Views = Map<string, View>;

export function viewsOf(given: Record<string, string> = {}): Views {
  const example = 'such as { fans: "SELECT ..." }';
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw invalid(`\`views\` must be an object, ${example}.`);
  }
  const views: Views = new Map();
  for (const [name, sql] of Object.entries(given)) {
    if (typeof sql !== "string" || sql.includes("\0")) throw invalid(`The view "${name}" must be SQL, ${example}.`);
    if (/^$|^sqlite_|\0/i.test(name)) throw invalid(`A view cannot be named "${name}".`);
    if (views.has(foldName(name))) throw invalid(`Two views are named "${name}". SQL does not tell their cases apart.`);
    views.set(foldName(name), { name, sql });
  }
  return views;
}

export function withViews(statement: Parsed, views: Views, limits: Required<Limits>): Parsed {
  refuseWriteToView(statement, views);
  const holder = holderOfCtes(statement.node);
  const used = holder ? viewsUsedBy(statement, views, limits) : [];
  if (!holder || used.length === 0) return statement;

  // The statement's own CTEs are visible in the views, where they must hide neither a table nor another view.
  const ownNames = statement.references.takenNames;
  const allNames = new Set([statement, ...used.map(({ parsed }) => parsed!)].flatMap(namesIn));
  const cteNames = new Map(used.map((view) => {
    let { name } = view;
    if (ownNames.has(foldName(name))) { do name += "'"; while (allNames.has(foldName(name))); }
    allNames.add(foldName(name));
    return [view, name];
  }));
  const editsOf = (part: Parsed): Edit[] => {
    const edits = part.references.tables.flatMap((reference): Edit[] => {
      const view = viewOf(reference, views);
      if (view) return cteNames.get(view) === view.name ? [] : [renaming(reference, cteNames.get(view)!)];
      const isHidden = part !== statement && !reference.node.dbName &&
        ownNames.has(foldName(reference.node.objName.text));
      return isHidden ? [replacing(nameRange(reference.node), fullName(reference))] : [];
    });
    return keepingNames(part.sql, part.references, edits);
  };

  const ctes = used.map((view) => {
    const body = withoutTail(applyEdits(view.parsed!.sql, editsOf(view.parsed!)));
    return `${quoteName(cteNames.get(view)!)} AS NOT MATERIALIZED (${body})`;
  }).join(", ");
  const insertion = holder.with
    ? { offset: holder.with.ctes[0].span.offset, length: 0, text: `${ctes}, ` }
    : { offset: holder.span.offset, length: 0, text: `WITH ${ctes} ` };
  return { ...rewritten(statement, [insertion, ...editsOf(statement)]), views: used.map(({ name }) => name) };
}

function viewOf({ node, holder }: Reference, views: Views): View | undefined {
  return node.dbName || holder.type === "TableCallSelectTable" ? undefined : views.get(foldName(node.objName.text));
}

function namesIn({ references }: Parsed): string[] {
  return [...references.takenNames, ...references.tables.map(({ node }) => foldName(node.objName.text))];
}

function renaming({ node, holder, alias }: Reference, name: string): Edit {
  const needsAlias = holder.type === "TableSelectTable" && alias === undefined;
  return replacing(nameRange(node), quoteName(name) + (needsAlias ? ` AS ${quoteName(node.objName.text)}` : ""));
}

/** The part of a statement that may begin with WITH. A view or trigger at a source knows only that source's names. */
function holderOfCtes(node: Ast.Stmt): Pick<Ast.Select, "with" | "span"> | undefined {
  if (node.type === "SelectStmt") return node.body;
  if (node.type === "CreateTableStmt") return "select" in node.body ? node.body.select : undefined;
  return node.type === "InsertStmt" || node.type === "UpdateStmt" || node.type === "DeleteStmt" ? node : undefined;
}

function refuseWriteToView({ node, references }: Parsed, views: Views): void {
  const written = references.tables.find(({ holder }) => holder === node);
  const view = written && !storesQuery(node) && viewOf(written, views);
  if (!view) return;
  const message = `Cannot write to "${view.name}": it is a view of the universe. Write to one of its tables.`;
  throw new SqliteUniverseError("READ_ONLY", message);
}

/** The views that a statement uses, however indirectly, each after those that it uses. */
function viewsUsedBy(statement: Parsed, views: Views, limits: Required<Limits>): View[] {
  const used = new Set<View>();
  const follow = ({ references }: Parsed, path: View[]): void => {
    for (const reference of references.tables) {
      const view = viewOf(reference, views);
      if (!view || used.has(view)) continue;
      if (path.includes(view)) throw circular([...path.slice(path.indexOf(view)), view]);
      follow(view.parsed ??= parseView(view, limits), [...path, view]);
      used.add(view);
    }
  };
  follow(statement, []);
  return [...used];
}

function parseView({ name, sql }: View, limits: Required<Limits>): Parsed {
  try {
    if ([...tokens(sql)].some(({ kind }) => kind === "VARIABLE")) throw invalid("a view cannot have parameters.");
    const parsed = parse({ sql, args: [] }, limits);
    if (parsed.node.type !== "SelectStmt") throw invalid("a view must be a SELECT.");
    return parsed;
  } catch (error) {
    // Without its offset, which is not one in the user's statement.
    const { code, message } = during(`Cannot use the view "${name}"`, error);
    throw new SqliteUniverseError(code, message, { cause: error });
  }
}

function circular(cycle: View[]): SqliteUniverseError {
  const names = cycle.map(({ name }) => `"${name}"`);
  const message = `The view ${names[0]} is circular: ${names.join(" uses ")}.`;
  return new SqliteUniverseError("SQL_ERROR", `${message} To mean a table of that name, write its endpoint before it.`);
}
