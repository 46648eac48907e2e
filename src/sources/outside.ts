import { invalid } from "../core/errors.ts";
import type { DatabaseHandle, Source } from "../core/types.ts";
import { asOutside } from "../exact/traits.ts";
import { asSource } from "./asSource.ts";

/**
 * The same source, which gets no private join keys. Use it for a client of someone else's database that this project
 * did not make. The source that is given stays as it is.
 *
 * @example
 * ```ts ignore
 * sqliteUniverseWithOptions({ interfaces: { exact: { theirs: outsideSource(createClient({ url })) } } });
 * ```
 */
export function outsideSource<S extends Source>(source: S): S;
/** The same for an open database or a D1 binding. */
export function outsideSource(database: DatabaseHandle): Source;
export function outsideSource(given: Source | DatabaseHandle): Source {
  const source = asSource(given);
  if (!source) {
    throw invalid("outsideSource takes a source: an object with `execute` and `batch`, or an open database.");
  }
  const forward = (key: PropertyKey): unknown => {
    const value = Reflect.get(source, key);
    // A class with private fields needs itself as `this`.
    return typeof value === "function" && !Object.hasOwn(source, key) ? value.bind(source) : value;
  };
  return new Proxy(asOutside(source), {
    get: (own, key) => key in own ? Reflect.get(own, key) : forward(key),
  });
}
