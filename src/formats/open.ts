// From the name of a CSV or JSON file to a read-only source that holds it as one table.
import { during, SqliteUniverseError } from "../core/errors.ts";
import type { Pieces } from "../core/pieces.ts";
import type { EndpointRequest, HandlerContext } from "../core/routing.ts";
import type { Source } from "../core/types.ts";
import { parseAddress } from "../net/address.ts";
import { download } from "../net/download.ts";
import { isLoopback } from "../net/redirects.ts";
import { gunzip, isGzip } from "../platform/gunzip.ts";
import { localPath, readLocalFile } from "../platform/localFile.ts";
import { textOf } from "./decode.ts";
import { checkOptions, type Format, parseOptions } from "./options.ts";
import { settleWith } from "./problems.ts";
import { FileTable } from "./table.ts";

interface File {
  /** For messages, and for its extension. It has no password and no query. */
  label: string;
  format: Format;
  /** As they are written in the name. */
  options: string;
  isPublic: boolean;
  read(tooLarge: () => Error): Promise<Pieces>;
}

export function openRemoteFile(format: Format, request: EndpointRequest, context: HandlerContext): Promise<Source> {
  const [, location, options] = /^\w+:\/\/([^#]*)#?([^]*)$/.exec(request.endpoint)!;
  const address = parseAddress(`https://${location.replace(/^https:\/\//i, "")}`);
  const label = address.label.replace("https", format);
  const isPublic = !address.basicAuth && address.url.search === "" && !isLoopback(address.url);
  const read: File["read"] = (tooLarge) => download(address, context, tooLarge);
  return open({ label, format, options, isPublic, read }, request, context);
}

export function openLocalFile(request: EndpointRequest, context: HandlerContext): Promise<Source> {
  const [, path, options] = /^\w+:\/\/([^?#]*)[?#]?([^]*)$/.exec(request.endpoint)!;
  const format = /\.(\w*json|jsonl)(\.gz)?$/i.test(path) ? "json" : "csv";
  const read: File["read"] = async (tooLarge) => readLocalFile(await localPath(path), context.limits.bytes, tooLarge);
  return open({ label: `file://${path}`, format, options, isPublic: false, read }, request, context);
}

/** A file that has no name to tell its format, such as standard input. `options` is what follows a name's `#`. */
export function openBytes(
  label: string,
  options: string,
  read: File["read"],
  request: EndpointRequest,
  context: HandlerContext,
): Promise<Source> {
  return open({ label, format: "csv", options, isPublic: false, read }, request, context);
}

async function open(file: File, { tables: [name] }: EndpointRequest, context: HandlerContext): Promise<Source> {
  const { limits } = context;
  const tooLarge = (): Error =>
    new SqliteUniverseError("LIMIT_EXCEEDED", `it is larger than ${limits.bytes} bytes. Raise limits.bytes.`);
  try {
    const options = parseOptions(file.options);
    const format = options.format === undefined ? file.format : options.format === "csv" ? "csv" : "json";
    checkOptions(format, options);
    if (/\.(jsonl|ndjson)(\.gz)?$/i.test(file.label)) options.format ??= "jsonl";

    let bytes = await file.read(tooLarge);
    if (isGzip(bytes)) bytes = await gunzip(bytes, limits.bytes, tooLarge);
    const advice = settleWith("encoding=windows-1252", "encoding=<its code page>");
    const text = textOf(bytes, { encoding: options.encoding, advice });
    const table = new FileTable(name, context);
    if (format === "csv") await (await import("./csv/load.ts")).loadCsv(table, text, options);
    else await (await import("./json/load.ts")).loadJson(table, text, options, limits.nesting);
    return table.toSource(`a ${format.toUpperCase()} file`, file.isPublic);
  } catch (error) {
    throw during(`Cannot read "${file.label}"`, error);
  }
}
