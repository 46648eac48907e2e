// Run as a process of its own by runtime.test.ts. It prints how much memory a thread with a 20 MB copy added.
import { memoryUsage } from "node:process";
import { numbers, publish } from "./support.ts";

const { rows } = publish(
  `CREATE TABLE notes (text); ${numbers(200)} INSERT INTO notes SELECT printf('%.*c', 1e5, 'a') FROM n`,
  { limits: { timeMs: 60_000 } },
);
await rows("SELECT 1");
const before = memoryUsage().rss;
// A value of this size needs more memory than a query gets outside a thread.
const [[count]] = await rows("SELECT count(*), length(randomblob(3e6)) FROM notes");
console.log(JSON.stringify({ count, addedMB: (memoryUsage().rss - before) / 1e6 }));
