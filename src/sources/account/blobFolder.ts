// Blob storage in a folder: one file a blob.
import { encodeUtf8, toHex } from "../../core/bytes.ts";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { BlobEntry, BlobStore } from "./blobStore.ts";

/** File systems allow 255 bytes a name, so a longer key continues in a folder whose name ends with `+`. */
const NAME_CHARS = 200;

/** The folder is made by the first write. A reader sees a blob whole or not at all. */
export function blobFolder(folder: string): BlobStore {
  const pathOf = (key: string): string => `${folder}/${fileNameOf(key)}`;
  return {
    get: (key) => withFiles(folder, async (fs) => new Response(await fs.readFile(pathOf(key)) as BodyInit)),
    set: (key, body) => withFiles(folder, (fs) => writeAtomically(fs, pathOf(key), body)),
    delete: (key) => withFiles(folder, (fs) => fs.rm(pathOf(key), { force: true })),
    list: (prefix = "") =>
      withFiles(folder, async (fs) => (await entriesOf(fs, folder)).filter(({ key }) => key.startsWith(prefix))),
  };
}

type Files = typeof import("node:fs/promises");

async function withFiles<T>(folder: string, work: (fs: Files) => Promise<T>): Promise<T> {
  try {
    return await work(await import("node:fs/promises"));
  } catch (cause) {
    if (isMissing(cause)) throw new SqliteUniverseError("NOT_FOUND", `not in ${folder}`, { cause });
    const code = /ENOSPC|EDQUOT/.test(String(Object(cause).code)) ? "LIMIT_EXCEEDED" : "UNAVAILABLE";
    throw new SqliteUniverseError(code, messageOf(cause), { cause });
  }
}

function isMissing(error: unknown): boolean {
  return Object(error).code === "ENOENT";
}

/** Escapes what could leave the folder or is not allowed in a name, and capitals, which some systems fold. */
function fileNameOf(key: string): string {
  const escape = (text: string): string => toHex(encodeUtf8(text)).replace(/../g, "%$&");
  const name = key.replace(/[^a-z0-9_-]+/g, escape);
  return name.replace(new RegExp(`.{${NAME_CHARS}}(?=.)`, "g"), "$&+/");
}

function keyOf(fileName: string): string | undefined {
  try {
    const key = decodeURIComponent(fileName.replaceAll("+/", ""));
    return fileNameOf(key) === fileName ? key : undefined;
  } catch {
    return undefined; // Someone else's file.
  }
}

export async function writeAtomically(fs: Files, path: string, body: Uint8Array): Promise<void> {
  const parent = path.slice(0, path.lastIndexOf("/"));
  await fs.mkdir(parent, { recursive: true });
  const unfinished = `${parent}/.${crypto.randomUUID()}.part`;
  try {
    const file = await fs.open(unfinished, "wx", 0o600);
    try {
      await file.writeFile(body);
      await file.sync();
    } finally {
      await file.close();
    }
    await fs.rename(unfinished, path);
  } finally {
    await fs.rm(unfinished, { force: true });
  }
}

async function entriesOf(fs: Files, folder: string, within = ""): Promise<BlobEntry[]> {
  const unlessMissing = (error: unknown): Promise<undefined> =>
    isMissing(error) ? Promise.resolve(undefined) : Promise.reject(error);
  const entries: BlobEntry[] = [];
  for (const name of (await fs.readdir(`${folder}/${within}`).catch(unlessMissing) ?? []).sort()) {
    const stat = await fs.stat(`${folder}/${within}${name}`).catch(unlessMissing);
    const key = keyOf(within + name);
    if (stat?.isDirectory() && name.endsWith("+")) entries.push(...await entriesOf(fs, folder, `${within}${name}/`));
    if (stat?.isFile() && key !== undefined) entries.push({ key, size: stat.size, lastModified: stat.mtime });
  }
  return entries;
}
