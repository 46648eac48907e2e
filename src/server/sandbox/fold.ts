// Text without its case and accents, which SQLite's LIKE and NOCASE drop only for ASCII.
import type { SqlFunction } from "../../wasm/callbacks.ts";

/** Letters that Unicode does not take apart. */
const PLAINER: Record<string, string> = { ß: "ss", ł: "l", ø: "o", đ: "d", æ: "ae", œ: "oe", ς: "σ", ı: "i" };

/** Each character is taken by itself, since normalizing a long run of accents takes time by its square. */
export function foldText(text: string): string {
  return text.toLowerCase()
    .replace(/[\u00c0-\u052f\u1e00-\u1fff]/g, (char) => PLAINER[char] ?? char.normalize("NFD").replace(/\p{M}/gu, ""));
}

export const FOLD_TEXT: SqlFunction = {
  arity: 1,
  isPure: true,
  takes: ["text"],
  call: (text) => typeof text === "string" ? foldText(text) : null,
};
