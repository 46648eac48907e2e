// Drives the workbench in a browser, as its user would.
import assert from "node:assert/strict";
import { TOKEN } from "./support.ts";

/** A page, with the steps that every test takes. An error in its script fails the test. */
export async function openWorkbench(browser, url, { width = 1280, token = undefined } = {}) {
  const permissions = ["clipboard-read", "clipboard-write"];
  const context = await browser.newContext({ viewport: { width, height: 800 }, permissions });
  const page = await context.newPage();
  const problems = [];
  page.setDefaultTimeout(30_000);
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("request", (it) => new URL(it.url()).origin === new URL(url).origin || problems.push(it.url()));
  await page.goto(url);
  if (token) {
    await page.getByLabel("Token").fill(token);
    await page.getByRole("button", { name: "Sign in" }).click();
  }
  const editor = page.locator("#sql");
  const settled = () => page.locator("#output:not([aria-busy=true])").waitFor({ state: "attached" });
  const output = async () => (await settled(), await page.locator("#output").innerText());
  await page.locator("#shortcuts:not([hidden])").waitFor({ state: "attached" });
  return {
    page,
    editor,
    output,
    async run(sql) {
      await editor.fill(sql);
      await page.keyboard.press("Control+Enter");
      return await output();
    },
    async click(role, name) {
      await page.getByRole(role, { name, exact: true }).click();
      return await output();
    },
    async [Symbol.asyncDispose]() {
      await context.close();
      assert.deepEqual(problems, []);
    },
  };
}

export const signedIn = (browser, url, width) => openWorkbench(browser, `${url}/`, { width, token: TOKEN });
