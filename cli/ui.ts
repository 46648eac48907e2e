// The ui command: the whole universe in a browser, for its owner.
import { toHex } from "../src/core/bytes.ts";
import { openInBackground } from "./background.ts";
import { listen } from "./serve/listen.ts";
import { print, tell } from "./terminal.ts";
import { createApp } from "./ui/app.ts";
import type { UniverseFlags } from "./universe.ts";
import { readConfig } from "./universe/config.ts";
import { declaredSources } from "./universe/declared.ts";

const SECRET_BYTES = 16;

interface UiOptions extends UniverseFlags {
  port: number;
  write?: boolean;
}

export async function ui(database: string | undefined, { port, write = false, ...options }: UiOptions): Promise<void> {
  const flags = { ...options, database };
  const sources = declaredSources(flags, readConfig());
  const secret = toHex(crypto.getRandomValues(new Uint8Array(SECRET_BYTES)));
  const app = createApp({ workspace: openInBackground(flags), sources, secret, mayWrite: write });
  await print([`${await listen(app.fetch, port)}/${secret}/\n`]);
  tell(
    `Open that address in a browser, or press Ctrl-C to stop. Keep it to yourself: it can ${
      write ? "read and change" : "read"
    } all that you can.`,
  );
}
