// Builds the npm package: dist/ gets a .js and a .d.ts file for each source file, with imports that Node can follow.
import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import ts from "typescript";

const FOLDERS = ["adapters", "cli", "patterns", "src"];

const files = [
  ...readdirSync(".").filter((name) => name !== "example.script.ts"),
  ...FOLDERS.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`)),
].filter((name) => name.endsWith(".ts"));

const LAZY_IMPORT = /lazily(?:<[^;]*?>)?\(\s*new URL\(("[^"]+"), import\.meta\.url\),?\s*\)/g;
/** A bundler follows only a plain `import()`. These modules need Node, so it had better not find them. */
const NEEDS_NODE = /"(.*\/(localFiles|backup\/source)|\.\/(helper|libsql|builtIn|batch|copy))\.ts"/;

function forNode(source) {
  return source
    .replace(LAZY_IMPORT, (call, path) => NEEDS_NODE.test(path) ? call : `import(${path})`)
    .replace(/"npm:(@?[^@"]+)@[^/"]+/g, '"$1')
    .replace(/(from |import |import\(|new URL\()"(\.\.?\/[^"]+)\.ts"/g, '$1"$2.js"');
}

const options = {
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.esnext.d.ts", "lib.dom.d.ts"],
  module: ts.ModuleKind.NodeNext,
  rootDir: ".",
  outDir: "dist",
  declaration: true,
  strict: true,
  types: [],
  // `deno check` does that.
  noCheck: true,
};
const host = ts.createCompilerHost(options);
const { readFile, writeFile } = host;
host.readFile = (name) =>
  name.includes("node_modules") || !name.endsWith(".ts") ? readFile(name) : forNode(readFileSync(name, "utf8"));
host.writeFile = (name, text, ...rest) => {
  const needsLib = name.endsWith(".d.ts") && /\bDisposable\b|Symbol\.dispose/.test(text);
  writeFile(name, (needsLib ? '/// <reference lib="esnext.disposable" />\n' : "") + text, ...rest);
};

rmSync("dist", { recursive: true, force: true });
const { diagnostics } = ts.createProgram(files, options, host).emit();
if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, host));
chmodSync("dist/cli/main.js", 0o755);
