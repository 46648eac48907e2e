// A GROUP BY over a CSV file at two sizes, by the command line and by the sqlite3 shell's .import.
// Usage: deno task bench:csv [orders | narrow | reals]. It needs sqlite3 on the PATH.
import assert from "node:assert/strict";
import { seededRandom, tempFolder } from "../tests/support/fixtures.ts";

const RUNS = 3;
const REGIONS = ["north", "south", "east", "west", "Île-de-France"];
const NOTES = ["", "paid by card", '"left at the door, as asked"', '"the ""large"" size"', "gift wrapped with a card"];

interface Figures {
  seconds: number;
  peakMB: number;
}

const { int, pick } = seededRandom(1);
const price = (): string => (int(1, 99_999) / 100).toFixed(2);

/** The header of each kind of file, and one of its lines. */
const SHAPES: Record<string, [header: string, line: (id: number) => string]> = {
  orders: ["id,day,region,product,quantity,price,zip,note\n", (id) => {
    const [day, zip] = [`2024-0${int(1, 9)}-${int(10, 28)}`, String(int(0, 99_999)).padStart(5, "0")];
    return `${id},${day},${pick(REGIONS)},product ${int(1, 5000)},${int(1, 20)},${price()},${zip},${pick(NOTES)}\n`;
  }],
  narrow: ["id,region,quantity,price\r\n", (id) => `${id},r${int(1, 50)},${int(1, 9)},${price()}\r\n`],
  reals: [
    "region,quantity,price,a,b,c,d,e,f,g,h,i\n",
    () => `r${int(1, 50)},${int(1, 9)},${Array.from({ length: 10 }, price)}\n`,
  ],
};

function groupBy(table: string): string {
  return `SELECT region, count(*), sum(quantity), CAST(avg(price) AS INTEGER) FROM ${table} GROUP BY 1 ORDER BY 1`;
}

function writeFile(path: string, shape: string, bytes: number): void {
  const [header, line] = SHAPES[shape];
  Deno.writeTextFileSync(path, header);
  for (let id = 0; Deno.statSync(path).size < bytes;) {
    Deno.writeTextFileSync(path, Array.from({ length: 1000 }, () => line(++id)).join(""), { append: true });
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

function measure(shape: string, sizeMB: number): Figures {
  using folder = tempFolder();
  const path = `${folder.path}/orders.csv`;
  writeFile(path, shape, sizeMB * 1e6);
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
  const [shape = "orders"] = Deno.args;
  assert.ok(Object.hasOwn(SHAPES, shape), `The shapes are ${Object.keys(SHAPES).join(", ")}.`);
  const [small, large] = [measure(shape, 10), measure(shape, 100)];
  console.log(`Growth: time ${times(large.seconds, small.seconds)}, memory ${times(large.peakMB, small.peakMB)}`);
  console.log(`Times are medians of ${RUNS} runs, and the peak is the highest resident size.`);
  console.log("Targets: at most 2x the shell's time and 5x the size at 100 MB, and at most 12x growth.");
}
