// The shell command: a prompt on a terminal, and otherwise a script.
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { scratchFolder } from "../src/sources/file/drafts.ts";
import type { OutputOptions } from "./output/results.ts";
import { runScript } from "./shell/script.ts";
import { Session } from "./shell/session.ts";
import type { UniverseFlags } from "./universe.ts";
import { takeStandardInput } from "./universe/stdin.ts";

/** A table on a terminal shows this many rows, so that one SELECT * does not scroll for minutes. */
const MAX_ROWS = 1000;

export async function shell(
  database: string | undefined,
  options: UniverseFlags & OutputOptions & { file?: string },
): Promise<void> {
  const { source, trust, allowHost, limit, param, format, raw, header, file = "-" } = options;
  const folder = await scratchFolder(tmpdir());
  process.on("exit", folder.remove);
  const flags = { source, trust, allowHost, limit, param, database, scratch: join(folder.path, "scratch.sqlite") };

  if (file === "-" && process.stdin.isTTY) {
    const [{ openInBackground }, { prompt }] = await Promise.all([
      import("./background.ts"),
      import("./shell/prompt.ts"),
    ]);
    return await prompt(new Session(openInBackground, flags, { format, raw, header, maxRows: MAX_ROWS }));
  }
  if (file === "-") takeStandardInput();
  const { openUniverse } = await import("./universe.ts");
  const session = new Session((flags) => openUniverse(flags, { isWarm: true }), flags, { format, raw, header });
  await session.checkDatabase();
  if (!await runScript(session, file === "-" ? undefined : file)) process.exitCode = 1;
}
