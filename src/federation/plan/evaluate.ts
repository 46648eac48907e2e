import { hasCode } from "../../core/errors.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import type { Expr } from "../tree/nodes.ts";
import { Printer } from "../tree/print.ts";

/**
 * Whether each of these conditions on no table holds. Nothing if one fails, which the statement is then left to do, or
 * not, by itself.
 */
export function evaluate(conditions: Expr[]): boolean[] | undefined {
  const db = new Database(sharedEngine);
  try {
    return conditions.map((condition) => db.select(`SELECT 1 WHERE ${new Printer().expr(condition)}`).length > 0);
  } catch (error) {
    if (!hasCode(error, "SQL_ERROR")) throw error;
  } finally {
    db.close();
  }
}
