// Finds, in a statement's syntax tree, each mention of a table and each column that is qualified by one.
import type { Ast } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { isJsonTable, isPragmaTable } from "../tree/functions.ts";
import { type TableName, tableNameOf } from "./names.ts";

/** A mention of a table that has to be routed. */
export interface Reference extends TableName {
  node: Ast.QualifiedName;
  /** The FROM entry or IN expression that holds it, or the statement that writes to it. */
  holder: Ast.AstNode;
  alias?: string;
}

/** What one FROM clause makes visible: routed tables, and the names of everything else. */
export interface Scope {
  references: Reference[];
  otherNames: string[];
  parent?: Scope;
}

export interface Qualified {
  node: Ast.QualifiedExpr | Ast.TableStarResultColumn | Ast.Id;
  scope?: Scope;
}

/** A table-valued function that is named without an endpoint. */
export interface FunctionUse extends Pick<Reference, "node" | "holder"> {
  name: string;
  args: readonly Ast.Expr[];
}

export interface References {
  tables: Reference[];
  /** Also bare names, since a full-text table is used as a column. */
  qualified: Qualified[];
  /** Result columns that take their name from their text. */
  unnamed: Ast.Expr[];
  /** The names of CTEs and aliases, folded. */
  takenNames: Set<string>;
  /** Uses of table-valued functions that only a source can answer: its pragmas, and its extensions'. */
  sourceFunctions: FunctionUse[];
  /** The names of all other functions, folded. */
  functions: Set<string>;
  /** Each call of one of those, also by an operator such as REGEXP, and of `generate_series`. */
  calls: { name: string; offset: number }[];
}

export function findReferences(statement: Ast.Stmt): References {
  const finder = new Finder();
  finder.walk(statement, undefined, []);
  return finder.found;
}

class Finder {
  readonly found: References = {
    tables: [],
    qualified: [],
    unnamed: [],
    takenNames: new Set(),
    sourceFunctions: [],
    functions: new Set(),
    calls: [],
  };

  walk(node: Ast.AstNode, scope: Scope | undefined, ctes: string[]): void {
    if ("with" in node && node.with) {
      ctes = [...ctes, ...node.with.ctes.map(({ tblName }) => this.#take(tblName.text))];
      for (const { select } of node.with.ctes) this.walk(select, scope, ctes);
    }
    switch (node.type) {
      case "With":
        return;
      case "Select": {
        const cores = [node.select, ...(node.compounds ?? []).map(({ select }) => select)];
        const scopes = cores.map((core) => this.#walkInNewScope(core, scope, ctes));
        // ORDER BY sees the tables of the first core, and failing that those of the next.
        const orderScope = scopes.reduceRight((parent: Scope | undefined, own) => ({ ...own, parent }), scope);
        for (const term of node.orderBy ?? []) this.walk(term, orderScope, ctes);
        return node.limit && this.walk(node.limit, undefined, ctes);
      }
      case "InsertStmt":
      case "UpdateStmt":
      case "DeleteStmt":
      case "InsertTriggerCmd":
      case "UpdateTriggerCmd":
      case "DeleteTriggerCmd": {
        const target = this.#refer(node.tblName, node, node.tblName.alias?.text);
        return void this.#walkInNewScope(node, scope, ctes, [target]);
      }
      case "SelectSelectTable":
        if (node.alias) scope!.otherNames.push(this.#take(node.alias.name.text));
        return this.walk(node.select, scope!.parent, ctes);
      case "SubSelectTable":
        if (node.alias) scope!.otherNames.push(this.#take(node.alias.name.text));
        break;
      case "TableSelectTable":
      case "TableCallSelectTable": {
        const alias = node.alias && this.#take(node.alias.name.text);
        if (
          this.#isRouted(node.tblName, node, node.type === "TableCallSelectTable" ? node.args ?? [] : undefined, ctes)
        ) {
          scope!.references.push(this.#refer(node.tblName, node, alias));
        } else scope!.otherNames.push(alias ?? this.#take(node.tblName.objName.text));
        break;
      }
      case "InTableExpr":
        if (this.#isRouted(node.rhs, node, node.args, ctes)) this.#refer(node.rhs, node);
        break;
      case "QualifiedExpr":
      case "TableStarResultColumn":
      case "Id":
        return void this.found.qualified.push({ node, scope });
      case "FunctionCallExpr":
      case "FunctionCallStarExpr":
      case "LikeExpr": {
        const name = foldName(node.type === "LikeExpr" ? node.op : node.name.name);
        this.found.functions.add(name);
        this.found.calls.push({ name, offset: node.span.offset });
        break;
      }
      case "ExprResultColumn":
        if (!node.alias) this.found.unnamed.push(node.expr);
    }
    this.#walkParts(node, scope, ctes);
  }

  #walkInNewScope(node: Ast.AstNode, parent: Scope | undefined, ctes: string[], references: Reference[] = []): Scope {
    const scope = { references, otherNames: [], parent };
    this.#walkParts(node, scope, ctes);
    return scope;
  }

  #walkParts(node: Ast.AstNode, scope: Scope | undefined, ctes: string[]): void {
    for (const [field, value] of Object.entries(node)) {
      if (field === "span" || field === "name" || typeof value !== "object") continue;
      for (const part of Array.isArray(value) ? value : [value]) if (part?.type) this.walk(part, scope, ctes);
    }
  }

  #isRouted(
    node: Ast.QualifiedName,
    holder: Ast.AstNode,
    args: readonly Ast.Expr[] | undefined,
    ctes: string[],
  ): boolean {
    if (node.dbName) return true;
    const name = node.objName.text;
    if (ctes.includes(foldName(name)) || isJsonTable(name)) return false;
    if (args && foldName(name) === "generate_series") {
      this.found.calls.push({ name: "generate_series", offset: node.span.offset });
      return false;
    }
    if (tableNameOf(node).endpoint !== "" || !(args || isPragmaTable(name))) return true;
    this.found.sourceFunctions.push({ name, args: args ?? [], node, holder });
    return false;
  }

  #refer(node: Ast.QualifiedName, holder: Ast.AstNode, alias?: string): Reference {
    const reference = { ...tableNameOf(node), node, holder, alias: alias && this.#take(alias) };
    this.found.tables.push(reference);
    return reference;
  }

  #take(name: string): string {
    this.found.takenNames.add(foldName(name));
    return foldName(name);
  }
}
