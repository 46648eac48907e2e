// An app may give SQLite functions and collations of its own, and use them in its schema.
import type { SchemaObject } from "../../exact/schema.ts";
import { type Ast, traverse, tryParse } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";

export const BUILT_IN_COLLATIONS = ["BINARY", "NOCASE", "RTRIM"];

/** What SQL may ask of a database, with the name in folded case. */
export type Need = `${"function" | "collation" | "column"} ${string}`;

/** Vectors are libSQL's, and no app could make up for a database that lacks them. */
const LIBSQL_FUNCTION = /^function (libsql_|vector)/;

export function needsOf(node: Ast.AstNode | undefined): Need[] {
  const needs: Need[] = [];
  if (!node) return needs;
  traverse(node, {
    nodes: {
      // A default is not looked up before a row takes it.
      DefaultColumnConstraint: () => "skip",
      FunctionCallExpr: ({ name }) => void needs.push(`function ${foldName(name.name)}`),
      LikeExpr: ({ op }) => void needs.push(`function ${foldName(op)}`),
      CollateExpr: ({ collation }) => void needs.push(`collation ${foldName(collation)}`),
      CollateColumnConstraint: ({ collationName }) => void needs.push(`collation ${foldName(collationName.text)}`),
      Id: ({ name }) => void needs.push(`column ${foldName(name)}`),
    },
  });
  return needs;
}

/**
 * The functions and collations that tables and indexes use, and that are not SQLite's. This project has a `reverse` and
 * a `regexp` too, but an app's may give other results.
 */
export function appCodeIn(objects: SchemaObject[]): Need[] {
  const needs = objects.flatMap(({ type, sql }) => type === "table" || type === "index" ? needsOf(tryParse(sql)) : []);
  return [...new Set(needs)].filter((need) =>
    !need.startsWith("column ") && !LIBSQL_FUNCTION.test(need) && !isBuiltIn(need)
  );
}

let builtIn: Set<string> | undefined;

function isBuiltIn(need: Need): boolean {
  if (!builtIn) {
    const db = new Database(sharedEngine);
    const functions = db.select("SELECT name FROM pragma_function_list WHERE builtin").map(([name]) =>
      `function ${name}`
    );
    builtIn = new Set([...functions, ...BUILT_IN_COLLATIONS.map((name) => `collation ${foldName(name)}`)]);
    db.close();
  }
  return builtIn.has(need);
}

export function nameIn(need: Need): string {
  return need.slice(need.indexOf(" ") + 1);
}
