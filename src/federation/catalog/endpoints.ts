// The sources of one call, each routed once, and their schemas.
import { hasCode } from "../../core/errors.ts";
import type { EndpointRequest, HandlerContext } from "../../core/routing.ts";
import { lazily } from "../../core/lazily.ts";
import type { Source } from "../../core/types.ts";
import { collecting, readScans } from "../../exact/reader.ts";
import { readSchema, SCHEMA_SELECT, type SchemaObject, toSchemaObjects } from "../../exact/schema.ts";
import { isOurs, traitsOf } from "../../exact/traits.ts";
import { quoteName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import { listed } from "../labels.ts";
import type { TableName } from "../parse/names.ts";
import type { Parsed } from "../parse/parsed.ts";
import type { Place, RemoteTable } from "../tree/nodes.ts";
import { Catalog } from "./catalog.ts";
import { route, unknownEndpoint } from "./router.ts";
import { scannedTable } from "./scannedTable.ts";
import { Sizes } from "./tableSizes.ts";

export class Endpoint {
  readonly place: Place;
  /** Whether its schema is one that an earlier call read. */
  isRemembered = false;
  /** Tables whose sizes a plan will need. If the schema has to be read, they are counted in the same request. */
  readonly tablesToMeasure = new Set<string>();
  #catalog?: Promise<Catalog>;
  /** Where views and virtual tables are asked for their columns. */
  #describer: Source;

  constructor(readonly name: string, readonly source: Source, private readonly call: Call) {
    this.place = { ...traitsOf(source), endpoint: name };
    this.#describer = source;
  }

  catalog(): Promise<Catalog> {
    return this.#catalog ??= this.#readCatalog();
  }

  async #readCatalog(): Promise<Catalog> {
    const { catalogs } = this.call.settings;
    const remembered = catalogs.get<Catalog & { isOutside: boolean }>(`${this.name}\0`)?.value;
    // Reading an in-process schema costs no round trip, and a file is surveyed only for the columns that are named.
    this.isRemembered = remembered !== undefined && !this.place.isInProcess;
    if (this.isRemembered) {
      // A handler may make a new wrapper for each call, and that has given no result yet.
      this.place.isOutside ||= remembered!.isOutside && !isOurs(this.source);
      return remembered!;
    }
    const { objects, sizes } = await this.#readSchema();
    // Only its results show that a wrapper is round an outside source.
    this.place.isOutside ||= traitsOf(this.source).isOutside;
    if (remembered?.isOf(objects) && remembered.isOutside === this.place.isOutside) return remembered;
    const catalog = Object.assign(new Catalog(objects, sizes), { isOutside: this.place.isOutside });
    catalogs.set(`${this.name}\0`, catalog, catalog.objects.reduce((chars, { sql }) => chars + sql.length, 0));
    return catalog;
  }

  async #readSchema(): Promise<{ objects: SchemaObject[]; sizes?: Sizes }> {
    const sizes = new Sizes();
    const counts = this.place.isInProcess ? undefined : sizes.scan([...this.tablesToMeasure]);
    if (counts) {
      const schema = collecting(SCHEMA_SELECT, 4);
      try {
        await readScans(this.source, [schema, counts], this.call.readOptions());
        return { objects: toSchemaObjects(schema.rows), sizes };
      } catch (error) {
        // One of the tables may not be there, and the schema tells which name was meant.
        if (!hasCode(error, "UNKNOWN_TABLE", "UNKNOWN_COLUMN", "SQL_ERROR", "UNSUPPORTED")) throw error;
      }
    }
    return { objects: await readSchema(this.source, this.call.readOptions()) };
  }

  forgetSchema(): void {
    this.call.settings.catalogs.deleteAll(`${this.name}\0`);
    this.#catalog = undefined;
    this.isRemembered = false;
  }

  /** For the rest of this call, takes the schema to be that which a batch's earlier statements will have made. */
  assumeSchema(catalog: Catalog, describer: Source): void {
    this.#catalog = Promise.resolve(catalog);
    this.#describer = describer;
  }

  hasFunction(name: string): Promise<boolean> {
    return this.call.attempt(
      `Cannot ask ${listed([this.name])} for ${name}()`,
      async () => await (await this.catalog()).functionNamed(name, this.source, this.call.readOptions()) !== undefined,
    );
  }

  /** With `isCall`, the name may also be that of a table-valued function. */
  lookUp(name: TableName, isCall = false): Promise<RemoteTable> {
    return this.call.attempt(
      `Cannot read ${listed([name.label])}`,
      async () => {
        const scanned = this.place.isScanned && !isCall && await scannedTable(name, this.place, this.source);
        if (scanned) return scanned;
        const [catalog, options, { place }] = [await this.catalog(), this.call.readOptions(), this];
        const table = isCall && !catalog.has(name.table) &&
          await catalog.functionNamed(name.table, this.source, options);
        return table
          ? {
            place,
            label: name.label,
            from: quoteName(table.name),
            table,
            isView: false,
            isFunction: true,
            indexes: [],
          }
          : catalog.lookUp(name, place, this.#describer, options);
      },
    );
  }
}

/** A name that a statement needs routed. A pragma has an endpoint and no table. */
export type Wanted = Pick<TableName, "endpoint"> & Partial<TableName> & { writer?: Parsed };

/** By each name that the call's statements use. Names that lead to one source share one entry. */
export type Endpoints = Map<string, Endpoint>;

export async function openEndpoints(wanted: Wanted[], call: Call): Promise<Endpoints> {
  const tablesByEndpoint = new Map<string, Map<string, string>>();
  for (const { endpoint, key, table } of wanted) {
    const tables = tablesByEndpoint.get(endpoint) ?? new Map();
    tablesByEndpoint.set(endpoint, table === undefined || tables.has(key) ? tables : tables.set(key, table));
  }
  const requests = [...tablesByEndpoint].map(([endpoint, tables]) => ({ endpoint, tables: [...tables.values()] }));
  const sources = await Promise.all(requests.map((request) => {
    const writers = wanted.flatMap(({ endpoint, writer }) => writer && endpoint === request.endpoint ? writer : []);
    return sourceFor(request, call.handlerContext(request.endpoint, writers), call);
  }));
  const opened = new Map<Source, Endpoint>();
  return new Map(requests.map(({ endpoint }, i) => {
    if (!opened.has(sources[i])) opened.set(sources[i], new Endpoint(endpoint, sources[i], call));
    return [endpoint, opened.get(sources[i])!];
  }));
}

async function sourceFor(request: EndpointRequest, context: HandlerContext, call: Call): Promise<Source> {
  const { interfaces, tables } = call.settings;
  const own = tables.get(request.endpoint);
  if (own) {
    const { openGiven } = await lazily<typeof import("../../formats/given.ts")>(
      new URL("../../formats/given.ts", import.meta.url),
    );
    return await openGiven(own.name, own.given, context);
  }
  let source = await route(interfaces, request, context);
  // As in SQLite, `main.t` is `t`.
  const isMain = /^main$/i.test(request.endpoint);
  if (isMain || (request.endpoint === "" && interfaces.exact?.main)) {
    const endpoint = isMain ? "" : "main";
    source ??= await route(interfaces, { ...request, endpoint }, context);
  }
  if (!source) throw unknownEndpoint(interfaces, request);
  return source;
}
