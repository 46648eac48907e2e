// Which of a file's columns a statement uses, and how. It goes by names, so in doubt a column counts as used.
import type { ColumnName, Sample } from "../../core/routing.ts";
import type { BoundStatement } from "../../core/statement.ts";
import { type Ast, tryParse } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { distinct, Operands } from "./operands.ts";
import { idleResults, isShown, isStored, neighboursOf } from "./results.ts";
import { columnNameOf, coresOf, isNaturalJoin, type Parents, parentsIn, selectOf, starredTable } from "./syntax.ts";
import { mergedUse, noUse, type Use, UseFinder } from "./use.ts";

export class Usage {
  /** Whether it may read columns that it does not name, as `*` does. */
  needsAll = false;
  /** Whether those columns reach its answer. */
  #showsAll = false;
  /** Whether it has no WHERE, LIMIT or join, so that it goes through every row. */
  readsAllRows = false;
  /** Whether it has to see all rows before it can give one. */
  collectsRows = false;
  /** Whether they are stored in a table. */
  #storesAll = false;
  /** Whether they meet other columns, as in a natural join. Those are then taken to have the same names. */
  #pairsByName = false;
  /** Each `SELECT * FROM` this file. */
  readonly #starred: Ast.SelectFrom[] = [];
  readonly #parents: Parents;
  readonly #operands: Operands;
  /** For a column, a few values of those that it is compared with. */
  readonly #samples = new Map<string, string[]>();
  readonly #uses = new Map<string, Use>();
  /** For a name, the names that its values take further out. */
  readonly #aliases = new Map<string, Set<string>>();

  /** `endpoint` is the file's name in the statement. Without a statement, anything may be asked. */
  constructor(readonly statement?: BoundStatement, endpoint?: string) {
    const root = statement && tryParse(statement.sql);
    const isKnown = root !== undefined && root.type !== "PragmaStmt";
    this.#parents = isKnown ? parentsIn(root) : new Map();
    this.#operands = new Operands(this.#parents, statement ?? { sql: "", args: [] });
    if (isKnown) this.#examine(endpoint);
    else this.needsAll = this.#showsAll = true;
  }

  names(column: string): boolean {
    return this.#uses.has(foldName(column));
  }

  needs(column: string): boolean {
    return this.needsAll || this.names(column);
  }

  /** The same before the columns have their names, which for an empty or repeated heading depend on the others. */
  mayNeed(heading: string): boolean {
    const prefix = heading === "" ? "column" : `${foldName(heading)}_`;
    return this.needs(heading) || [...this.#uses.keys()].some((name) => name.startsWith(prefix));
  }

  /** Whether the user named the column or will see it. */
  shows(column: string): boolean {
    return this.#showsAll || this.names(column);
  }

  useOf(column: string): Use {
    const names = new Set([foldName(column)]);
    for (const name of names) this.#aliases.get(name)?.forEach((alias) => names.add(alias));
    const use = mergedUse([...names].flatMap((name) => this.#uses.get(name) ?? []));
    if (this.#pairsByName) use.partners.push({ name: column });
    use.partners = distinct(use.partners);
    use.isPassedOn ||= this.#storesAll;
    use.samples = [...this.#textsOf(use.partners), ...this.#samples.get(foldName(column)) ?? []];
    return use;
  }

  /** Finds out how the columns that this one is compared with spell their values. `place` is its own in the file. */
  async samplePartners(column: string, place: number, sample: Sample): Promise<void> {
    const neighbours = distinct(
      this.#starred.flatMap((core) => neighboursOf(core, place, this.#parents, this.#operands)),
    );
    const partners = [...this.useOf(column).partners, ...neighbours]
      .map((it) => it.name === "*" && it.place === undefined ? { name: column } : it);
    const samples = await Promise.all(partners.map((partner) => sample(partner, this.statement)));
    this.#samples.set(foldName(column), [...this.#textsOf(neighbours), ...samples.flat()]);
  }

  #textsOf(columns: ColumnName[]): string[] {
    return columns.flatMap((column) => this.#operands.textsOf(column));
  }

  #examine(endpoint: string | undefined): void {
    const parents = this.#parents;
    const nodes = [...parents.keys()];
    const finder = new UseFinder(parents, this.#operands);
    const others = otherTables(nodes, endpoint);
    const isIdle = idleResults(parents);
    for (const [node, parent] of parents) {
      const isQualified = node.type === "QualifiedExpr" || node.type === "TableStarResultColumn";
      if (isQualified && others.has(foldName(node.table.text))) continue;
      const isFunctionName = parent && "name" in parent && parent.name === node;
      const name = node.type === "Name" && parent?.type === "UsingJoinConstraint" ? node.text : columnNameOf(node);
      if (name !== undefined && !isFunctionName) {
        const use = this.#uses.get(foldName(name)) ?? noUse();
        this.#uses.set(foldName(name), use);
        if (isIdle(node)) continue;
        if (node.type === "Name") use.partners.push({ name });
        const result = finder.follow(node, use);
        if (result) this.#followResult(foldName(name), result, use, finder);
      } else if (node.type === "StarResultColumn" || node.type === "TableStarResultColumn") {
        this.needsAll = true;
        this.#showsAll ||= isShown(node, parents);
        if (parent!.type === "SelectFrom") this.#followStar(parent!, endpoint);
      } else this.needsAll ||= readsUnnamedColumns(node);
      this.#pairsByName ||= isNaturalJoin(node);
    }
    const cores = nodes.filter((node) => node.type === "SelectFrom");
    this.readsAllRows = cores.length === 1 &&
      !nodes.some(({ type }) => type === "Limit" || type === "JoinedSelectTable") && !cores[0].whereClause;
    this.collectsRows = nodes.some((node) =>
      node.type === "SortedColumn" || node.type === "FunctionCallStarExpr" ||
      (node.type === "SelectFrom" && node.groupBy) ||
      (node.type === "FunctionCallExpr" && /^(count|sum|avg|total)$/i.test(node.name.name))
    );
  }

  #followStar(core: Ast.SelectFrom, endpoint: string | undefined): void {
    const table = starredTable(core);
    this.#storesAll ||= isStored(core, this.#parents);
    if (table && isFile(table, endpoint)) this.#starred.push(core);
    // A table that is named with its endpoint is no CTE, behind which the file could be.
    else if (!table?.tblName.dbName) {
      this.#pairsByName ||= neighboursOf(core, 0, this.#parents, this.#operands).length > 0;
    }
  }

  /** A result column is known further out by its alias, its place in ORDER BY, or a CTE's list of names. */
  #followResult(name: string, result: Ast.ExprResultColumn, use: Use, finder: UseFinder): void {
    const parents = this.#parents;
    const core = parents.get(result)!;
    if (core.type !== "SelectFrom") return;
    const [place, select] = [core.columns.indexOf(result), selectOf(core, parents)];
    const [first, holder] = [coresOf(select)[0], parents.get(select)];
    const leading = first.type === "SelectFrom" ? first.columns[place] : undefined;
    const aliases = [
      result.alias?.name.text,
      leading?.type === "ExprResultColumn" ? leading.alias?.name.text ?? columnNameOf(leading.expr) : undefined,
      holder?.type === "CommonTableExpr" ? holder.columns?.[place]?.colName.text : undefined,
    ].filter((alias) => alias !== undefined);
    this.#aliases.set(name, new Set([...this.#aliases.get(name) ?? [], ...aliases.map(foldName)]));
    use.partners.push(...neighboursOf(core, place, parents, this.#operands));
    use.isPassedOn ||= isStored(core, parents);
    // The constants of a UNION ALL are not compared. They are such as the label of a row of totals.
    if (select.compounds?.some(({ operator }) => operator !== "UnionAll")) finder.compare([select], { use, place });
    if (holder?.type === "InSelectExpr") finder.compare([holder.lhs], { use, place });
    // The value of a scalar sub-query goes on into the expression around it.
    if (holder?.type === "SubqueryExpr") finder.follow(holder, use);
    use.isOrdered ||= (select.orderBy ?? []).some(({ expr }) =>
      expr.type === "NumericLiteral" && Number(expr.value) === place + 1
    );
  }
}

function isFile({ tblName }: Ast.TableSelectTable, endpoint: string | undefined): boolean {
  return (tblName.dbName ?? tblName.objName).text === endpoint;
}

/** The qualifiers that surely stand for something else than this file. */
function otherTables(nodes: Ast.AstNode[], endpoint: string | undefined): Set<string> {
  const tables = nodes.filter((node) => node.type === "TableSelectTable");
  // Under a short name, the file cannot be told from the rest.
  if (!tables.some((table) => isFile(table, endpoint))) return new Set();
  const ctes = nodes.flatMap((node) => node.type === "CommonTableExpr" ? foldName(node.tblName.text) : []);
  const [others, doubtful] = [new Set<string>(), new Set<string>()];
  for (const node of nodes) {
    if (!node.type.endsWith("SelectTable") || !("alias" in node)) continue;
    const table = node.type === "TableSelectTable" ? foldName(node.tblName.objName.text) : undefined;
    const isOther = node.type === "TableSelectTable" && !isFile(node, endpoint) && !ctes.includes(table!);
    const alias = (node as Ast.TableSelectTable).alias?.name.text;
    (isOther ? others : doubtful).add(alias === undefined ? table ?? "" : foldName(alias));
  }
  return new Set([...others].filter((name) => !doubtful.has(name)));
}

function readsUnnamedColumns(node: Ast.AstNode): boolean {
  return isNaturalJoin(node) || node.type === "InTableExpr" ||
    (node.type === "QualifiedName" && /(^|\/)(pragma_\w+|sqlite_(schema|master))$/i.test(node.objName.text));
}
