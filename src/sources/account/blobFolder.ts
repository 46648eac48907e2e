// Blob storage in a folder: one file a blob.
import { encodeUtf8, toHex } from "../../core/bytes.ts";
import { BLOB_FILES, type Files, isMissing, settingFiles, withFiles } from "./blobFiles.ts";
import type { BlobEntry, BlobStore } from "./blobStore.ts";

/** File systems allow 255 bytes a name, so a longer key continues in a folder whose name ends with `+`. */
const NAME_CHARS = 200;

/** The folder is made by the first write. A reader sees a blob whole or not at all. */
export function blobFolder(folder: string): BlobStore {
  const pathOf = (key: string): string => `${folder}/${fileNameOf(key)}`;
  return {
    get: (key) => BLOB_FILES.get(pathOf(key)),
    set: settingFiles(pathOf),
    delete: (key) => BLOB_FILES.delete(pathOf(key)),
    list: (prefix = "") =>
      withFiles(async (fs) => (await entriesOf(fs, folder)).filter(({ key }) => key.startsWith(prefix))),
  };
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
