// Where the rows of a JSON document are.
import { didYouMean } from "../../core/suggest.ts";
import type { Database } from "../../wasm/database.ts";
import { badOption } from "../options.ts";
import { badFile, settleWith } from "../problems.ts";

const STEP = /\.([^."[\]*]+)|\."([^"]*)"|\['([^']*)'\]|\["([^"]*)"\]|\[(\d+)\]/y;
const MAX_LISTED = 5;

/** A path as SQLite spells it. JSONPath's `['a b']` and a closing `[*]` are taken too. */
export function toSqlitePath(path: string): string {
  const steps = path.slice(1).replace(/(\[\*\]|\.\*)$/, "");
  let result = "$";
  for (STEP.lastIndex = 0; STEP.lastIndex < steps.length;) {
    const step = STEP.exec(steps);
    if (!step) throw badOption(`the path ${path} is not of the form $.key["other key"][0].`);
    result += step[5] === undefined ? `.${JSON.stringify(step.slice(1).join(""))}` : step[0];
  }
  return result;
}

/** For a path that leads nowhere: a near one that does. */
export function pathAdvice(db: Database, document: string, path: string): string {
  const sql = "SELECT fullkey FROM json_tree(?) WHERE type IN ('array', 'object') AND fullkey NOT LIKE '%[%' LIMIT 500";
  return didYouMean(path, db.select(sql, [document]).map(([found]) => String(found)));
}

const MEMBERS = `SELECT fullkey, type, iif(type = 'array', json_type(value, '$[0]'), NULL)
  FROM json_each(?1, ?2) WHERE type IN ('array', 'object') AND typeof(key) = 'text'`;
const MAX_OBJECTS_SEARCHED = 20;

/**
 * The array that an object wraps: its only array of objects, at the shallowest level that has one, or else the only
 * array among its members. An object that wraps none is one row.
 */
export function findRows(db: Database, document: string): string {
  let onlyArray: string | undefined;
  for (let level = ["$"]; level.length > 0 && level.length <= MAX_OBJECTS_SEARCHED;) {
    const members = level.flatMap((path) => db.select(MEMBERS, [document, path])) as string[][];
    const arrays = members.filter(([, type]) => type === "array");
    const tables = arrays.filter(([, , first]) => first === "object").map(([path]) => path);
    if (tables.length === 1) return tables[0];
    if (tables.length > 1) {
      throw badFile(`it has ${tables.length} arrays of objects. ${settleWith(...tables.slice(0, MAX_LISTED))}`);
    }
    // An API's empty page should be an empty table, however deeply it is wrapped.
    if (arrays.length === 1 && (level[0] === "$" || arrays[0][2] === null)) onlyArray ??= arrays[0][0];
    level = members.filter(([, type]) => type === "object").map(([path]) => path);
  }
  return onlyArray ?? "$";
}
