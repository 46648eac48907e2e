// The foreign keys of a schema. libSQL's server always enforces them, so they decide how rows can be loaded there.
import type { SchemaObject } from "../../exact/schema.ts";
import { type Ast, traverse, tryParse } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";

export interface ForeignKey {
  /** The child's columns. */
  columns: string[];
  /** In folded case. */
  parent: string;
  /** The parent's columns. Undefined stands for its primary key. */
  parentColumns?: string[];
  /** What deleting a parent row does to its children. */
  onDelete?: "DELETE" | "UPDATE";
}

const EFFECTS: Record<string, ForeignKey["onDelete"]> = { Cascade: "DELETE", SetNull: "UPDATE", SetDefault: "UPDATE" };

export function foreignKeysOf({ type, sql }: SchemaObject): ForeignKey[] {
  if (type !== "table" || !/REFERENCES/i.test(sql)) return [];
  const statement = tryParse(sql.replace(/\bRANDOM\s+ROWID\s*$/i, ""));
  const keys: ForeignKey[] = [];
  const add = ({ tblName, columns: named, args }: Ast.ForeignKeyClause, columns: string[]): void => {
    const action = args.findLast((argument) => argument.type === "OnDeleteRefArg")?.action;
    const parentColumns = named?.map(({ colName }) => colName.text);
    const onDelete = action && EFFECTS[action];
    keys.push({ columns, parent: foldName(tblName.text), parentColumns, onDelete });
  };
  if (!statement) return keys;
  traverse(statement, {
    nodes: {
      ColumnDefinition({ colName, constraints }): void {
        for (const { constraint } of constraints) {
          if (constraint.type === "ForeignKeyColumnConstraint") add(constraint.clause, [colName.text]);
        }
      },
      ForeignKeyTableConstraint: ({ clause, columns }) => add(clause, columns.map(({ colName }) => colName.text)),
    },
  });
  return keys;
}

/** Parents before their children, as far as cycles allow. Otherwise each new parent row would scan its children. */
export function parentsFirst<T extends SchemaObject>(objects: T[]): T[] {
  const waiting = new Map(objects.map((object) => [foldName(object.name), object]));
  const ordered: T[] = [];
  const visit = (name: string): void => {
    const object = waiting.get(name);
    if (!object) return;
    waiting.delete(name);
    for (const { parent } of foreignKeysOf(object)) visit(parent);
    ordered.push(object);
  };
  for (const name of waiting.keys()) visit(name);
  return ordered;
}

/** Orphan rows, which real databases have, pass only if the deferred check is switched off before the commit. */
export function withoutForeignKeyChecks<T>(statements: T[]): (T | string)[] {
  return ["PRAGMA defer_foreign_keys=on", ...statements, "PRAGMA defer_foreign_keys=off"];
}
