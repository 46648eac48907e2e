// Makes differential.mjs: the project's differential run, for Node, with the installed package in place of the sources.
import { relative, resolve } from "node:path";
import process from "node:process";
import { build } from "esbuild";

const project = process.argv[2];

/** The little that its fixtures need of Deno, and of a newer JavaScript than Node 20's. */
const STAND_INS = `
import * as nodeFs from "node:fs";
import { tmpdir as nodeTmpdir } from "node:os";
import { inspect as nodeInspect } from "node:util";
const Deno = {
  build: {},
  inspect: nodeInspect,
  env: { get: (name) => process.env[name] },
  makeTempDirSync: ({ prefix }) => nodeFs.mkdtempSync(nodeTmpdir() + "/" + prefix),
  removeSync: nodeFs.rmSync,
  writeFileSync: nodeFs.writeFileSync,
};
globalThis.DisposableStack ??= class {
  #held = [];
  use(value) { return this.#held.unshift(value), value; }
  dispose() { for (const value of this.#held.splice(0)) value[Symbol.dispose](); }
  [Symbol.dispose]() { this.dispose(); }
};`;

function locate({ path, resolveDir }) {
  if (path.startsWith("npm:")) return { path: path.replace(/^npm:(@?[^@]+)@[^/]+/, "$1"), external: true };
  const file = relative(project, resolve(resolveDir, path));
  if (!path.startsWith(".") || file.startsWith("tests/")) return undefined;
  return { path: `./node_modules/sqlite-universe/dist/${file.replace(/\.ts$/, ".js")}`, external: true };
}

await build({
  entryPoints: [`${project}/tests/differential/run.ts`],
  outfile: "differential.mjs",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  banner: { js: STAND_INS },
  plugins: [{ name: "installed", setup: (build) => build.onResolve({ filter: /./ }, locate) }],
});
