// A GROUP BY over a CSV file at two sizes, by the command line and by the sqlite3 shell's .import.
// Usage: deno task bench:csv. It needs sqlite3 on the PATH.
import assert from "node:assert/strict";
import { seededRandom, tempFolder } from "../tests/support/fixtures.ts";

const RUNS = 3;
const HEADER = "id,day,region,product,quantity,price,zip,note\n";
const REGIONS = ["north", "south", "east", "west", "Île-de-France"];
const NOTES = ["", "paid by card", '"left at the door, as asked"', '"the ""large"" size"', "gift wrapped with a card"];

interface Figures {
  seconds: number;
  peakMB: number;
}

function groupBy(table: string): string {
  return `SELECT region, count(*), sum(quantity), CAST(avg(price) AS INTEGER) FROM ${table} GROUP BY 1 ORDER BY 1`;
}

function writeOrders(path: string, bytes: number): void {
  const { int, pick } = seededRandom(1);
  const order = (id: number): string => {
    const day = `2024-0${int(1, 9)}-${int(10, 28)}`;
    const [price, zip] = [(int(1, 99_999) / 100).toFixed(2), String(int(0, 99_999)).padStart(5, "0")];
    return `${id},${day},${pick(REGIONS)},product ${int(1, 5000)},${int(1, 20)},${price},${zip},${pick(NOTES)}\n`;
  };
  Deno.writeTextFileSync(path, HEADER);
  for (let id = 0; Deno.statSync(path).size < bytes;) {
    Deno.writeTextFileSync(path, Array.from({ length: 1000 }, () => order(++id)).join(""), { append: true });
  }
}

/** The time is that of the whole process, its start included. */
function run(command: string, args: string[]): { seconds: number; rows: string[]; stderr: string } {
  const start = performance.now();
  const output = new Deno.Command(command, { args }).outputSync();
  const seconds = (performance.now() - start) / 1000;
  const [stdout, stderr] = [output.stdout, output.stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!output.success) throw new Error(`${command} failed: ${stderr}`);
  return { seconds, rows: stdout.replaceAll('"', "").trim().split(/\r?\n/), stderr };
}

function measure(sizeMB: number): Figures {
  using folder = tempFolder();
  const path = `${folder.path}/orders.csv`;
  writeOrders(path, sizeMB * 1e6);
  const runs = Array.from({ length: RUNS }, () => {
    const shell = run("sqlite3", ["-csv", ":memory:", `.import "${path}" orders`, groupBy("orders")]);
    const ours = run(Deno.execPath(), ["run", "-A", import.meta.url, "query", groupBy(`"file://${path}"`)]);
    assert.deepEqual(ours.rows.slice(1), shell.rows);
    return { shell: shell.seconds, ours: ours.seconds, peakMB: Number(ours.stderr) };
  });
  const median = (numbers: number[]): number => numbers.sort((a, b) => a - b)[RUNS >> 1];
  const [shell, seconds] = [median(runs.map((run) => run.shell)), median(runs.map((run) => run.ours))];
  const peakMB = Math.max(...runs.map((run) => run.peakMB));
  console.log(
    `${sizeMB} MB: sqlite3 ${shell.toFixed(2)} s, sqlite-universe ${seconds.toFixed(2)} s (${
      times(seconds, shell)
    }), ` +
      `peak ${peakMB.toFixed(0)} MB (${times(peakMB, sizeMB)} its size)`,
  );
  return { seconds, peakMB };
}

function times(a: number, b: number): string {
  return `${(a / b).toFixed(2)}x`;
}

if (Deno.args[0] === "query") {
  await import("../cli/main.ts");
  console.error(process.resourceUsage().maxRSS * 1024 / 1e6);
} else {
  const [small, large] = [measure(10), measure(100)];
  console.log(`Growth: time ${times(large.seconds, small.seconds)}, memory ${times(large.peakMB, small.peakMB)}`);
  console.log(`Times are medians of ${RUNS} runs, and the peak is the highest resident size.`);
  console.log("Targets: at most 2x the shell's time and 5x the size at 100 MB, and at most 12x growth.");
}
