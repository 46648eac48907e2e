// The target's schema as it will be at each point of a batch, found by trying the batch's schema statements here.
import { SCHEMA_SELECT, type SchemaObject, toSchemaObjects } from "../../exact/schema.ts";
import type { Database } from "../../wasm/database.ts";
import { sourceOf } from "../../wasm/source.ts";
import type { Call } from "../call.ts";
import { Catalog } from "../catalog/catalog.ts";
import type { Endpoint } from "../catalog/endpoints.ts";
import { listed } from "../labels.ts";
import { Scratch } from "../scratch.ts";

export class Mirror {
  #db?: Database;
  /** Objects that this SQLite cannot make. They are taken to stay as they are. */
  #foreign: SchemaObject[] = [];
  readonly #pending: string[] = [];

  constructor(private readonly target: Endpoint, private readonly call: Call) {}

  record(sql: string): void {
    this.#pending.push(sql);
  }

  /** Brings the target's catalog up to the statements that were recorded. */
  async catchUp(): Promise<void> {
    if (this.#pending.length === 0) return;
    const db = this.#db ??= await this.#open();
    // A statement that fails here fails at the target too, or concerns what only the target understands.
    for (const sql of this.#pending.splice(0)) succeeds(db, sql);
    const objects = [...this.#foreign, ...toSchemaObjects(db.select(SCHEMA_SELECT))];
    this.target.assumeSchema(new Catalog(objects), sourceOf(db));
  }

  async #open(): Promise<Database> {
    const { target, call } = this;
    const { objects } = await call.attempt(
      `Cannot read the schema of ${listed([target.name])}`,
      () => target.catalog(),
    );
    const { db } = new Scratch(call);
    this.#foreign = objects.filter(({ sql }) => !(/^CREATE /i.test(sql) && succeeds(db, sql)));
    return db;
  }
}

function succeeds(db: Database, sql: string): boolean {
  try {
    db.select(sql);
    return true;
  } catch {
    return false;
  }
}
