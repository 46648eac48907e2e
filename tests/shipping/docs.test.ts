// Runs the code of the README and the docs. A `console.log(...); // text` must print that text.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { sqliteUniverse } from "../../universe.ts";
import { tempFolder } from "../support/fixtures.ts";
import { ROOT, run } from "./support.ts";

const PAGES = ["README.md", ...[...Deno.readDirSync(`${ROOT}docs`)].map(({ name }) => `docs/${name}`)]
  .filter((path) => path.endsWith(".md"));

const squeezed = (text) => text.replace(/\s+|,(?=\s*[\]}])/g, "");

for (const page of PAGES) {
  const text = Deno.readTextFileSync(ROOT + page);

  Deno.test(`the examples of ${page} run, and its links lead somewhere`, async () => {
    using folder = tempFolder();
    const blocks = [...text.matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code]) => code);
    for (const code of blocks) {
      Deno.writeTextFileSync(`${folder.path}/example.ts`, code.replaceAll('from "./', `from "file://${ROOT}`));
      const args = ["run", "--quiet", "--no-config", "--no-prompt", "--allow-read", "--allow-env", "example.ts"];
      const printed = await run(Deno.execPath(), args, { cwd: folder.path });
      for (const [, promised] of code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)) {
        assert.ok(squeezed(printed).includes(squeezed(promised)), `${promised} is not in:\n${printed}`);
      }
    }

    for (const [, path, anchor] of text.matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)) {
      const target = new URL(path, `file://${ROOT}${page}`);
      assert.ok(existsSync(target), path);
      if (!anchor) continue;
      const headings = Deno.readTextFileSync(target).match(/(?<=^#+ ).*/gm);
      const anchors = headings.map((it) => it.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
      assert.ok(anchors.includes(anchor), `${path}#${anchor}`);
    }
  });
}

Deno.test("each function's example in the manual gives what it says", async () => {
  const rows = Deno.readTextFileSync(`${ROOT}docs/functions.md`).matchAll(/^\| `[^|]*\| `(.*?)` *\| `(.*?)` *\|$/gm);
  const examples = [...rows];
  assert.ok(examples.length > 10);
  for (const [, example, given] of examples) {
    const { rows } = await sqliteUniverse.execute(`SELECT quote((SELECT ${example}))`);
    assert.deepEqual(rows, [[given]], example);
  }
});

Deno.test("the manual explains each warning that there is", () => {
  const manual = Deno.readTextFileSync(`${ROOT}docs/errors-and-limits.md`).split("## Warnings")[1];
  const declared = /type WarningCode =([^;]*)/.exec(Deno.readTextFileSync(`${ROOT}src/core/types.ts`))[1];
  const explained = manual.match(/^\| `[A-Z_]+`[^|]*/gm).join();
  assert.deepEqual(explained.match(/[A-Z_]+/g), declared.match(/[A-Z_]+/g));
});
