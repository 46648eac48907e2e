import assert from "node:assert/strict";
import { runFileSeed, runScanSeed } from "./files.ts";

Deno.test("statements over messy files match one database that holds their values", async () => {
  for (const seed of [1, 2, 3, 4, 5, 6]) assert.deepEqual((await runFileSeed(seed, { statements: 50 })).faults, []);
});

Deno.test("queries over scans that take each hint at its word match one database", async () => {
  const outcomes = [await runScanSeed(1, { statements: 60 }), await runScanSeed(2, { statements: 60 })];
  assert.deepEqual(outcomes.flatMap(({ faults }) => faults), []);
  assert.ok(outcomes.some(({ statements }) => statements > 0));
});
