// What this project knows about a source: who runs it, what it takes, and what it can do besides `batch`.
import { SqliteUniverseError } from "../core/errors.ts";
import type { ResultSet, Source } from "../core/types.ts";
import type { Cell } from "../core/values.ts";
import { plainProfile, type Profile } from "./profile.ts";

/** Plain data, so that a plan can hold it. */
export interface Traits {
  /** Run by someone else, who must not learn private values. */
  isOutside: boolean;
  /** Fetched over HTTPS without credentials, so its values are no secret. */
  isPublic: boolean;
  /** Its SQL runs in this process, so a request costs no round trip. */
  isInProcess: boolean;
  profile: Profile;
  /** Set if all its reads see the database at one moment. */
  isFrozen?: boolean;
  /** Set if it refuses writes: what it is, such as "a backup". */
  readOnlyKind?: string;
  /** Set for a file of one table, which knows its rows and would have to be loaded to count them in SQL. */
  tableRows?: number;
  /** Set if it is one table with a `scan`, as a file is. Its connection is then a `ScanningConnection`. */
  isScanned?: boolean;
}

/** What this project's own sources take as a third argument of `batch`. */
export interface CallOptions {
  signal?: AbortSignal;
  /** When to stop, on the clock of `performance.now()`. It bounds synchronous work, which a signal cannot. */
  deadline?: number;
  /** A reply is cut off, as LIMIT_EXCEEDED, soon after it passes this size. */
  maxBytes?: number;
  /** Set if no harm is done when only some statements of the batch take effect, as in filling a scratch table. */
  isDivisible?: boolean;
  /** Set if foreign keys are not to be enforced. Only a source that `setsForeignKeys` heeds it. */
  ignoresForeignKeys?: boolean;
  /** Told the size of each request and of its reply. */
  onBytes?: (bytes: number) => void;
}

/** One open transaction that gives and takes exact values, with no wire form. Its SQL has no parameters. */
export interface Connection {
  /** The rows of a SELECT, in pages of about a megabyte at most. Leaving the loop ends the statement. */
  pages(sql: string): Iterable<Cell[][]> | AsyncIterable<Cell[][]>;
  execute(sql: string): ResultSet | Promise<ResultSet>;
  /** Loads the first `width` cells of each row. `head` is an INSERT statement up to its VALUES. */
  insert(head: string, width: number, rows: Cell[][]): void | Promise<void>;
  /** Told all the SELECTs that will still be read, so that it can start on them together. */
  expect?(selects: string[]): void;
  /** Says that nothing more will be read, a moment before the transaction ends. */
  end?(): void;
}

/** What some sources can do besides `batch`. */
export interface Abilities {
  /** Lends `work` a transaction, which is committed if `work` succeeds and otherwise undone. */
  connect?<T>(mode: "read" | "write", options: CallOptions, work: (connection: Connection) => Promise<T>): Promise<T>;
  /** Set if `connect` only reads, because a transaction that writes could not be kept apart from its owner's calls. */
  writesOnlyInBatches?: boolean;
  /** Set if it opens a connection for each call, and can switch foreign keys off before the transaction begins. */
  setsForeignKeys?: boolean;
  /** Lends `work` a read-only source, all of whose reads see the database at one moment. */
  snapshot?<T>(options: CallOptions, work: (frozen: Source) => Promise<T>): Promise<T>;
  /** Writes the database, as it is at one moment, to a new file. */
  copyTo?(path: string, options: CallOptions): Promise<void>;
}

/** A snapshot ended before its reader was done, or could not begin. Another try may succeed. */
export class SnapshotLost extends SqliteUniverseError {
  constructor(reason: string, cause?: unknown) {
    super("SOURCE_CHANGED", `its read transaction was lost: ${reason}`, { cause });
  }
}

// Properties, not WeakMaps, so that a wrapper made by spreading an outside source is still outside.
const TRAITS = Symbol.for("sqlite-universe.traits");
const ABILITIES = Symbol.for("sqlite-universe.abilities");
/** On the results of an outside source. A wrapper with methods of its own passes on nothing else. */
const FROM_OUTSIDE = Symbol.for("sqlite-universe.outside");

type Marked = Source & { [TRAITS]?: Traits; [ABILITIES]?: Abilities & Pick<Source, "batch"> };

const foreignTraits = new WeakMap<Source, Traits>();

export function withTraits<S extends Source>(source: S, traits: Partial<Traits>): S {
  if (traits.isOutside && !traitsOf(source).isOutside) Object.assign(source, markingResults(source, source));
  return Object.assign(source, { [TRAITS]: { ...traitsOf(source), ...traits } });
}

/** A source that answers as this one does, and is outside. */
export function asOutside(source: Source): Source {
  const outside: Marked = { ...source };
  const traits = { ...traitsOf(source), isOutside: true };
  if (isOurs(source)) outside[TRAITS] = traits;
  else foreignTraits.set(outside, traits);
  return Object.assign(outside, markingResults(source, outside));
}

/** The methods of `source`, which mark their results for as long as `owner` is outside. */
function markingResults(source: Marked, owner: Source): Marked {
  const mark = (reply: unknown): unknown => {
    if (typeof (reply as Promise<unknown>)?.then === "function") return (reply as Promise<unknown>).then(mark);
    if (!traitsOf(owner).isOutside) return reply;
    for (const part of partsOf(reply)) Reflect.defineProperty(part, FROM_OUTSIDE, { value: true });
    return reply;
  };
  const [execute, batch] = [source.execute, source.batch]
    .map((method) => (...args: unknown[]): unknown => mark(Reflect.apply(method, source, args)));
  const abilities = source[ABILITIES];
  return { execute, batch, ...abilities?.batch === source.batch && { [ABILITIES]: { ...abilities, batch } } };
}

/** A wrapper may copy a result or its rows, but seldom everything. */
function partsOf(reply: unknown): object[] {
  const results = (Array.isArray(reply) ? reply : [reply]) as (Partial<ResultSet> | undefined)[];
  return [reply, ...results.flatMap((it) => [it, it?.columns, it?.rows])]
    .filter((part): part is object => typeof part === "object" && part !== null);
}

/** A foreign source that hands on an outside source's results is outside too. */
export function learnIfOutside(source: Source, reply: unknown): void {
  if (!isOurs(source) && partsOf(reply).some((part) => FROM_OUTSIDE in part)) traitsOf(source).isOutside = true;
}

export function traitsOf(source: Source): Traits {
  const known = (source as Marked)[TRAITS] ?? foreignTraits.get(source);
  if (known) return known;
  const profile = { ...plainProfile(), isAssumed: true };
  const traits = { isOutside: false, isPublic: false, isInProcess: false, profile };
  foreignTraits.set(source, traits);
  return traits;
}

export function profileOf(source: Source): Profile {
  return traitsOf(source).profile;
}

export function withAbilities<S extends Source>(source: S, abilities: Abilities): S {
  return Object.assign(source, { [ABILITIES]: { ...abilities, batch: source.batch } });
}

/** A wrapper with a `batch` of its own may log or filter what passes, so nothing goes round it. */
export function abilitiesOf(source: Source): Abilities {
  const abilities = (source as Marked)[ABILITIES];
  if (abilities?.batch !== source.batch) return {};
  // A server may turn out to keep no transaction open.
  return profileOf(source).holdsSnapshot || abilities.connect ? abilities : { ...abilities, snapshot: undefined };
}

export function isOurs(source: Source): boolean {
  return TRAITS in source;
}

export function isSource(value: unknown): value is Source {
  const { execute, batch } = (value ?? {}) as Partial<Source>;
  return typeof execute === "function" && typeof batch === "function";
}
