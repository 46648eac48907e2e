// The system's folder for temporary files, where this process may use it.
import { isGranted } from "../core/environment.ts";
import { sweep } from "../sources/file/drafts.ts";

export interface Disk {
  fs: typeof import("node:fs");
  folder: string;
}

/** Gives nothing on Val Town, in a browser, or on a read-only file system. It clears what killed runs left there. */
export async function findDisk(): Promise<Disk | undefined> {
  try {
    if (!isGranted({ name: "env" })) return undefined;
    const [fs, { tmpdir }] = await Promise.all([import("node:fs"), import("node:os")]);
    const folder = tmpdir();
    if (!["read", "write"].every((name) => isGranted({ name, path: folder }))) return undefined;
    fs.accessSync(folder, fs.constants.W_OK);
    await sweep(folder);
    return { fs, folder };
  } catch {
    return undefined;
  }
}
