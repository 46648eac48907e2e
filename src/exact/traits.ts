import type { Source } from "../core/types.ts";

/** What this project knows about a source that it made. */
export interface Traits {
  /** Run by someone else, who must not learn private values. */
  isOutside: boolean;
  /** Fetched over HTTPS without credentials, so its values are no secret. */
  isPublic: boolean;
  /** Runs in this process, so it has none of the protocol's limits and no round trip. */
  isInProcess: boolean;
  /** Set if it is known to refuse what passes the plain protocol's limits. */
  hasProtocolLimits?: boolean;
  /** Set if it refuses writes: what it is, such as "a backup". */
  readOnlyKind?: string;
}

/** What this project's own sources take as a third argument of `batch`. */
export interface CallOptions {
  signal?: AbortSignal;
  /** When to stop, on the clock of `performance.now()`. It bounds synchronous work, which a signal cannot. */
  deadline?: number;
  /** Told the size of each request and of its reply. */
  onBytes?: (bytes: number) => void;
}

// A property, not a WeakMap, so that a wrapper made by spreading an outside source is still outside.
const TRAITS = Symbol.for("sqlite-universe.traits");

type Marked = Source & { [TRAITS]?: Traits };

const FOREIGN: Traits = { isOutside: false, isPublic: false, isInProcess: false };

export function withTraits<S extends Source>(source: S, traits: Partial<Traits>): S {
  return Object.assign(source, { [TRAITS]: { ...traitsOf(source), ...traits } });
}

export function traitsOf(source: Source): Traits {
  return (source as Marked)[TRAITS] ?? FOREIGN;
}

export function isOurs(source: Source): boolean {
  return TRAITS in source;
}

export function isSource(value: unknown): value is Source {
  const { execute, batch } = (value ?? {}) as Partial<Source>;
  return typeof execute === "function" && typeof batch === "function";
}
