// Checks whether the first rows of a read were enough for a LIMIT, and has more read if they were not.
import { countUpTo } from "../fetch/keys.ts";
import { tableRows } from "../plan/estimate.ts";
import type { Cut, Plan } from "../plan/plan.ts";
import { readOf, type Rounds } from "../plan/schedule.ts";
import { Printer, readTableName } from "../tree/print.ts";
import type { Copies } from "./copies.ts";

/** A new try takes enough for twice the rows that are wanted, at the rate so far, and within these factors. */
const GROWTH = { least: 4, most: 40 };

/** Returns whether some reads have to be sent again. Those are then no longer done. */
export function growCuts(plan: Plan, rounds: Rounds, copies: Copies): boolean {
  const again = new Set<number>();
  for (const { probe, wanted, cuts } of plan.speculativeLimits) {
    const isFull = ({ read, rows }: Cut): boolean => rounds.done.get(read)!.rows >= rows;
    const tight = cuts.flatMap(({ read }) => rounds.cuts.get(read) ?? []).filter((it) => isFull(it) || it.keyFilters);
    const found = tight.length > 0 ? countUpTo(wanted, probe, copies.db) : wanted;
    for (const cut of found < wanted ? tight : []) {
      const rows = Math.ceil(cut.rows * Math.min(GROWTH.most, Math.max(GROWTH.least, 2 * wanted / found)));
      if (isFull(cut) && rows < tableRows(readOf(plan, cut.read)) / 2) rounds.cuts.set(cut.read, { ...cut, rows });
      else rounds.cuts.delete(cut.read);
      again.add(cut.read);
    }
  }
  // Whatever took keys from them lacks rows too.
  for (const id of again) {
    for (const [other, { providers }] of rounds.done) if (providers.includes(id)) again.add(other);
    rounds.done.delete(id);
    copies.reset(readOf(plan, id));
    rounds.rounds = 0;
  }
  return again.size > 0;
}

/** Drops the rows of a full copy that tie with its last, since the source may have more of them. */
export function dropTies({ read, rows, ties }: Cut, copies: Copies): void {
  const name = readTableName(read);
  if (!ties || copies.rowsIn(name) < rows) return;
  const [table, terms] = [`${name} AS t${ties.item}`, ties.terms.map((term) => new Printer().expr(term))];
  copies.db.exec(
    `DELETE FROM ${table} WHERE (${terms}) IS (SELECT ${terms} FROM ${table} ORDER BY rowid DESC LIMIT 1)`,
  );
}
