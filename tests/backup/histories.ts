// Random histories of mistakes and failures, run through retention and held to a plain model of its promises.
// `deno run -A tests/backup/histories.ts [count] [real]` runs many.
import assert from "node:assert/strict";
import { backupSchedule, listBackups, sqliteBackup, sqliteFromBlob } from "../../sqliteBackup.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { decide } from "../../src/backup/retention/decide.ts";
import { placedAfter } from "../../src/backup/retention/holds.ts";
import { seededRandom } from "../support/fixtures.ts";
import { memoryBlobs, numbers, quietly } from "./support.ts";

const [HOUR, DAY] = [3_600_000, 86_400_000];
const PREFIX = "backup:sqlite:";

/** Retention alone, on backups that are only their labels. */
export function plainStore({ keep, budgetBytes, isIncremental, capacity }, random) {
  let backups = [];
  const drop = (history, budgetBytes) => {
    const [dropped] = decide([{ backups, ...history }], { keep, budgetBytes }).dropped;
    backups = backups.filter((backup) => !dropped.includes(backup));
  };
  return {
    canTear: true,
    list: () => backups,
    delete: (gone) => backups = backups.filter(({ time }) => time !== gone),
    run({ time, tables, isTorn, fails }) {
      const previous = backups.at(-1);
      const base = backups.find(({ time }) => time === (previous.base ?? previous.time));
      const isPart = isIncremental && base && random.chance(0.7);
      const bytes = isPart ? 100 : 500 + 10 * Object.values(tables).reduce((sum, rows) => sum + rows, 0);
      const rows = Object.entries(tables);
      const coming = { ...placedAfter(backups, { name: "", time, order: time, bytes, rows, isTorn }) };
      if (isPart) coming.base = base.time;
      const isFull = () => backups.reduce((sum, { bytes }) => sum + bytes, bytes) > capacity;
      drop({ coming }, budgetBytes);
      if (isFull()) drop({ coming, isFull: true }, budgetBytes);
      if (fails || isFull()) return false;
      backups.push(coming);
      drop({ made: coming }, budgetBytes);
      return true;
    },
  };
}

/** The public functions, on real databases. */
export function realStore({ keep, budgetBytes, isIncremental, capacity }) {
  const inner = memoryBlobs();
  let isFailing = false;
  const blob = {
    ...inner,
    set(key, body) {
      if (isFailing) throw new Error("the connection was reset");
      if ([...inner.blobs.values(), body].reduce((sum, { length }) => sum + length, 0) > capacity) {
        throw new Error("quota");
      }
      inner.set(key, body);
    },
  };
  const timeOf = (name) => name && Number(name.slice(PREFIX.length));
  return {
    list: async () =>
      (await listBackups({ blob })).map(({ name, base }) => ({
        time: timeOf(name),
        base: timeOf(base),
        bytes: inner.blobs.get(name).length,
      })),
    delete: (time) => inner.delete(PREFIX + time),
    async rowsOf(time, table) {
      using backup = await sqliteFromBlob({ name: PREFIX + time, blob });
      return backup.execute(`SELECT count(*) FROM ${table}`).rows[0][0];
    },
    async run({ time, tables, fails }) {
      using sqlite = createSqlite();
      sqlite.execute(`PRAGMA user_version = ${time % 2 ** 31}`);
      sqlite.execute(`CREATE TABLE ballast AS ${numbers(600)} SELECT i * i * i * 7919 % 1000003 FROM n`);
      for (const [table, rows] of Object.entries(tables)) {
        sqlite.execute(`CREATE TABLE ${table} AS ${numbers(rows)} SELECT i * i * 7919 % 10007 FROM n LIMIT ${rows}`);
      }
      const now = Date.now;
      [Date.now, isFailing] = [() => time, fails];
      try {
        if (!budgetBytes) await sqliteBackup({ sqlite, blob, keep, ...isIncremental && { incremental: true } });
        else {await quietly(
            backupSchedule({ databases: { sqlite }, blob, keep, budgetBytes, incremental: isIncremental }),
          );}
        return true;
      } catch (error) {
        assert.match(error.message, /store is full|connection was reset/);
        return false;
      } finally {
        Date.now = now;
      }
    },
  };
}

const PERIODS = {
  last: (time) => time,
  hourly: (time) => new Date(time).toISOString().slice(0, 13),
  daily: (time) => new Date(time).toISOString().slice(0, 10),
  weekly: (time) => PERIODS.daily(time - (new Date(time).getUTCDay() + 6) % 7 * DAY),
  monthly: (time) => new Date(time).toISOString().slice(0, 7),
};

/** What `keep` says of all the backups that were ever made. */
function keptBy(keep, times) {
  return Object.entries(typeof keep === "number" ? { last: keep } : keep).flatMap(([period, count]) =>
    [...Map.groupBy(times, PERIODS[period]).values()].map((group) => group.at(-1)).reverse().slice(0, count)
  );
}

/** The holds after one more backup. */
function holdsAfter(holds, earlier, backup) {
  const next = {};
  for (const [table, hold] of Object.entries(holds)) {
    const isOver = hold.runs + 1 >= 7 && backup.time - hold.seenAt >= 30 * DAY;
    if (!isOver && !(backup.tables[table] >= hold.rows)) next[table] = { ...hold, runs: hold.runs + 1 };
  }
  for (const before of earlier.filter(Boolean)) {
    for (const [table, rows] of Object.entries(before.tables)) {
      const lost = rows - (backup.tables[table] ?? 0);
      if ((table in backup.tables && lost <= rows / 2) || lost < next[table]?.lost) continue;
      next[table] = { time: before.time, rows, lost, runs: 0, seenAt: Math.max(before.time, backup.time) };
    }
  }
  return next;
}

export async function checkHistory(seed, storeOf, steps = 60) {
  const random = seededRandom(seed);
  const { int, pick, chance } = random;
  const isCalm = chance(0.25);
  const periods = Object.keys(PERIODS).filter(() => chance(0.5));
  const settings = {
    keep: periods.length === 0 || chance(0.3) ? int(1, 7) : Object.fromEntries(periods.map((it) => [it, int(1, 5)])),
    budgetBytes: isCalm || chance(0.5) ? undefined : int(1000, 40_000),
    capacity: isCalm || chance(0.6) ? Infinity : int(8000, 50_000),
    isIncremental: chance(0.5),
  };
  const store = storeOf(settings, random);
  const apps = [{ users: int(1, 80), queue: int(0, 9) }, ...!isCalm && chance(0.25) ? [{ posts: int(1, 50) }] : []];
  const pace = pick([HOUR / 3, HOUR, DAY, 9 * DAY]);
  let [clock, holds, made] = [Date.UTC(2026, 0, 1) + int(0, 365) * DAY, {}, []];

  for (let step = 0; step < steps; step++) {
    const context = `seed ${seed}, step ${step}, ${JSON.stringify(settings)}`;
    const mishap = (share) => !isCalm && chance(share);
    const tables = pick(apps);
    const table = pick(Object.keys(tables));
    if (table && mishap(0.12)) tables[table] = pick([0, tables[table] >> 2, tables[table] >> 1]);
    else if (table && mishap(0.04)) delete tables[table];
    else if (mishap(0.05)) { for (const [name, { rows }] of Object.entries(holds)) tables[name] = rows; }
    else if (table) tables[table] += int(0, 6);
    clock += int(2000, 2 * pace);
    const time = clock + (mishap(0.05) ? pick([365, -365, 40, -2]) * DAY : 0);
    const backup = { time, tables: { ...tables }, isTorn: store.canTear && mishap(0.1), fails: mishap(0.08) };

    if (await store.run(backup)) {
      holds = holdsAfter(holds, [made.at(-1), made.findLast(({ isTorn }) => !isTorn)], backup);
      made.push(backup);
    }
    const listed = await store.list();
    const times = listed.map(({ time }) => time);
    const sound = made.findLast(({ isTorn }) => !isTorn);
    for (const [what, { time } = {}] of [["newest", made.at(-1)], ["newest sound", sound], ...Object.entries(holds)]) {
      assert.ok(time === undefined || times.includes(time), `the backup for ${what} is gone: ${context}`);
    }
    for (const { base } of listed) assert.ok(!base || times.includes(base), `a base is gone: ${context}`);
    if (settings.budgetBytes && made.at(-1) === backup) {
      const wanted = [backup, sound, ...Object.values(holds)].map((it) => it?.time);
      const safe = [...wanted, ...listed.filter(({ time }) => wanted.includes(time)).map(({ base }) => base)];
      const bytesOf = (some) => listed.reduce((sum, { time, bytes }) => sum + (some.includes(time) ? bytes : 0), 0);
      const [{ budgetBytes }, least] = [settings, bytesOf(safe)];
      const allowed = least > budgetBytes ? least + budgetBytes / 20 : budgetBytes;
      assert.ok(bytesOf(times) <= allowed, `the budget is passed: ${context}`);
    }
    if (isCalm) {
      const kept = keptBy(settings.keep, made.map(({ time }) => time));
      const bases = listed.filter(({ time }) => kept.includes(time)).flatMap(({ base }) => base ?? []);
      assert.deepEqual(new Set(times), new Set([...kept, ...bases]), `not what keep says: ${context}`);
    } else if (typeof settings.keep === "number" && made.at(-1) === backup && !made.some(({ isTorn }) => isTorn)) {
      const needed = new Set([...Object.values(holds).map(({ time }) => time), ...listed.map(({ base }) => base)]);
      const counted = times.filter((each) => each <= time && !needed.has(each));
      assert.ok(counted.length <= settings.keep, `too many are held: ${context}`);
    }

    // The owner deletes a held backup, which ends its holds.
    const { time: gone } = pick(Object.values(holds)) ?? {};
    if (
      gone && mishap(0.05) && ![sound, made.at(-1)].some((it) => it?.time === gone) &&
      !listed.some(({ base }) => base === gone)
    ) {
      store.delete(gone);
      holds = Object.fromEntries(Object.entries(holds).filter(([, { time }]) => time !== gone));
      made = made.filter(({ time }) => time !== gone);
    }
  }
  for (const [table, { time, rows }] of store.rowsOf ? Object.entries(holds) : []) {
    assert.equal(await store.rowsOf(time, table), rows, `seed ${seed}`);
  }
}

if (import.meta.main) {
  const [count, storeOf] = [Number(Deno.args[0] ?? 10_000), Deno.args[1] ? realStore : plainStore];
  let failures = 0;
  for (let seed = 1; seed <= count; seed++) {
    await checkHistory(seed, storeOf).catch(({ message }) => failures++ < 5 && console.log(message));
  }
  console.log(`${count} histories, ${failures} failed`);
  Deno.exit(failures && 1);
}
