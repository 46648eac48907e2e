// Does what the tutorial and the README say, on a terminal, and compares what is shown with the block that follows each step.
import assert from "node:assert/strict";
import { MAIN } from "../cli/support.ts";
import { tempFolder } from "../support/fixtures.ts";
import { ROOT, run } from "./support.ts";

const COMMAND = `#!/bin/sh\nexec '${Deno.execPath()}' run -A --quiet --no-config '${MAIN}' "$@"\n`;

/** Without colours, and without the progress lines that were wiped. */
function asSeen(output: string) {
  // deno-lint-ignore no-control-regex -- the terminal's escape sequences
  const lines = output.replace(/\x1b\[[\d;?]*[A-Za-z]/g, "").split(/\r*\n/);
  return lines.map((line) => line.replace(/.*\r/s, "").trimEnd()).join("\n").trim();
}

function freePort() {
  using probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return probe.addr.port;
}

for (const page of ["README.md", "docs/tutorial.md"]) {
  Deno.test(`${page} shows what its steps print`, { ignore: Deno.build.os !== "linux" }, () => follow(page));
}

async function follow(page: string) {
  await using stack = new AsyncDisposableStack();
  const cwd = stack.use(tempFolder()).path;
  Deno.writeTextFileSync(`${cwd}/sqlite-universe`, COMMAND, { mode: 0o755 });
  const env = { PATH: `${cwd}:${Deno.env.get("PATH")}`, TERM: "xterm", SHELL: "/bin/sh" };
  const port = freePort();
  const typed = async (commands) =>
    asSeen(await run("script", ["-qefc", `stty cols 200 rows 40\n${commands}\ntrue`, "/dev/null"], { cwd, env }));

  async function served(command) {
    const args = ["-c", `exec ${command.trim()} --port ${port} 2>&1`];
    const child = new Deno.Command("sh", { args, cwd, env, stdout: "piped" }).spawn();
    stack.defer(async () => (child.kill(), await child.status));
    let shown = "";
    for await (const piece of child.stdout.pipeThrough(new TextDecoderStream())) {
      if (/Ctrl-C.*\n/.test(shown += piece)) break;
    }
    return asSeen(shown);
  }

  const text = Deno.readTextFileSync(ROOT + page).replaceAll(":8000", `:${port}`).replaceAll("npx sqlite", "sqlite");
  let shown;
  for (const [, kind, block] of text.matchAll(/^```(.+)\n([^]*?)^```/gm)) {
    if (kind === "sh") shown = await (/ serve /.test(block) ? served(block) : typed(block));
    if (kind === "text") assert.equal(shown, block.trim());
    if (kind === "console") {
      const script = block.match(/(?<=^universe> ).*/gm).join("\n");
      const answers = await typed(`sqlite-universe shell shop.sqlite <<'END'\n${script}\nEND`);
      assert.equal(answers, block.replace(/^universe> .*\n/gm, "").trim());
    }
    if (kind === "js") {
      Deno.writeTextFileSync(`${cwd}/main.mjs`, block.replace('"sqlite-universe"', `"file://${ROOT}universe.ts"`));
      const printed = await run(Deno.execPath(), ["run", "-A", "--quiet", "--no-config", "main.mjs"], { cwd });
      assert.deepEqual(JSON.parse(printed), JSON.parse(/; \/\/ (.*)/.exec(block)[1]));
    }
  }
}
