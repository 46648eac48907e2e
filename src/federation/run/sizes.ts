// Asks sources how large their tables are, when a plan or a progress report needs to know.
import { readScans } from "../../exact/reader.ts";
import type { Ast } from "../../sql/parse.ts";
import type { Select } from "../bind/select.ts";
import type { Call } from "../call.ts";
import type { Endpoints } from "../catalog/endpoints.ts";
import { listed } from "../labels.ts";
import type { RemoteTable } from "../tree/nodes.ts";

/** Measures the tables at these endpoints. Only a join across sources has an order to choose. */
export function learnSizes(selects: Select[], endpoints: Endpoints, call: Call): Promise<void> {
  const joins = selects.filter(({ verbatim }) => !verbatim && call.settings.pushdown);
  // Measuring a glob would open each of its files once more, also those that a filter on `_file` skips.
  const tables = joins.flatMap(({ local }) => [...local!.schema.tables.values()]).filter(({ members }) => !members);
  return measure(tables, endpoints, call);
}

/** Gives the call's progress a total, if the statement hands on every row of one table. */
export async function learnTotal({ parsed, tables }: Select, endpoints: Endpoints, call: Call): Promise<void> {
  const { select, compounds, limit } = (parsed.node as Ast.SelectStmt).body;
  const isWhole = select.type === "SelectFrom" && select.from?.select?.type === "TableSelectTable" &&
    !(select.from.joins || select.whereClause || select.groupBy || select.distinctness || compounds || limit);
  if (!call.isWatched || !isWhole || tables.length !== 1 || parsed.references.functions.size > 0) return;
  await measure(tables, endpoints, call);
  if (tables[0].size) call.progress.totalRows = call.progress.rows + tables[0].size.rows;
}

async function measure(tables: RemoteTable[], endpoints: Endpoints, call: Call): Promise<void> {
  const unmeasured = tables.filter(({ size, place }) => !size && endpoints.has(place.endpoint));
  await Promise.all([...new Set(unmeasured.map(({ place }) => place.endpoint))].map((name) => {
    const own = unmeasured.filter(({ place }) => place.endpoint === name);
    return call.attempt(`Cannot read ${listed(own.map(({ label }) => label))}`, async () => {
      const endpoint = endpoints.get(name)!;
      const catalog = await endpoint.catalog();
      const scan = catalog.sizesScan(own.map(({ table }) => table.name));
      if (scan) await readScans(endpoint.source, [scan], call.readOptions());
      for (const remote of own) remote.size = catalog.sizeOf(remote.table.name);
    });
  }));
}
