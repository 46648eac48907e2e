/**
 * Imports a module when it is first needed. Given a literal path, Deno would fetch it and all its packages before the
 * program starts, whether or not that line ever runs.
 */
export function lazily<Module>(url: URL): Promise<Module> {
  return import(url.href);
}
