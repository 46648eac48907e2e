// The system's folder for temporary files, where this process may use it.

export interface Disk {
  fs: typeof import("node:fs");
  folder: string;
}

/** Gives nothing on Val Town, in a browser, or on a read-only file system. */
export async function findDisk(): Promise<Disk | undefined> {
  try {
    if (!isGranted({ name: "env" })) return undefined;
    const [fs, { tmpdir }] = await Promise.all([import("node:fs"), import("node:os")]);
    const folder = tmpdir();
    if (!["read", "write"].every((name) => isGranted({ name, path: folder }))) return undefined;
    fs.accessSync(folder, fs.constants.W_OK);
    return { fs, folder };
  } catch {
    return undefined;
  }
}

/** What Deno would have to ask its user for counts as refused. */
function isGranted(permission: { name: string; path?: string }): boolean {
  const { Deno } = globalThis as { Deno?: { permissions: { querySync(permission: unknown): { state: string } } } };
  return !Deno || Deno.permissions.querySync(permission).state === "granted";
}
