// Which database a source stands for, so that what was read from one is not taken for another's. It is a property, so
// that a wrapper made by spreading keeps it.
const IDENTITY = Symbol.for("sqlite-universe.identity");

/** `identify` gives plain data, such as a URL or a path. */
export function withIdentity<S extends object>(source: S, identify: () => unknown): S {
  return Object.assign(source, { [IDENTITY]: identify });
}

/** Undefined for a source that does not say. */
export function identityOf(source: unknown): unknown {
  return Object(source)[IDENTITY]?.();
}
