// One run of a backup: it reads a database once, and stores it in full or in part in each of its stores.
import { throwIfAborted } from "../core/abort.ts";
import { hasCode, messageOf, SqliteUniverseError } from "../core/errors.ts";
import type { Warning } from "../core/types.ts";
import { type Archive, summaryOf } from "./archive/archive.ts";
import { archiveOf, checkPages, checkRowCounts } from "./archive/inspect.ts";
import { rowsByTable } from "./archive/label.ts";
import { writeManifest } from "./archive/manifest.ts";
import { labelled, pack } from "./archive/pack.ts";
import { type Capture, capture } from "./capture/capture.ts";
import { packIncrement } from "./increment.ts";
import type { DumpOptions, StoredBackup } from "./options.ts";
import type { Policy } from "./retention/decide.ts";
import { type Backup, placedAfter } from "./retention/holds.ts";
import { prune } from "./retention/prune.ts";
import type { Series } from "./retention/series.ts";
import { timeIn } from "./store/names.ts";
import { type IfTaken, save } from "./store/save.ts";
import { exists, unlessGone } from "./store/transfer.ts";
import type { TempFile } from "./temp/tempFile.ts";
import { type Workspace, workspaceFor } from "./temp/workspace.ts";
import { warningsOfCapture, withWarnings } from "./warnings.ts";

export interface Destination {
  name: string;
  series: Series;
  /** The series that share the budget, this one included. */
  group?: Series[];
}

export interface Run extends DumpOptions, Policy {
  ifTaken: IfTaken;
  isIncremental?: boolean;
  /** Whether a database that is as its newest backup has it is not stored again. */
  skipsUnchanged?: boolean;
}

export interface Outcome {
  stored: StoredBackup;
  /** If so, `stored` is the earlier backup. */
  isUnchanged?: boolean;
  /** What was removed to make room. */
  pruned: string[];
}

/** What one store is to get. */
interface Delivery extends Destination {
  backup: Backup;
  /** The bytes of an incremental backup. */
  increment?: TempFile;
  isUnchanged?: boolean;
  warnings: Warning[];
}

/** A store that fails does not stop the others. */
export async function backUp(destinations: Destination[], run: Run): Promise<PromiseSettledResult<Outcome>[]> {
  const workspace = await workspaceFor(run);
  const captured = await capture(run);
  const deliveries: PromiseSettledResult<Delivery>[] = [];
  let full: TempFile | undefined;
  try {
    // With no disk, a second copy of the database would double the memory. An increment's pages are not the database's.
    if (!captured.isChecked && (!workspace.disk || run.isIncremental)) await check(captured, workspace);
    for (const destination of destinations) {
      deliveries.push(...await Promise.allSettled([prepare(captured, destination, run, workspace)]));
    }
    const needFull = deliveries.filter((it) =>
      it.status === "fulfilled" && !it.value.increment && !it.value.isUnchanged
    );
    if (needFull.length > 0) {
      writeManifest(captured.db, captured);
      full = await pack(captured.file, workspace);
    }
    captured.db.close();
    const outcomes: PromiseSettledResult<Outcome>[] = [];
    for (const delivery of deliveries) {
      if (delivery.status === "rejected") outcomes.push(delivery);
      else {
        const body = delivery.value.increment?.drain() ??
          (delivery === needFull.at(-1) ? full?.drain() : full?.pieces());
        outcomes.push(...await Promise.allSettled([deliver(captured, delivery.value, body!, run, workspace)]));
      }
    }
    return outcomes;
  } finally {
    captured.db.close();
    full?.close();
    for (const delivery of deliveries) if (delivery.status === "fulfilled") delivery.value.increment?.close();
  }
}

async function check(captured: Capture, { signal }: Workspace): Promise<void> {
  captured.db.exec("PRAGMA ignore_check_constraints=on");
  checkRowCounts(await archiveOf(captured.db, captured.file, captured.setAside), captured.rowCounts);
  await checkPages(captured, "integrity_check", { signal });
  captured.isChecked = true;
}

async function prepare(next: Archive, destination: Destination, run: Run, workspace: Workspace): Promise<Delivery> {
  const { name, series } = destination;
  const dated = timeIn(name, series.prefix);
  const time = dated ?? Date.now();
  const alone: Backup = {
    name,
    time,
    order: time,
    bytes: 0,
    rows: rowsByTable(next),
    ...next.sawChanges && { isTorn: true },
  };
  const isCompared = dated !== undefined && (run.isIncremental || run.skipsUnchanged);
  // A store that cannot be listed can still take a backup. One that has another key must not.
  const earlier = isCompared || run.keep !== undefined
    ? await series.backups({ isMeasured: run.budgetBytes !== undefined }).catch((error) =>
      hasCode(error, "UNAUTHORIZED") ? Promise.reject(error) : undefined
    )
    : undefined;
  const others = earlier?.filter((backup) => backup.name !== name);
  const delivery = { ...destination, backup: others ? placedAfter(others, alone) : alone, warnings: [] };

  const previous = others?.at(-1);
  const base = others?.find(({ time }) => time === (previous!.base ?? previous!.time));
  if (!isCompared || !base || others!.length < earlier!.length) return delivery;
  const onlyCompares = !run.isIncremental || isBestLeftAlone(base, delivery.backup, run);
  if (onlyCompares && !run.skipsUnchanged) return delivery;
  try {
    const job = { blob: series.blob, base, onlyCompares, time, workspace, ...run.skipsUnchanged && { previous } };
    const increment = await packIncrement(next, job);
    if (increment === "unchanged") return { ...delivery, backup: previous!, isUnchanged: true };
    return increment ? { ...delivery, backup: { ...delivery.backup, base: base.time }, increment } : delivery;
  } catch (error) {
    throwIfAborted(workspace.signal);
    const message = `The backup is a full one, since it could not be compared with "${previous!.name}": ` +
      `${messageOf(error)} Check that the earlier backups open.`;
    return { ...delivery, warnings: [{ code: "BASE_UNUSABLE", message }] };
  }
}

/** Its owner may delete a backup that is held, so none is built on it, unless there is no room for another full one. */
function isBestLeftAlone(base: Backup, next: Backup, { budgetBytes = Infinity }: Policy): boolean {
  if (!next.holds?.some(({ backup }) => backup === base.time)) return false;
  const [before, now] = [base, next].map(({ rows = [] }) => rows.reduce((sum, [, count]) => sum + count, 1));
  return 4 * now < before || base.bytes * (1 + now / before) <= budgetBytes;
}

async function deliver(
  captured: Capture,
  { series, group = [series], backup, increment, isUnchanged, warnings }: Delivery,
  body: Iterable<Uint8Array<ArrayBuffer>>,
  run: Run,
  workspace: Workspace,
): Promise<Outcome> {
  const { name, time: _, bytes: __, ...label } = backup;
  const base = backup.base === undefined ? undefined : series.prefix + backup.base;
  const pruned: string[] = [];
  if (!isUnchanged) {
    const packed = await labelled(body, label, workspace);
    const coming = backup = { ...backup, bytes: packed.size };
    const makeRoom = async (isFull: boolean): Promise<boolean> => {
      // The backup matters more than the tidying, which is tried again afterwards.
      const made = await prune(group, run, { series, coming, isFull }).catch(() => undefined);
      return pruned.push(...made?.pruned ?? []) > 0;
    };
    try {
      if (run.budgetBytes !== undefined) await makeRoom(false);
      await save(name, {
        blob: series.blob,
        packed,
        ifTaken: run.ifTaken,
        check: increment || !workspace.disk ? "checksum" : captured.isChecked ? undefined : "integrity_check",
        makeRoom: () => run.keep === undefined ? Promise.resolve(false) : makeRoom(true),
        workspace,
      });
    } finally {
      packed.close();
    }
    if (base !== undefined && !await exists(series.blob, base)) {
      await unlessGone(() => series.blob.delete(name));
      throw new SqliteUniverseError("SOURCE_CHANGED", `its full backup "${base}" was removed meanwhile. Run it again.`);
    }
  }
  series.add(backup);
  const { isSnapshot, sawChanges } = captured;
  const stored = { ...summaryOf(captured, name), bytes: backup.bytes, isSnapshot, sawChanges, ...base && { base } };
  return { stored: withWarnings(stored, [...warningsOfCapture(captured), ...warnings]), isUnchanged, pruned };
}
