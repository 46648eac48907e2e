interface Permission {
  name: string;
  variable?: string;
  path?: string;
}

interface Runtime {
  Deno?: { permissions: { querySync(permission: Permission): { state: string } } };
  process?: { env: Record<string, string | undefined> };
}

/** What Deno would have to ask its user for counts as refused. */
export function isGranted(permission: Permission): boolean {
  const { Deno } = globalThis as Runtime;
  return !Deno || Deno.permissions.querySync(permission).state === "granted";
}

/** One that Deno would have to ask permission for counts as unset. */
export function environmentVariable(name: string): string | undefined {
  if (!isGranted({ name: "env", variable: name })) return undefined;
  return (globalThis as Runtime).process?.env[name] || undefined;
}

export function valTownApiUrl(): string {
  return (environmentVariable("VALTOWN_API_URL") ?? "https://api.val.town").replace(/\/+$/, "");
}

/**
 * The account's API token, if this runs on Val Town. `VAL_TOWN_API_KEY` alone is no sign of that: people set it on
 * their laptops for `vt`, and a script there must not write to the real account unasked.
 */
export function valTownToken(): string | undefined {
  const isValTown = environmentVariable("VALTOWN_API_URL") ?? environmentVariable("VALTOWN_ENTRYPOINT");
  return environmentVariable("valtown") ?? (isValTown && environmentVariable("VAL_TOWN_API_KEY"));
}

/** The folder that stands in for the account on a laptop. */
export function localAccountFolder(): string {
  return environmentVariable("SQLITE_UNIVERSE_HOME") ?? ".sqlite-universe";
}
