// Your own HTTP val: the workbench, and a live endpoint for your other vals. Only the holder of its token gets in.
import { sqliteFromAPI } from "./sqliteFromAPI.ts";
import { sqlitePrivateHandler } from "./sqlitePrivate.ts";
import { environmentVariable } from "./src/core/environment.ts";
import { setUpPage } from "./src/server/private/pages.ts";
import { isToken } from "./src/server/private/token.ts";
import { accountBlobs } from "./src/sources/account/blobs.ts";
import { accountDatabase } from "./src/sources/account/database.ts";
import { valDatabase, valStorage } from "./src/sources/account/val.ts";
import { sqliteUniverseWithOptions } from "./universe.ts";

/** Your other vals, each by the URL of its own `sqlitePrivateHandler`. In SQL, a table is then `shop.orders`. */
const vals: Record<string, string> = {
  // shop: "https://you-shop.web.val.run",
};

/** With `true`, the token can change data too. */
const write = false;

/** A val of the list is sent this token too, unless it has one of its own, as in SQLITE_UNIVERSE_TOKEN_SHOP. */
const TOKEN = "SQLITE_UNIVERSE_TOKEN";

const token = environmentVariable(TOKEN);

const others = Object.fromEntries(
  Object.entries(vals).map(([name, url]) => {
    const own = environmentVariable(`${TOKEN}_${name.toUpperCase().replace(/\W/g, "_")}`);
    return [name, sqliteFromAPI(url, { token: own ?? token, trusted: true })];
  }),
);

/** This val's own tables have bare names, and those that all your vals share are in `account`. */
const sqlite = sqliteUniverseWithOptions({
  interfaces: { exact: { "": valDatabase(), account: accountDatabase(), ...others } },
});

/** Where sqliteBackup.cron.ts keeps its backups, for the workbench to show them. */
const databases = {
  "This val's database": () => valStorage("backup:val:"),
  "The account's database": () => ({ sqlite: accountDatabase(), blob: accountBlobs(), prefix: "backup:sqlite:" }),
  ...others,
};

/** Until the token is set, it serves only a page that says how. */
const handler: (request: Request) => Promise<Response> = isToken(token)
  ? sqlitePrivateHandler({ sqlite, token, write, backups: { databases } })
  : () => setUpPage(TOKEN);

export default handler;
