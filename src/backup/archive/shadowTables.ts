// Objects that keep their data in tables of their own making: virtual tables, and libSQL's vector indexes.
import { SqliteUniverseError } from "../../core/errors.ts";
import { moduleArguments, type SchemaObject } from "../../exact/schema.ts";
import { tokens, tryParse } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";

/**
 * How an object's data is carried:
 * - `rows`: through the object itself, which makes its shadow tables anew.
 * - `shadows`: by copying its shadow tables. A full-text index may not hold its text, so it cannot be made anew.
 * - `nothing`: it has no data, or it is built from another table's.
 */
export interface DataLayout {
  carriedAs: "rows" | "shadows" | "nothing";
  shadowNames: string[];
}

const RTREE_SHADOWS = ["node", "rowid", "parent"];
const MODULES_WITHOUT_DATA = ["fts5vocab", "fts4aux", "fts3tokenize", "dbstat"];

/** Undefined for a virtual table whose module is not known. */
export function layoutOf({ type, name, sql }: SchemaObject): DataLayout | undefined {
  const layout = (carriedAs: DataLayout["carriedAs"], suffixes: string[] = []): DataLayout => ({
    carriedAs,
    shadowNames: suffixes.map((suffix) => `${name}_${suffix}`),
  });
  if (type === "index" && [...tokens(sql)].some(({ text }) => foldName(text) === "libsql_vector_idx")) {
    return { carriedAs: "nothing", shadowNames: [`${name}_shadow`, "libsql_vector_meta_shadow"] };
  }
  if (type !== "table") return layout("nothing");
  const module = moduleOf(sql);
  if (module === undefined) return layout("rows");
  if (module === "rtree" || module === "rtree_i32") return layout("rows", RTREE_SHADOWS);
  if (module === "geopoly") return layout("shadows", RTREE_SHADOWS);
  if (/^fts[345]$/.test(module)) return layout("shadows", fullTextShadows(module, sql));
  return MODULES_WITHOUT_DATA.includes(module) ? layout("nothing") : undefined;
}

export function unknownModule({ name, sql }: SchemaObject): SqliteUniverseError {
  return new SqliteUniverseError(
    "UNSUPPORTED",
    `the virtual table "${name}" cannot be carried, since nothing is known of how its module "${moduleOf(sql)}" ` +
      "keeps its data. Choose the other tables with `tables`.",
  );
}

function moduleOf(sql: string): string | undefined {
  if (!/^CREATE VIRTUAL/i.test(sql)) return undefined;
  const statement = tryParse(sql);
  return statement?.type === "CreateVirtualTableStmt" ? foldName(statement.moduleName.text) : "";
}

// The options decide which exist: with `content=f_content`, a table of that name is the user's own.
function fullTextShadows(module: string, sql: string): string[] {
  if (module === "fts3") return ["content", "segments", "segdir"];
  const options = moduleArguments(sql).map((argument) => foldName(argument).replace(/[\s'"`[\]]/g, ""));
  const hasContent = !options.some((option) => option.startsWith("content=")) ||
    options.includes("contentless_unindexed=1");
  const hasSizes = !options.includes("columnsize=0") && !options.includes("matchinfo=fts3");
  return [
    ...module === "fts5" ? ["data", "idx", "config"] : ["segments", "segdir", "stat"],
    ...hasContent ? ["content"] : [],
    ...hasSizes ? ["docsize"] : [],
  ];
}
