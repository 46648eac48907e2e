import { localAccountFolder, valTownApiUrl, valTownToken } from "../../core/environment.ts";
import type { AsyncSqlite } from "../../core/types.ts";
import { valTownProfile } from "../../exact/profile.ts";
import { withTraits } from "../../exact/traits.ts";
import { apiSource } from "../endpoint/source.ts";
import { sqliteFile } from "../file/source.ts";

/** Val Town's account database there, and a SQLite file on a laptop. */
export function accountDatabase(): AsyncSqlite {
  const token = valTownToken();
  if (token === undefined) return sqliteFile(`${localAccountFolder()}/account.sqlite`, { create: true });
  return withTraits(apiSource(`${valTownApiUrl()}/v1/sqlite`, { token }), {
    isOutside: false,
    profile: valTownProfile(),
  });
}
