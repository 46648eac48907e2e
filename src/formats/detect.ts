// Which format a file is in: by `#format=`, else by its first bytes, else by its scheme or extension.
import { invalid } from "../core/errors.ts";
import type { Format } from "./format.ts";
import { formatOfName, FORMATS, type ListedFormat } from "./formats.ts";
import { type Input, startOf } from "./input/input.ts";
import { refuseOtherFormats } from "./input/otherFormats.ts";
import { unpack } from "./input/unpack.ts";
import type { FileOptions } from "./options.ts";

const START_OF_JSON = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*[[{]/;

/** Gives the format, and the file without its gzip or zip wrapping. */
export async function detect(
  packed: Input,
  scheme: string | undefined,
  options: FileOptions,
  maxBytes: number,
): Promise<{ format: Format; input: Input }> {
  const given = options.format === undefined ? undefined : named(options.format);
  const expected = given ?? (scheme === undefined ? formatOfName(packed.name) : named(scheme));
  if (expected?.signature && !/\.(gz|zip)$/i.test(packed.name)) {
    const { format } = await expected.load();
    // A look at its first bytes would download it whole.
    if (format.readsRanges) return { format, input: packed };
  }
  const input = await unpack(packed, options.file, maxBytes);
  const start = await startOf(input.bytes);
  refuseOtherFormats(start);
  const isFromZip = !packed.name.startsWith(input.name) || expected === undefined;
  const byName = given ?? (isFromZip ? formatOfName(input.name) : undefined) ?? expected;
  const listed = FORMATS.find(({ signature }) => signature?.test(start)) ?? byName ??
    named(START_OF_JSON.test(start) ? "json" : "csv");
  return { format: (await listed.load()).format, input };
}

function named(name: string): ListedFormat {
  const listed = FORMATS.find(({ extensions }) => extensions.includes(name));
  if (listed) return listed;
  throw invalid(`the option format takes ${FORMATS.map(({ name }) => name).join(", ")} or jsonl, not "${name}".`);
}
