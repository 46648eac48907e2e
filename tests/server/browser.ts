import assert from "node:assert/strict";
import { existsSync } from "node:fs";

export const BROWSER = [Deno.env.get("CHROMIUM"), "/usr/bin/chromium"].find((path) => path && existsSync(path));
if (!BROWSER) {
  console.log("Skipping the browser tests: install Debian's chromium, or give a browser's path in CHROMIUM.");
}

export async function launch() {
  const { chromium } = await import("npm:playwright-core@1.66.1");
  return await chromium.launch({ executablePath: BROWSER });
}

/** Asserts that axe-core finds nothing serious, and that the page is no wider than its window. */
export async function assertAccessible(page) {
  const { default: axe } = await import("npm:axe-core@4.14.1");
  if (!await page.evaluate("'axe' in window")) await page.evaluate(axe.source);
  const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  assert.deepEqual(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`), []);
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), page.viewportSize().width);
}
