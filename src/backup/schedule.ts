// One run of a schedule: every database to each of its stores, within a budget, and then the ping.
import { invalid, messageOf, SqliteUniverseError } from "../core/errors.ts";
import { checkOptionNames } from "../core/options.ts";
import type { DatabaseHandle, Fetch, Source } from "../core/types.ts";
import { statusLine } from "../net/failures.ts";
import { retrying } from "../net/retry.ts";
import type { BlobStore } from "../sources/account/blobStore.ts";
import { asSource } from "../sources/asSource.ts";
import { naming, pruneAfter } from "./actions.ts";
import { backUp, type Outcome } from "./backUp.ts";
import { isEmpty } from "./capture/outline.ts";
import { checkedSource, checkedStore } from "./checkOptions.ts";
import type { Keep, WorkOptions } from "./options.ts";
import { checkKeep } from "./retention/decide.ts";
import { prune } from "./retention/prune.ts";
import { Series } from "./retention/series.ts";
import { nextTime } from "./store/names.ts";

/** A database that has stores or a prefix of its own. */
interface Placed {
  sqlite: Source | DatabaseHandle;
  blob?: BlobStore | BlobStore[];
  prefix?: string;
}

type Scheduled = Source | DatabaseHandle | Placed;

/** What to back up on each run, and where to. */
export interface ScheduleOptions extends Pick<WorkOptions, "maxBytes"> {
  /** Each goes under `backup:<its name>:`. A function is called on each run, and may give nothing to be passed over. */
  databases: Record<string, Scheduled | (() => Scheduled | undefined | Promise<Scheduled | undefined>)>;
  /**
   * One store, or several that each get every backup.
   * @default the account's blob store
   */
  blob?: BlobStore | BlobStore[];
  /**
   * Which backups of each database to keep in each store.
   * @default all
   */
  keep?: Keep;
  /** The most that the backups of all databases may take together. Of several stores, each gets this much. */
  budgetBytes?: number;
  /** Fetched after a run in which all went well, for a service that tells you when that stops. */
  pingUrl?: string;
  /** @default true */
  incremental?: boolean;
  /** For the ping. */
  fetch?: Fetch;
}

/** A database of one run, with its series in each of its stores. */
export interface Job {
  title: string;
  sqlite: Source;
  stores: Series[];
  /** Set if it has backups, and no longer has any table. */
  isWiped?: boolean;
}

const PING_MS = 10_000;

export function checkSchedule(options: ScheduleOptions): void {
  const known = ["databases", "blob", "keep", "budgetBytes", "pingUrl", "incremental", "maxBytes", "fetch"];
  checkOptionNames("backupSchedule", options ?? {}, known);
  const { databases, keep, budgetBytes, pingUrl } = options ?? {};
  if (
    typeof databases !== "object" || Array.isArray(databases) || asSource(databases) ||
    !Object.keys(databases ?? {}).length
  ) {
    throw invalid("`databases` must name at least one, as in { shop: sqlite }.");
  }
  if (keep !== undefined) checkKeep(keep);
  if (budgetBytes !== undefined && !(typeof budgetBytes === "number" && budgetBytes > 0)) {
    throw invalid(`budgetBytes must be a positive number, not ${budgetBytes}.`);
  }
  if (pingUrl && !(URL.canParse(pingUrl) && /^https?:/i.test(pingUrl))) {
    throw invalid("pingUrl must be an http(s) URL.");
  }
}

/** A failure is thrown at the end, so that Val Town reports it. */
export async function runSchedule(options: ScheduleOptions): Promise<void> {
  const failures: unknown[] = [];
  const attempt = (work: () => Promise<unknown>): Promise<unknown> => work().catch((error) => failures.push(error));
  const jobs: Job[] = [];
  for (const title of Object.keys(options.databases)) {
    await attempt(() => naming(`Cannot back up ${title}`, async () => jobs.push(...await jobOf(title, options, jobs))));
  }
  const groups = options.budgetBytes === undefined ? [] : await groupsOf(jobs);
  for (const job of jobs) await attempt(async () => failures.push(...await backUpOne(job, groups, options)));
  for (const group of groups) await attempt(() => trim(group, options));
  if (failures.length > 1) throw new AggregateError(failures, failures.map(messageOf).join("\n"));
  if (failures.length > 0) throw failures[0];
  if (!options.pingUrl || jobs.some(({ isWiped }) => isWiped)) return;
  await naming("The backups are stored, but the ping failed", () => ping(options));
}

export async function jobOf(title: string, options: ScheduleOptions, others: Job[]): Promise<Job[]> {
  const given = options.databases[title];
  const isOpener = typeof given === "function" && !asSource(given);
  const database = (isOpener ? await given() : given) as Scheduled | undefined;
  if (isOpener && database === undefined) return [];
  const placed = (!asSource(database) && "sqlite" in Object(database) ? database : { sqlite: database }) as Placed;
  checkOptionNames("A database", placed, ["sqlite", "blob", "prefix"]);
  const { sqlite, blob = options.blob, prefix = `backup:${title}:` } = placed;
  const stores = [blob].flat().map((store) => new Series(checkedStore(store), prefix, options));
  if (stores.length === 0) throw invalid("`blob` must have at least one store.");
  const rival = others.find((other) =>
    other.stores.some((series) => series.prefix === prefix && stores.some(({ blob }) => blob === series.blob))
  );
  if (rival) throw invalid(`${rival.title} has its store and its prefix "${prefix}". Give each its own.`);
  return [{ title, sqlite: checkedSource(sqlite), stores }];
}

/**
 * The databases' first stores share one budget, their second stores another, and so on; a store keeps the place that it
 * is first given. A series that cannot be read is left out, so that the others keep to it. Its own backup tells of that.
 */
async function groupsOf(jobs: Job[]): Promise<Series[][]> {
  const [groups, places]: [Series[][], Map<BlobStore, number>] = [[], new Map()];
  for (const [i, series] of jobs.flatMap(({ stores }) => [...stores.entries()])) {
    if (!places.has(series.blob)) places.set(series.blob, i);
    const group = groups[places.get(series.blob)!] ??= [];
    await series.backups().then(() => group.push(series), () => {});
  }
  return groups.filter(Boolean);
}

/** Gives the failures of single stores. */
async function backUpOne(
  job: Job,
  groups: Series[][],
  options: ScheduleOptions,
): Promise<unknown[]> {
  const [{ sqlite, stores }, { keep, budgetBytes, maxBytes, incremental = true }] = [job, options];
  const name = stores[0].prefix + nextTime();
  const outcomes = await naming(`Cannot write the backup "${name}"`, async () => {
    if (await isEmpty(sqlite)) return await passOver(job);
    const run = { sqlite, keep, budgetBytes, maxBytes, isIncremental: incremental, skipsUnchanged: true };
    return await backUp(
      stores.map((series) => ({ name, series, group: groups.find((group) => group.includes(series)) })),
      { ...run, ifTaken: "refuse" },
    );
  });
  const failures: unknown[] = [];
  for (const [i, outcome] of outcomes?.entries() ?? []) {
    const place = stores.length > 1 ? ` in store ${i + 1}` : "";
    try {
      const made = await naming(
        `Cannot write the backup "${name}"${place}`,
        () => outcome.status === "fulfilled" ? Promise.resolve(outcome.value) : Promise.reject(outcome.reason),
      );
      logRoomMade(made.pruned, budgetBytes);
      const { pruned, warnings = [] } = await pruneAfter({ ...made, pruned: [] }, stores[i], keep);
      console.log(`${made.stored.name}${place}: ${describe(made)}; ${pruned.length} pruned`);
      for (const { message } of warnings) console.warn(message);
    } catch (error) {
      failures.push(error);
    }
  }
  return failures;
}

/** Backups of nothing would in time push out those that hold the data. */
async function passOver(job: Job): Promise<undefined> {
  console.log(`${job.title} is empty, so it was not backed up.`);
  const last = (await job.stores[0].list().catch(() => []))[0];
  job.isWiped = last !== undefined;
  if (!last) return;
  console.warn(`${job.title} has lost all of its tables. The backup "${last.name}" is held until it has some again.`);
}

function describe({ stored: { tables, rows, bytes, isSnapshot, sawChanges, base }, isUnchanged }: Outcome): string {
  if (isUnchanged) return "the database has not changed, so nothing was stored";
  const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
  const reading = isSnapshot ? "one snapshot" : sawChanges ? "torn" : "read in pages";
  const sizes = [counted(tables.length, "table"), counted(rows, "row"), counted(bytes, "byte")];
  return [...sizes, ...base ? ["incremental"] : [], reading].join(", ");
}

async function trim(group: Series[], { keep, budgetBytes }: ScheduleOptions): Promise<void> {
  const { pruned, neededBytes } = await naming("Cannot keep to the budget", () => prune(group, { keep, budgetBytes }));
  logRoomMade(pruned, budgetBytes);
  if (neededBytes <= budgetBytes!) return;
  const need = `The newest backups, any that are held and the next ones need ${neededBytes} bytes`;
  console.warn(`${need}, which is over the budget. Raise budgetBytes.`);
}

function logRoomMade(pruned: string[], budgetBytes: number | undefined): void {
  const aim = budgetBytes === undefined ? "make room in the store" : `stay within the budget of ${budgetBytes} bytes`;
  if (pruned.length > 0) console.log(`Pruned to ${aim}: ${pruned.join(", ")}`);
}

/** The URL is a secret, so no message has it. */
function ping({ pingUrl, fetch = globalThis.fetch }: ScheduleOptions): Promise<void> {
  const send = async (): Promise<Response> => {
    try {
      const response = await fetch(pingUrl!, { signal: AbortSignal.timeout(PING_MS) });
      await response.body?.cancel();
      return response;
    } catch {
      throw new SqliteUniverseError("UNAVAILABLE", "its server could not be reached.");
    }
  };
  return retrying(send, (reply) => {
    if (!reply.ok) throw new SqliteUniverseError("UNAVAILABLE", `its server answered ${statusLine(reply)}.`);
  }, {});
}
