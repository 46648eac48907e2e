// What a `file://` name stands for: a file of one table, a database, a backup, or a folder or many of these.
import { during, invalid } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import type { EndpointRequest, HandlerContext } from "../../core/routing.ts";
import type { Source } from "../../core/types.ts";
import { tableFiles } from "../../formats/folder.ts";
import { isWholeName } from "../../formats/formats.ts";
import { parseOptions } from "../../formats/options.ts";
import { EmptyFile } from "../../formats/problems.ts";
import { filesIn, filesMatching, isFolder, withoutEmpty } from "../../platform/glob.ts";
import { databasePath, localPath } from "../../platform/localFile.ts";
import { membersOf } from "../../sources/glob/members.ts";
import { GlobWarnings } from "../../sources/glob/warnings.ts";

export async function openLocal(request: EndpointRequest, given: HandlerContext): Promise<Source> {
  const { endpoint } = request;
  const whole = isWholeName(endpoint) ? endpoint : await folderName(request);
  const [, written, options] = /^([^?#]*)[?#]?([^]*)$/.exec((whole ?? endpoint).slice("file://".length))!;
  const path = whole ? await localPath(written) : await databasePath(request);
  const paths = await (whole ? tablePaths(path, options) : filesMatching(path))
    .catch((error) => Promise.reject(during(`Cannot read "${whole ?? endpoint}"`, error)));
  const label = `file://${written}`;
  const warnings = new GlobWarnings(given.warn);
  const context = paths ? { ...given, warn: warnings.warn } : given;
  const unite = async (open: (path: string) => Promise<Source>): Promise<Source> => {
    const { globSource } = await import("../../sources/glob/source.ts");
    const source = await globSource(paths!, (file) => open(file).catch(unlessEmpty), context);
    warnings.opened(label, membersOf(source)!.length);
    return source;
  };
  if (!whole) return await (paths ? unite((file) => openDatabase(file, context)) : openDatabase(path, context));

  const { openLocalFile, openLocalFiles } = await lazily<typeof import("../../formats/local.ts")>(
    new URL("../../formats/local.ts", import.meta.url),
  );
  const name = { label, options };
  return await (paths
    ? openLocalFiles(paths, name, request, context, unite)
    : openLocalFile(path, name, request, context));
}

/** `"file://data/sales"` is split as a database and its table would be, though it may be a folder. */
async function folderName({ endpoint, tables }: EndpointRequest): Promise<string | undefined> {
  const name = `${endpoint}/${tables[0]}`;
  if (tables.length === 0 || !await isFolder(await localPath(name.slice("file://".length).split("#")[0]))) return;
  if (tables.length === 1) return name;
  throw invalid(`Cannot read "${name}" beside "${tables[1]}": end the name of each folder with a slash.`);
}

/** The files of a folder or a pattern, without those that have no bytes. Nothing for one file. */
async function tablePaths(path: string, options: string): Promise<string[] | undefined> {
  const all = await filesIn(path);
  const paths = all ? tableFiles(all, path, parseOptions(options).format) : await filesMatching(path);
  return paths && await withoutEmpty(paths);
}

function unlessEmpty(error: unknown): undefined {
  if (!(error instanceof Error && error.cause instanceof EmptyFile)) throw error;
}

async function openDatabase(path: string, context: HandlerContext): Promise<Source> {
  if (/\.gz$/i.test(path)) {
    const { openBackupFile } = await lazily<typeof import("../../backup/store/file.ts")>(
      new URL("../../backup/store/file.ts", import.meta.url),
    );
    return await openBackupFile(path, context);
  }
  const { sqliteFile } = await lazily<typeof import("../../sources/file/source.ts")>(
    new URL("../../sources/file/source.ts", import.meta.url),
  );
  return sqliteFile(path, { maxRows: context.limits.rows });
}
