/** `better` is better-sqlite3, and npm libsql, which follows it. */
export type HandleKind = "node" | "better" | "bun";

const METHOD_BY_KIND: Record<HandleKind, string> = { node: "createSession", better: "pragma", bun: "fileControl" };

/** Which package's open database this is, by a method that only that one has. */
export function kindOf(value: unknown): HandleKind | undefined {
  const has = (method: string): boolean => typeof Object(value)[method] === "function";
  if (!has("prepare") || !has("exec")) return undefined;
  return (Object.keys(METHOD_BY_KIND) as HandleKind[]).find((kind) => has(METHOD_BY_KIND[kind]));
}
