// Removes the backups that retention decides against, and tells of those that it holds.
import type { Warning } from "../../core/types.ts";
import { unlessGone } from "../store/transfer.ts";
import { decide, type History, type Policy } from "./decide.ts";
import { HOLD_DAYS, HOLD_RUNS, holdsOf } from "./holds.ts";
import type { Series } from "./series.ts";

export interface Pruned {
  pruned: string[];
  neededBytes: number;
  warnings: Warning[];
}

/** A backup that needs room in one of the series. */
export type Arrival = Pick<History, "coming" | "isFull"> & { series: Series };

export async function prune(group: Series[], policy: Policy, arrival?: Arrival): Promise<Pruned> {
  const histories: History[] = [];
  for (const series of group) {
    const { made } = series;
    const others = (await series.backups({ isMeasured: policy.budgetBytes !== undefined }))
      .filter(({ name }) => name !== made?.name);
    histories.push({ backups: made ? [...others, made] : others, made, ...series === arrival?.series && arrival });
  }
  const { dropped, neededBytes } = decide(histories, policy);
  for (const [i, backups] of dropped.entries()) {
    // A base goes last, so that a failure leaves no incremental backup without it.
    for (const { name } of backups.toSorted((a, b) => Number(a.base === undefined) - Number(b.base === undefined))) {
      await unlessGone(() => group[i].blob.delete(name));
    }
  }
  const warnings = histories.flatMap((history, i) => warningsOfHolds(history, group[i].prefix));
  return { pruned: dropped.flat().map(({ name }) => name), neededBytes, warnings };
}

function warningsOfHolds({ backups }: History, prefix: string): Warning[] {
  const holds = holdsOf(backups);
  return [...new Set(holds.map(({ backup }) => backup))].map((time) => {
    const losses = holds.filter(({ backup }) => backup === time).map(({ table, rows, lost }) =>
      rows === 0 ? `"${table}" was dropped` : `"${table}" lost ${lost} of its ${rows} rows`
    );
    const advice = backups.some(({ base }) => base === time)
      ? "Do not delete it, as later backups are built on it."
      : "Delete it if this was meant.";
    const message = `The backup "${prefix}${time}" is held, since after it ${losses.join(", and ")}. It is kept for ` +
      `${HOLD_DAYS} days and ${HOLD_RUNS} more backups, so that you can restore what is missing. ${advice} ` +
      "If two databases share this prefix, give each its own.";
    return { code: "BACKUP_HELD", message };
  });
}
