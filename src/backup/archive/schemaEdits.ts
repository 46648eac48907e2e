// Changes a definition in place, where dropping and creating it would lose rows or triggers.
import type { SchemaObject } from "../../exact/schema.ts";
import { literal } from "../../sql/quote.ts";

/** Wraps statements that write to `sqlite_master`. */
export function editingSchema(statements: string[]): string[] {
  return ["PRAGMA writable_schema=on", ...statements, "PRAGMA writable_schema=reset"];
}

/** Changes an object's SQL and nothing else. */
export function redefinition({ type, name, sql }: SchemaObject): string {
  return `UPDATE sqlite_master SET sql=${literal(sql)} WHERE type='${type}' AND name=${literal(name)}`;
}
