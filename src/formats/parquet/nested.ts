// A list, map or struct as JSON text. `JSON.stringify` would refuse a big integer.
import type { SchemaTree } from "npm:hyparquet@1.33.0";
import { isListLike, isMapLike } from "npm:hyparquet@1.33.0/src/schema.js";
import { toHex } from "../../core/bytes.ts";
import { rowTooLong } from "../problems.ts";
import { shortestFloat } from "./floats.ts";
import type { Decoded } from "./pages.ts";

/** One string of a dictionary may be every item of a list, so the text is measured as it grows. */
export function jsonWriter(column: SchemaTree, maxChars: number): (value: Decoded) => string {
  let chars = 0;

  function counted(text: string): string {
    if ((chars += text.length + 1) > maxChars) throw rowTooLong(maxChars, "a value");
    return text;
  }

  function jsonOf(value: Decoded, node: SchemaTree | undefined): string {
    if (typeof value === "bigint") return counted(String(value));
    if (value instanceof Uint8Array) return counted(`"${toHex(value)}"`);
    if (value === null || typeof value !== "object" || value instanceof Date) {
      const isFloat = typeof value === "number" && node?.element.type === "FLOAT";
      return counted(JSON.stringify(isFloat ? shortestFloat(value) : value ?? null));
    }
    if (Symbol.iterator in value) {
      const item = node && itemOf(node);
      return `[${Array.from(value, (it) => jsonOf(it, item))}]`;
    }
    const members = Object.entries(value)
      .map(([key, member]) => `${counted(JSON.stringify(key))}:${jsonOf(member, node && memberOf(node, key))}`);
    return `{${members}}`;
  }

  return (value) => {
    chars = 0;
    return jsonOf(value, column);
  };
}

function itemOf(list: SchemaTree): SchemaTree {
  if (!isListLike(list)) return list;
  const [repeated] = list.children;
  return repeated.children[0] ?? repeated;
}

function memberOf(node: SchemaTree, key: string): SchemaTree | undefined {
  return isMapLike(node) ? node.children[0].children[1] : node.children.find(({ element }) => element.name === key);
}
