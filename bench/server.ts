// The public endpoint on loopback: point queries beside the plain libSQL endpoint, and then under runaway queries.
// Usage: deno task bench:server [seconds of runaways]
import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { ENDLESS, numbers, publish, SLOW_CALL } from "../tests/server/support.ts";
import { plainDatabase, serve } from "../tests/support/fixtures.ts";

const ROWS = 100_000;
const CLIENTS = 32;
const ROUNDS = 5;
const ROUND_MS = 2000;
const DEADLINE_MS = 5000;
const SCRIPT = `CREATE TABLE notes (id INTEGER PRIMARY KEY, text TEXT);
  ${numbers(ROWS)} INSERT INTO notes SELECT i, 'note ' || i FROM n`;

type Kind = "ours" | "plain";

interface Usage {
  cpuMs: number;
  rssMB: number;
}

/** Runs in a process of its own, so that its time and memory are not the clients'. */
function serveEndpoint(kind: Kind): void {
  const plain = kind === "plain" ? plainDatabase(SCRIPT, { log: false }) : undefined;
  const { handler } = plain ?? publish(SCRIPT, { limits: { timeMs: DEADLINE_MS, requestsPerMinute: 1e9 } });
  const { url } = serve((request: Request) => request.method === "GET" ? Response.json(ownUsage()) : handler(request));
  console.log(url);
  process.stdin.resume().on("end", () => {
    plain?.[Symbol.dispose]();
    process.exit();
  });
}

function ownUsage(): Usage {
  const { userCPUTime, systemCPUTime } = process.resourceUsage();
  return { cpuMs: (userCPUTime + systemCPUTime) / 1000, rssMB: process.memoryUsage().rss / 1e6 };
}

/** The endpoint ends with this process, which holds its standard input. */
async function startEndpoint(kind: Kind): Promise<string> {
  const args = ["run", "-A", "--no-check", import.meta.url, "--serve", kind];
  const [line] = await once(spawn(Deno.execPath(), args, { stdio: ["pipe", "pipe", "inherit"] }).stdout, "data");
  return String(line).trim();
}

async function usageOf(url: string): Promise<Usage> {
  return await (await fetch(url)).json();
}

async function execute(url: string, sql: string, args: number[] = []): Promise<{ rows?: unknown[][]; code?: string }> {
  const body = JSON.stringify({ statement: { sql, args } });
  return await (await fetch(`${url}/execute`, { method: "POST", body })).json();
}

async function pointQueries(url: string, forMs: number): Promise<{ perSecond: number; failed: number; p99: number }> {
  const start = performance.now();
  const times: number[] = [];
  let failed = 0;
  await Promise.all(Array.from({ length: CLIENTS }, async () => {
    for (let sentAt; (sentAt = performance.now()) < start + forMs;) {
      const id = 1 + Math.floor(Math.random() * ROWS);
      const { rows } = await execute(url, "SELECT id, text FROM notes WHERE id = ?", [id]);
      if (rows?.[0][1] !== `note ${id}`) failed++;
      times.push(performance.now() - sentAt);
    }
  }));
  return { perSecond: times.length / (performance.now() - start) * 1000, failed, p99: quantile(times, 0.99) };
}

function quantile(values: number[], share: number): number {
  return Math.round(values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)]);
}

/** The rounds take turns, so that other load on the machine falls on both. The first only warms up. */
async function compare(urls: Record<Kind, string>): Promise<boolean> {
  const rates: Record<Kind, number[]> = { ours: [], plain: [] };
  for (let round = 0; round <= ROUNDS; round++) {
    for (const kind of ["ours", "plain"] as const) {
      const { perSecond, failed } = await pointQueries(urls[kind], ROUND_MS);
      if (failed > 0) throw new Error(`${failed} point queries failed on the endpoint "${kind}".`);
      if (round > 0) rates[kind].push(perSecond);
    }
  }
  const [ours, plain] = [quantile(rates.ours, 0.5), quantile(rates.plain, 0.5)];
  console.log(`${CLIENTS} clients: ${ours} requests/s, plain libSQL ${plain} (${(ours / plain).toFixed(2)}x)`);
  return ours >= plain;
}

async function timeRunaway(url: string, sql: string): Promise<{ code?: string; ms: number }> {
  const start = performance.now();
  const { code } = await execute(url, sql);
  return { code, ms: Math.round(performance.now() - start) };
}

async function withstandRunaways(url: string, seconds: number): Promise<boolean> {
  const asking = pointQueries(url, seconds * 1000);
  const [running, memory]: [ReturnType<typeof timeRunaway>[], number[]] = [[], []];
  for (let second = 0; second < seconds; second++) {
    running.push(timeRunaway(url, second % 2 === 0 ? ENDLESS : SLOW_CALL));
    memory.push((await Promise.all([usageOf(url), sleep(1000)]))[0].rssMB);
  }
  const [good, runaways] = await Promise.all([asking, Promise.all(running)]);
  const [timedOut, turnedAway] = ["TIMEOUT", "UNAVAILABLE"].map((code) => runaways.filter((one) => one.code === code));
  const slowestMs = Math.max(...runaways.map(({ ms }) => ms));
  // In the first third the threads are still starting.
  const peaks = [0, 1, 2].map((i) => quantile(memory.slice(i * seconds / 3, (i + 1) * seconds / 3), 1));
  const [before, , after] = [await usageOf(url), await sleep(2000), await usageOf(url)];
  const idleMs = Math.round(after.cpuMs - before.cpuMs);
  console.log(
    `With a runaway a second: ${good.perSecond.toFixed(0)} requests/s, p99 ${good.p99} ms, ${good.failed} failed
Runaways: ${timedOut.length} of ${seconds} timed out, ${turnedAway.length} found the threads busy
The slowest ended after ${slowestMs} ms (deadline ${DEADLINE_MS} ms)
Peak memory in each third of the run: ${peaks.join(", ")} MB
CPU in the 2 s afterwards: ${idleMs} ms`,
  );
  const isFlat = peaks[2] <= peaks[1] * 1.15;
  const allEnded = timedOut.length + turnedAway.length === seconds;
  return good.failed === 0 && allEnded && slowestMs <= 2 * DEADLINE_MS && isFlat && idleMs <= 200;
}

if (Deno.args[0] === "--serve") {
  serveEndpoint(Deno.args[1] as Kind);
} else {
  const urls = { ours: await startEndpoint("ours"), plain: await startEndpoint("plain") };
  const passed = [await compare(urls), await withstandRunaways(urls.ours, Number(Deno.args[0] ?? 45))];
  console.log(passed.every(Boolean) ? "Every target is met." : "A target is missed.");
  process.exit(passed.every(Boolean) ? 0 : 1);
}
