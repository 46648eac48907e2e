// From the name of a file to a read-only source that holds it as one table.
import { during } from "../core/errors.ts";
import type { Pieces } from "../core/pieces.ts";
import type { EndpointRequest, HandlerContext } from "../core/routing.ts";
import type { Source } from "../core/types.ts";
import { parseAddress } from "../net/address.ts";
import { isLoopback } from "../net/redirects.ts";
import { withAdvice } from "./advice.ts";
import { detect } from "./detect.ts";
import { type Input, once, sequentialInput, tooLarge } from "./input/input.ts";
import { localInput } from "./input/local.ts";
import { remoteInput } from "./input/remote.ts";
import { jobFor } from "./job.ts";
import { checkOptions, parseOptions } from "./options.ts";
import { fileSource } from "./source/source.ts";
import { Usage } from "./usage/usage.ts";
import { type Warm, warmSlot } from "./warm.ts";

interface File {
  /** For messages. It has no password and no query. */
  label: string;
  /** As they are written in the name. */
  options: string;
  /** For a file on the web, the format that its name begins with. */
  scheme?: string;
  isPublic?: boolean;
  input(): Input | Promise<Input>;
}

/** `headers` hold credentials for the file's origin, and make its data private. */
export function openRemoteFile(
  request: EndpointRequest,
  context: HandlerContext,
  headers?: HeadersInit,
): Promise<Source> {
  const [, written, location, options] = /^(\w+):\/\/([^#]*)#?([^]*)$/.exec(request.endpoint)!;
  const scheme = written.toLowerCase();
  const address = parseAddress(`https://${location.replace(/^https:\/\//i, "")}`);
  const isPublic = !headers && !address.basicAuth && address.url.search === "" && !isLoopback(address.url);
  const input = (): Input => remoteInput(address, context, headers);
  return open({ label: address.label.replace("https", scheme), options, scheme, isPublic, input }, request, context);
}

export function openLocalFile(
  { path, label, options }: Pick<File, "label" | "options"> & { path: string },
  request: EndpointRequest,
  context: HandlerContext,
): Promise<Source> {
  const input = (): Promise<Input> => localInput(path, context.limits.bytes, context.isStreamed === true);
  return open({ label, options, input }, request, context);
}

/** A file that has no name to tell its format, such as standard input. `options` is what follows a name's `#`. */
export function openBytes(
  label: string,
  options: string,
  read: (tooLarge: () => Error) => Promise<Pieces>,
  request: EndpointRequest,
  context: HandlerContext,
): Promise<Source> {
  const { bytes: maxBytes } = context.limits;
  const pieces = once(() => read(() => tooLarge(maxBytes)));
  const input = (): Input =>
    sequentialInput("", async function* () {
      yield* await pieces();
    }, maxBytes);
  return open({ label, options, input }, request, context);
}

async function open(
  file: File,
  { endpoint, tables: [name] }: EndpointRequest,
  context: HandlerContext,
): Promise<Source> {
  const usages = context.statements?.map((statement) => new Usage(statement, endpoint)) ?? [new Usage()];
  try {
    const packed = await file.input();
    const slot = warmSlot(packed, `${name}#${file.options}`, context.cache);
    const job = jobFor(context, usages, slot !== undefined);
    const { warm, table } = await withAdvice(parseOptions(file.options), async (options, isTrial) => {
      let warm: Warm | undefined = isTrial ? undefined : slot?.get();
      if (!warm) {
        const { format, input } = await detect(packed, file.scheme, options, context.limits.bytes);
        checkOptions(format.kind, format.options, options);
        warm = { format, contents: await format.open(input, options, job), kept: {} };
      }
      return { warm, table: warm.contents.tableFor(usages) };
    });
    const { format, contents } = warm;
    const isWarm = slot !== undefined && !format.readsRanges;
    if (isWarm) slot.set(warm);
    else context.defer(() => warm.kept.copy?.close());
    for (const { code, message, statement } of [...contents.warnings, ...table.warnings ?? []]) {
      context.warn?.(code, `In "${file.label}", ${message}`, statement);
    }
    const keepsCopy = !format.readsRanges && (isWarm || usages.length > 1);
    return fileSource({ name, table, rows: contents.rows, job, kept: keepsCopy ? warm.kept : undefined }, {
      readOnlyKind: format.kind,
      isPublic: file.isPublic === true,
      // Which ranges are asked for tells a host as much as a key would.
      isOutside: format.readsRanges === true && file.scheme !== undefined,
    });
  } catch (error) {
    throw during(`Cannot read "${file.label}"`, error);
  }
}
