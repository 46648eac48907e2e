import ignore from "npm:ignore@7.0.5";
import { fileURLToPath } from "node:url";
import { serve } from "../support/fixtures.ts";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** The paths that `vt push` sends. */
export function pushedFiles(): string[] {
  const rules = ignore().add(Deno.readTextFileSync(`${ROOT}.vtignore`)).add([".vt", ".vtignore"]);
  const within = (folder) =>
    [...Deno.readDirSync(ROOT + folder)].filter(({ name }) => !rules.ignores(folder + name))
      .flatMap(({ name, isDirectory }) => isDirectory ? within(`${folder}${name}/`) : [folder + name]);
  return within("").sort();
}

/** Stands in for esm.town: it serves the pushed files, and `extra` ones, and logs which were asked for. */
export function servePushed(extra = {}) {
  const pushed = pushedFiles();
  const requested = new Set<string>();
  const server = serve(({ url }) => {
    const path = new URL(url).pathname.slice(1);
    requested.add(path);
    const body = extra[path] ?? (pushed.includes(path) ? Deno.readFileSync(ROOT + path) : undefined);
    return new Response(body, { status: body ? 200 : 404, headers: { "content-type": "application/typescript" } });
  });
  return { ...server, requested };
}

export async function run(command, args, options = {}) {
  const { stdout, stderr, success } = await new Deno.Command(command, {
    args,
    signal: AbortSignal.timeout(180_000),
    ...options,
    env: { NO_COLOR: "1", ...options.env },
  }).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!success) throw new Error(`${command} ${args.join(" ")} failed:\n${out}${err}`);
  return out;
}

/** What a file imports or loads on demand: the project's files by their paths, and packages by their specifiers. */
export function importsOf(path) {
  const code = Deno.readTextFileSync(ROOT + path).replace(/\/\*\*[^]*?\*\//g, "");
  const found = code.matchAll(
    /(?:^(?:import|export|\}).* from |^import |\bimport\(\s*|\bnew URL\(\s*(?="\.))"([^"]+)"/gm,
  );
  return [...found].map(([, name]) => name.startsWith(".") ? new URL(name, `file:///${path}`).pathname.slice(1) : name);
}
