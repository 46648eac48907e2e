// The ui command: the private endpoint on loopback, with a secret address in place of a token.
import { toHex } from "../src/core/bytes.ts";
import { createPrivateApp } from "../src/server/private/app.ts";
import { listen } from "./serve/listen.ts";
import { print, tell } from "./terminal.ts";
import { loopbackGate } from "./ui/guards.ts";
import { workspaceOf } from "./ui/workspace.ts";
import type { UniverseFlags } from "./universe.ts";

const SECRET_BYTES = 16;

interface UiOptions extends UniverseFlags {
  port: number;
  write?: boolean;
}

export async function ui(database: string | undefined, { port, write = false, ...options }: UiOptions): Promise<void> {
  const workspace = workspaceOf({ ...options, database });
  const secret = toHex(crypto.getRandomValues(new Uint8Array(SECRET_BYTES)));
  const app = createPrivateApp({
    gate: loopbackGate(secret),
    source: workspace.sqlite,
    workspace: () => Promise.resolve(workspace),
    readOnlyReason: write ? undefined : "This page only reads. To change data, start ui with --write.",
  });
  await print([`${await listen(app.fetch, port)}/${secret}/\n`]);
  tell(
    `Open that address in a browser, or press Ctrl-C to stop. Keep it to yourself: it can ${
      write ? "read and change" : "read"
    } all that you can.`,
  );
}
