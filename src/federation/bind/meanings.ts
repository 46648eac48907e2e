// Binds a SELECT once ahead of planning, if it reads files whose columns are converted or have to be warned of. That
// gives its warnings, the types that it shows, and the columns whose spelling has to be sampled.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Heading } from "../../exact/opaque.ts";
import type { Column } from "../../exact/schema.ts";
import { plainColumn } from "../../exact/schema.ts";
import { tokens } from "../../sql/parse.ts";
import { foldName, quoteName, unquoted } from "../../sql/quote.ts";
import type { Endpoints } from "../catalog/endpoints.ts";
import { sampleOf } from "../catalog/samples.ts";
import { listed } from "../labels.ts";
import { isTextFunction } from "../mentions/functions.ts";
import { type Destination, resolveMentions } from "../mentions/mentions.ts";
import { footprintOf } from "../tree/footprint.ts";
import { type Query, type RemoteTable, type SharedCte, Unplannable } from "../tree/nodes.ts";
import { Printer, printQuery } from "../tree/print.ts";
import { storeReadings } from "../tree/storeReadings.ts";
import { leafItems, visit } from "../tree/walk.ts";
import { LocalSchema } from "./localSchema.ts";
import { type LocalSelect, treeOf } from "./localSelect.ts";

/** Sets `local.resolve` and `local.forCopies`, unless the statement means what it says on the columns' values. */
export async function withMeanings(
  local: LocalSelect,
  heading: Heading,
  endpoints: Endpoints,
  { isStored, fills }: Omit<Destination, "sample">,
): Promise<Heading> {
  const { call } = local.schema;
  const samples = new Map<string, string[]>();
  const wanted = new Map<string, Parameters<Destination["sample"]>>();
  const sample: Destination["sample"] = (table, column) => {
    const key = JSON.stringify([table.place.endpoint, table.from, column]);
    wanted.set(key, [table, column]);
    return samples.get(key) ?? [];
  };
  const resolve = (query: Query): ReturnType<typeof resolveMentions> =>
    resolveMentions(query, { isStored, fills, sample });

  const query = treeIfAny(local);
  if (!query) return heading;
  const before = printQuery(query);
  const { shown, warnings } = resolve(query);
  for (const { code, message } of warnings()) call.warn(code, message, local.parsed);
  await Promise.all([...wanted].map(async ([key, [table, column]]) => {
    samples.set(key, await sampleOf(table, column, endpoints, call));
  }));
  if (wanted.size > 0 || printQuery(query) !== before) {
    Object.assign(local, { resolve, forCopies: () => forCopies(local) });
  }
  return { ...heading, columnTypes: heading.columnTypes.map((type, i) => shown.get(i) ?? type) };
}

/** Without a tree, a statement runs as it is written on the values. That is refused where it might miss the text. */
function treeIfAny(local: LocalSelect): Query | undefined {
  try {
    return treeOf(local, { isPlanned: false });
  } catch (error) {
    if (!(error instanceof Unplannable || error instanceof RangeError)) throw error;
    const { sql, args, parsed, schema: { tables, call } } = local;
    const all = [...tokens(sql)];
    const words = new Set(all.map(({ text }) => foldName(unquoted(text))));
    const mayMeetText = tables.size > 1 || Object.values(args).some((arg) => typeof arg === "string") ||
      all.some(({ kind }) => /^(STRING|CONCAT|CAST)$/.test(kind)) ||
      [...parsed.references.functions].some(isTextFunction);
    for (const { label, table } of [...tables.values()].flatMap(partsOf)) {
      for (const { name, meaning } of table.columns) {
        if (!meaning || !(words.has(foldName(name)) || words.has("natural") || / \*,? |\.\*/.test(sql))) continue;
        if (meaning.refusal) throw new SqliteUniverseError("BAD_FILE", meaning.refusal);
        for (const { code, message } of Object.values(meaning.warnings ?? {}).slice(0, 1)) {
          call.warn(code, message, parsed);
        }
        if (!meaning.spelling || !mayMeetText) continue;
        const reason = error instanceof Unplannable ? error.message : "it is nested too deeply";
        const problem =
          `the column "${name}" is converted, and cannot be followed through the statement, since ${reason}`;
        throw new SqliteUniverseError(
          "UNSUPPORTED",
          `Cannot query ${listed([label])}: ${problem}. Write that part another way.`,
        );
      }
    }
  }
}

function partsOf(table: RemoteTable): RemoteTable[] {
  return table.members?.map(({ remote }) => remote) ?? [table];
}

/** The statement as its tree has it, on one local table for each table or file of a glob, with the twins that it reads. */
function forCopies(local: LocalSelect): LocalSelect {
  const query = treeOf(local, { isPlanned: false });
  storeReadings(query, ({ jsonColumns }) => !jsonColumns?.length);
  const names = new Map([...local.schema.tables].map(([name, remote]) => [remote, name]));
  const used = new Set<string>();
  visit(query, { expr: (expr) => expr.kind === "column" && used.add(expr.name) });
  const hiddenOf = ({ declaredType, meaning: { twin, key } = {} }: Column): Column[] =>
    [twin && plainColumn(twin.name, twin.type), key && plainColumn(key, declaredType)]
      .filter((column): column is Column => Boolean(column && used.has(column.name)));

  const tables = new Map<string, RemoteTable>();
  visit(query, {
    item(item) {
      if (item.relation.kind !== "table") return;
      const { remote, remote: { table } } = item.relation;
      if (!names.has(remote)) names.set(remote, `file ${names.size} of ${remote.label}`);
      const name = names.get(remote)!;
      tables.set(name, {
        ...remote,
        table: { ...table, columns: [...table.columns, ...table.columns.flatMap(hiddenOf)] },
      });
      item.relation = { ...item.relation, remote: { ...remote, from: quoteName(name) } };
    },
    expr(expr) {
      // A full-text table has a hidden column of its own name.
      if (expr.kind !== "column" || !expr.isArgument) return;
      expr.name = [...tables].find(([, { table }]) => table.module && table.name === expr.name)?.[0] ?? expr.name;
    },
  });
  return {
    ...local,
    sql: new InPlacePrinter().query(query),
    args: [],
    schema: new LocalSchema(tables, local.schema.call),
  };
}

/** A CTE that uses a column of the query around it cannot stand at the top, so it is written where it is used. */
class InPlacePrinter extends Printer {
  #depth = 0;
  readonly #visible = new Set<SharedCte>();

  override query(query: Query, isNested?: boolean): string {
    const isTop = this.#depth++ === 0;
    const used = new Set<SharedCte>();
    if (isTop) visit(query, { cte: (cte) => footprintOf(cte.query).outerItems.size === 0 && used.add(cte) });
    for (const { relation } of leafItems(query.cores.flatMap(({ from }) => from))) {
      if (relation.kind === "shared" && !this.#visible.has(relation.cte)) used.add(relation.cte);
    }
    for (const cte of used) this.#visible.add(cte);
    const ctes = [...used].map(({ id, query, isMaterialized }) =>
      `cte_${id} AS ${isMaterialized ? "MATERIALIZED " : ""}(${this.query(query, true)})`
    );
    const sql = (ctes.length > 0 ? `WITH RECURSIVE ${ctes.join(", ")} ` : "") + super.query(query, isNested);
    for (const cte of used) this.#visible.delete(cte);
    return sql;
  }
}
