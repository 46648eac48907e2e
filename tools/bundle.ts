// Turns the modules in browser/ into the text of each page's script. Val Town has no step that could do it, and a
// module there cannot read its own files. With --check it changes nothing, and fails if a script is out of date.
import { build, stop } from "npm:esbuild@0.28.2";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const SCRIPTS = {
  "browser/pages.ts": "src/server/explorer/browser/script.ts",
  "browser/workbench/main.ts": "src/server/workbench/script.ts",
};

async function moduleFor(entry: string): Promise<string> {
  const { outputFiles: [{ text }] } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    format: "esm",
    target: "es2022",
    charset: "utf8",
    write: false,
  });
  if (/<\/script|<!--/i.test(text)) throw new Error(`${entry} holds text that would end a script in a page.`);
  return `// Generated from ${entry} by \`deno task bundle\`. Edit that, and not this.\n` +
    `export const SCRIPT: string = \`${text.replace(/[\\`]|\$(?=\{)/g, "\\$&")}\`;\n`;
}

try {
  for (const [entry, path] of Object.entries(SCRIPTS)) {
    const text = await moduleFor(entry);
    if (!Deno.args.includes("--check")) await Deno.writeTextFile(ROOT + path, text);
    else if (text !== await Deno.readTextFile(ROOT + path)) {
      throw new Error(`${path} is stale: run \`deno task bundle\`.`);
    }
  }
} finally {
  await stop();
}
