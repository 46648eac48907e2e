// From the name of a file to a read-only source that holds it as one table.
import { during } from "../core/errors.ts";
import type { Pieces } from "../core/pieces.ts";
import type { EndpointRequest, HandlerContext } from "../core/routing.ts";
import type { Source, Warning } from "../core/types.ts";
import type { Meaning } from "../exact/scanned.ts";
import { parseAddress } from "../net/address.ts";
import { isLoopback } from "../net/redirects.ts";
import { withAdvice } from "./advice.ts";
import { detect } from "./detect.ts";
import type { FileTable, Job } from "./format.ts";
import { type Input, once, sequentialInput, tooLarge } from "./input/input.ts";
import { remoteInput } from "./input/remote.ts";
import { jobFor } from "./job.ts";
import { checkOptions, parseOptions } from "./options.ts";
import { badFile } from "./problems.ts";
import { fileSource } from "./source/source.ts";
import { releaseCopy, type Slot, type Warm, warmSlot } from "./warm.ts";

/** What the files of one glob share, so that a column has one type in all of them. */
interface Glob extends Required<Pick<Job, "surveys">> {
  label: string;
  /** This file's place among them, if they are kept warm. */
  slot?: Slot<Warm>;
}

interface File {
  /** For messages. It has no password and no query. */
  label: string;
  /** As they are written in the name. */
  options: string;
  /** For a file on the web, the format that its name begins with. */
  scheme?: string;
  isPublic?: boolean;
  glob?: Glob;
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
  const label = address.label.replace("https", scheme);
  return openFile({ label, options, scheme, isPublic, input }, request, context);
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
  return openFile({ label, options, input }, request, context);
}

export async function openFile(
  file: File,
  { tables: [name] }: EndpointRequest,
  context: HandlerContext,
): Promise<Source> {
  const { glob } = file;
  const action = `Cannot read "${file.label}"`;
  const tell = (label: string, warnings: Warning[]): void =>
    warnings.map((it) => within(label, it)).forEach(({ code, message }) => context.warn?.(code, message));
  try {
    const packed = await file.input();
    const key = `file ${packed.name}\0${name}#${file.options}`;
    const slot = glob ? glob.slot : warmSlot(key, [packed], context.cache, releaseCopy);
    const job = jobFor(context, slot !== undefined);
    const warm = await withAdvice(parseOptions(file.options), async (options, isTrial) => {
      let warm: Warm | undefined = isTrial ? undefined : slot?.get();
      if (!warm) {
        const { format, input } = await detect(packed, file.scheme, options, context.limits.bytes);
        checkOptions(format.kind, format.options, options);
        const surveys = isTrial ? undefined : glob?.surveys;
        const warn: Job["warn"] = (warning) => tell(glob?.label ?? file.label, [warning]);
        warm = { format, contents: await format.open(input, options, { ...job, surveys, warn }), kept: {} };
      }
      return warm;
    });
    const { format, contents } = warm;
    const isWarm = slot !== undefined && !format.readsRanges;
    if (isWarm) slot.set(warm);
    else context.defer(() => releaseCopy(warm));

    let table: FileTable | undefined;
    const tableNow = (): FileTable => {
      try {
        return table ??= labelled(contents.table(), glob?.label ?? file.label, context);
      } catch (error) {
        throw during(action, error);
      }
    };
    // The other files of a glob have a say too.
    if (!glob) table = labelled(contents.table(), file.label, context);
    tell(file.label, contents.warnings);
    const isReadAgain = isWarm || (context.statements?.length ?? 0) > 1;
    const kept = !format.readsRanges && isReadAgain ? warm.kept : undefined;
    return fileSource(() => ({ name, table: tableNow(), rows: contents.rows, job, kept }), {
      tableRows: contents.rows,
      readOnlyKind: format.kind,
      isPublic: file.isPublic === true,
      // Which ranges are asked for tells a host as much as a key would.
      isOutside: format.readsRanges === true && file.scheme !== undefined,
    });
  } catch (error) {
    throw during(action, error);
  }
}

function within(label: string, { code, message }: Warning): Warning {
  return { code, message: `In "${label}", ${message}` };
}

/** Puts the file's name in what its columns have to say. A source that is opened for any use says it all at once. */
function labelled(table: FileTable, label: string, { statements, warn }: HandlerContext): FileTable {
  const withLabel = ({ warnings = {}, totals, refusal, ...rest }: Meaning): Meaning => {
    if (!statements && refusal) throw badFile(refusal);
    const named = Object.fromEntries(Object.entries(warnings).map(([use, warning]) => [use, within(label, warning)]));
    if (!statements && named.value) warn?.(named.value.code, named.value.message);
    refusal &&= `Cannot read "${label}": ${refusal}`;
    return { ...rest, warnings: named, totals: totals && within(label, totals), refusal };
  };
  const columns = table.columns.map((column) => ({ ...column, meaning: column.meaning && withLabel(column.meaning) }));
  return { ...table, columns };
}
