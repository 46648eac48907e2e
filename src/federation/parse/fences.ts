// Keeps a chain of sub-queries from growing exponentially. Flattening `SELECT v + v AS v FROM (...)` writes the inner
// expression twice, so thirty such levels would fill the memory, of SQLite as of the planner, and no time limit stops
// that. Neither flattens a sub-query that has an OFFSET.
import { type Ast, type Edit, endOf, traverse } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { type Parsed, rewritten, storesQuery } from "./parsed.ts";
import { keepingNames } from "./rename.ts";

/** How many table columns one output may come to stand for. */
const LARGEST_EXPANSION = 200;

/** That number for each column of a sub-query, by its folded name. It is 1 for any that is not listed. */
type Sizes = Map<string, number>;

export function withFences(statement: Parsed): Parsed {
  const { sql, node, references } = statement;
  if (storesQuery(node) || (sql.match(/select/gi)?.length ?? 0) < 3) return statement;
  const edits: Edit[] = [];
  const bySelect = new Map<Ast.Select, Sizes>();
  const byCte = new Map<string, Sizes>();

  function sizesOf(select: Ast.Select): Sizes {
    if (bySelect.has(select)) return bySelect.get(select)!;
    select.with?.ctes.forEach(measureCte);
    const cores = [select.select, ...(select.compounds ?? []).map((it) => it.select)];
    const [first, ...others] = cores.map(outputSizes);
    const sizes = withFloor(first, largest(others.flatMap((it) => [...it.values()])));
    const isLarge = largest(sizes.values()) > LARGEST_EXPANSION && cores.at(-1)!.type === "SelectFrom";
    if (isLarge && !select.limit) edits.push({ offset: endOf(select.span), length: 0, text: " LIMIT -1 OFFSET 0" });
    return bySelect.set(select, isLarge ? new Map() : sizes).get(select)!;
  }

  function measureCte({ tblName, columns, select }: Ast.CommonTableExpr): void {
    const sizes = sizesOf(select);
    const declared = columns &&
      new Map(columns.map(({ colName }) => [foldName(colName.text), largest(sizes.values())]));
    byCte.set(foldName(tblName.text), declared ?? sizes);
  }

  function inputSizes({ select, joins = [] }: Ast.FromClause): Sizes {
    return merged([select!, ...joins.map(({ table }) => table)].map((entry) => {
      if (entry.type === "SelectSelectTable") return sizesOf(entry.select);
      if (entry.type === "SubSelectTable") return inputSizes(entry.from);
      return byCte.get(foldName(entry.tblName.objName.text)) ?? new Map();
    }));
  }

  function outputSizes(core: Ast.OneSelect): Sizes {
    if (core.type !== "SelectFrom" || !core.from) return new Map();
    const inputs = inputSizes(core.from);
    return merged(core.columns.map((column) => {
      if (column.type !== "ExprResultColumn") return inputs;
      const used = columnsIn(column.expr);
      const size = used.reduce((sum, name) => sum + (inputs.get(name) ?? 1), 0);
      return new Map([[foldName(column.alias?.name.text ?? used[0] ?? ""), size]]);
    }));
  }

  traverse(node, {
    nodes: { CommonTableExpr: measureCte, SelectSelectTable: ({ select }) => void sizesOf(select) },
  });
  return rewritten(statement, keepingNames(sql, references, edits));
}

function columnsIn(expr: Ast.Expr): string[] {
  const names: string[] = [];
  traverse(expr, {
    nodes: {
      Id: ({ name }) => void names.push(foldName(name)),
      QualifiedExpr: ({ column }) => void names.push(foldName(column.text)),
    },
  });
  return names;
}

function largest(sizes: Iterable<number>): number {
  return Math.max(1, ...sizes);
}

function withFloor(sizes: Sizes, floor: number): Sizes {
  return new Map([...sizes].map(([name, size]) => [name, Math.max(size, floor)]));
}

function merged(all: Sizes[]): Sizes {
  const sizes: Sizes = new Map();
  for (const [name, size] of all.flatMap((it) => [...it])) sizes.set(name, Math.max(size, sizes.get(name) ?? 1));
  return sizes;
}
