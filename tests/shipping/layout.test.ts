import assert from "node:assert/strict";
import { importsOf, pushedFiles, ROOT } from "./support.ts";

/** The rows of the architecture page's table of folders, from the top down. */
const LAYERS = [...Deno.readTextFileSync(`${ROOT}docs/architecture.md`).matchAll(/^\| (`src\/[^|]*)\|/gm)]
  .map(([, cell]) => cell.match(/src\/\w+/g));

const SOURCE = pushedFiles().filter((path) => path.startsWith("src/") && path.endsWith(".ts"));
const folderOf = (path) => path.split("/", 2).join("/");
const layerOf = (path) => LAYERS.findIndex((folders) => folders.includes(folderOf(path)));
const ownImportsOf = (path) => importsOf(path).filter((target) => !target.includes(":"));

Deno.test("imports point down the architecture page's list of folders", () => {
  assert.deepEqual(LAYERS.flat().sort(), [...new Set(SOURCE.map(folderOf))].sort());
  const upward = SOURCE.flatMap((path) =>
    ownImportsOf(path).filter((target) => folderOf(target) !== folderOf(path) && layerOf(target) <= layerOf(path))
      .map((target) => `${path} imports ${target}`)
  );
  assert.deepEqual(upward, []);
});

Deno.test("no files import each other in a circle", () => {
  const done = new Set();
  function visit(path, above) {
    assert.ok(!above.includes(path), [...above.slice(above.indexOf(path)), path].join(" imports "));
    if (done.has(path)) return;
    for (const target of ownImportsOf(path)) visit(target, [...above, path]);
    done.add(path);
  }
  for (const path of SOURCE) visit(path, []);
});
