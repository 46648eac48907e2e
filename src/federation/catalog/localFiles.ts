// What a `file://` name stands for: a file of one table, a database, a backup, or many of one of these.
import { during } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import type { EndpointRequest, HandlerContext } from "../../core/routing.ts";
import type { Source } from "../../core/types.ts";
import { isWholeName } from "../../formats/formats.ts";
import { filesMatching } from "../../platform/glob.ts";
import { databasePath, localPath } from "../../platform/localFile.ts";

export async function openLocal(request: EndpointRequest, context: HandlerContext): Promise<Source> {
  const { endpoint } = request;
  const isTable = isWholeName(endpoint);
  const [, written, options] = /^([^?#]*)[?#]?([^]*)$/.exec(endpoint.slice("file://".length))!;
  const path = isTable ? await localPath(written) : await databasePath(request);
  const paths = await filesMatching(path).catch((error) => Promise.reject(during(`Cannot read "${endpoint}"`, error)));
  const unite = async (open: (path: string) => Promise<Source>): Promise<Source> =>
    (await import("../../sources/glob/source.ts")).globSource(paths!, open, context);
  if (!isTable) return await (paths ? unite((file) => openDatabase(file, context)) : openDatabase(path, context));

  const { openLocalFile, openLocalFiles } = await lazily<typeof import("../../formats/local.ts")>(
    new URL("../../formats/local.ts", import.meta.url),
  );
  const name = { label: `file://${written}`, options };
  return await (paths
    ? openLocalFiles(paths, name, request, context, unite)
    : openLocalFile(path, name, request, context));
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
