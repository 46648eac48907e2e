// Run as a process of its own by runtime.test.ts. It prints what it saw, and must then exit by itself.
import { cpuUsage } from "node:process";
import { ENDLESS, numbers, publish, SLOW_CALL } from "./support.ts";

const script = `CREATE TABLE notes (id INTEGER PRIMARY KEY, text); ${
  numbers(3000)
} INSERT INTO notes SELECT i, hex(i * 1e9) FROM n`;
const hasty = publish(script, { limits: { timeMs: 300 } });
const codeOf = async (sql) => (await (await hasty.execute(sql)).json()).code;
const codes = [await codeOf(ENDLESS), await codeOf(SLOW_CALL)];

const before = cpuUsage();
await new Promise((resolve) => setTimeout(resolve, 300));
const after = cpuUsage();

const pagedRows = (await publish(script, { limits: { rows: 10 } }).rows("SELECT * FROM notes")).length;
console.log(JSON.stringify({ codes, pagedRows, idleCpuMs: (after.user - before.user) / 1000, endedAt: Date.now() }));
