// Loads RE2 when a statement first needs it. SQLite calls a function synchronously, so it cannot wait for an import.
type Library = typeof import("npm:re2js@2.10.0");

let library: Library | undefined;

/** Node and Deno can load a package synchronously. A browser cannot, nor can code that was imported by its URL. */
const modules = import.meta.url?.startsWith("file:")
  ? (globalThis as { process?: { getBuiltinModule?(name: "module"): ModuleApi } }).process
  : undefined;

interface ModuleApi {
  createRequire(from: string): (name: "re2js") => Library;
}

export const loadsRegexpsOnDemand: boolean = modules?.getBuiltinModule !== undefined;

export async function loadRegexps(): Promise<void> {
  library ??= await import("npm:re2js@2.10.0");
}

/** To be awaited before SQL runs, or a schema is used, that may call for a regular expression. */
export function loadRegexpsFor(sql: string): Promise<void> | undefined {
  return !library && /regexp/i.test(sql) ? loadRegexps() : undefined;
}

export function regexpLibrary(): Library {
  library ??= modules?.getBuiltinModule?.("module").createRequire(import.meta.url)("re2js");
  if (library) return library;
  throw new Error("regular expressions are not loaded. Run a statement that names REGEXP first.");
}
