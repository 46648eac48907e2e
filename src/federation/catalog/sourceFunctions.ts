// Finds the one source of a statement that has a table-valued function, such as libSQL's `vector_top_k`.
import { SqliteUniverseError } from "../../core/errors.ts";
import { replacing } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import { listed } from "../labels.ts";
import { fullName } from "../parse/names.ts";
import { type Parsed, rewritten } from "../parse/parsed.ts";
import type { FunctionUse } from "../parse/references.ts";
import { keepingNames, nameRange } from "../parse/rename.ts";
import { isPragmaTable } from "../tree/functions.ts";
import type { Endpoint } from "./endpoints.ts";

/** The statement, with an endpoint before each such function, which is then read like a table of that source. */
export async function withFunctionsPlaced(statement: Parsed, candidates: Endpoint[]): Promise<Parsed> {
  const { sql, references } = statement;
  const uses = references.sourceFunctions.filter(({ name }) => !isPragmaTable(name));
  const edits = await Promise.all(uses.map(async (use) => {
    const { name: endpoint } = await homeOf(use, candidates);
    return replacing(nameRange(use.node), fullName({ endpoint, table: use.name }));
  }));
  return rewritten(statement, keepingNames(sql, references, edits));
}

async function homeOf({ name, args: [first] }: FunctionUse, candidates: Endpoint[]): Promise<Endpoint> {
  // Every libSQL source has `vector_top_k`, but only one has the index that it is given.
  const naming = await those(candidates, async (endpoint) => {
    const { objects } = await endpoint.catalog();
    return first?.type === "StringLiteral" && objects.some((object) => sameName(object.name, first.value));
  });
  const homes = await those(naming.length > 0 ? naming : candidates, (endpoint) => endpoint.hasFunction(name));
  if (homes.length === 1) return homes[0];
  const names = listed((homes.length > 0 ? homes : candidates).map(({ name }) => name));
  throw homes.length === 0
    ? new SqliteUniverseError("UNKNOWN_TABLE", `There is no table-valued function ${name}() here or at ${names}.`)
    : new SqliteUniverseError(
      "SQL_ERROR",
      `${name}() is ambiguous: ${names} have it. Write "<endpoint>/${name}"(...).`,
    );
}

async function those<T>(items: T[], test: (item: T) => Promise<boolean>): Promise<T[]> {
  const passes = await Promise.all(items.map(test));
  return items.filter((_, i) => passes[i]);
}
