// Writes the lists of modules by which an entry point is fetched in three round trips, where following each import
// would take ten. Usage: deno run -A tools/preload.ts
const ROOT = new URL("..", import.meta.url);

/** Each list, and the entry point that imports it. */
export const LISTS = { "src/federation/preload.ts": "universe.ts", "src/server/preload.ts": "sqlitePublic.ts" };
/** The entry point is the first step, and its list the second. */
const STEP_OF_LISTED = 3;

/** The modules that an entry point loads at once, each with the length of the shortest chain of imports to it. */
export function stepsFrom(entry: string, without?: string): Map<string, number> {
  const steps = new Map([[entry, 1]]);
  for (const [path, step] of steps) {
    const url = new URL(path, ROOT);
    const imports = Deno.readTextFileSync(url).matchAll(
      /^(?:(?:import|export) (?!type )[^;"=]*? from|import) "(\.[^"]+)";/gm,
    );
    for (const [, specifier] of imports) {
      const imported = new URL(specifier, url).href.slice(ROOT.href.length);
      if (imported !== without && !steps.has(imported)) steps.set(imported, step + 1);
    }
  }
  return steps;
}

if (import.meta.main) {
  for (const [list, entry] of Object.entries(LISTS)) {
    const folder = list.slice(0, list.lastIndexOf("/") + 1);
    const deep = [...stepsFrom(entry, list)].filter(([, step]) => step > STEP_OF_LISTED).map(([path]) => path);
    const lines = deep.map((path) => `import "${path.replace(folder, "./").replace(/^src\//, "../")}";\n`).sort();
    const heading =
      `// Written by tools/preload.ts. ${entry} loads these anyway; naming them here has them all fetched at once.\n`;
    Deno.writeTextFileSync(new URL(list, ROOT), heading + lines.join(""));
  }
}
