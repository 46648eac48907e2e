// Goes through one XML part of a workbook, a piece at a time.
import { Parser } from "npm:saxen@11.2.0";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { Job } from "../format.ts";
import type { ZipEntry } from "../input/zip.ts";
import { badFile, rowTooLong } from "../problems.ts";

/** Gives an attribute of the element, by its name without a prefix. */
export type Attribute = (name: string) => string | undefined;

/** Names have no prefix. */
export interface XmlVisitor {
  open?(name: string, attribute: Attribute): void;
  /** `text` is what followed the last opening tag. */
  close?(name: string, text: string): void;
}

const TAG_START = 0x3c;
const NAMED_ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

export async function readXml(part: ZipEntry, visitor: XmlVisitor, job: Job): Promise<void> {
  const parser = new Parser();
  let text = "";
  let bytesSinceTag = 0;
  let attributes: () => Record<string, string>;
  const attribute: Attribute = (wanted) => {
    const all = attributes() || {};
    let value = all[wanted];
    if (value === undefined) {
      for (const key in all) if (key.length > wanted.length && withoutPrefix(key) === wanted) value = all[key];
    }
    return value && unescaped(value);
  };
  parser.on("openTag", (name: string, own: typeof attributes) => {
    text = "";
    bytesSinceTag = 0;
    attributes = own;
    visitor.open?.(withoutPrefix(name), attribute);
  });
  parser.on("text", (piece: string) => text += piece);
  parser.on("cdata", (piece: string) => text += piece.replaceAll("&", "&amp;"));
  parser.on("closeTag", (name: string) => visitor.close?.(withoutPrefix(name), unescaped(text)));
  try {
    let pending = "";
    let decoder: TextDecoder | undefined;
    for await (const bytes of part.bytes()) {
      decoder ??= new TextDecoder(bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8");
      if (bytesSinceTag > job.limits.rowBytes) throw rowTooLong(job.limits.rowBytes, "a value");
      bytesSinceTag += bytes.length;
      // The parser looks through all of an unfinished text again for each piece, so such pieces are given together.
      pending += decoder.decode(bytes, { stream: true });
      if (!bytes.includes(TAG_START)) continue;
      parser.write(pending);
      pending = "";
      await job.pause();
    }
    parser.write(pending);
    parser.end();
  } catch (error) {
    if (error instanceof SqliteUniverseError) throw error;
    throw badFile(
      `the workbook is damaged: "${part.name}" is no valid XML (${messageOf(error).split("\n")[0]}).`,
      error,
    );
  }
}

function withoutPrefix(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/** XML reads each line break as LF. Excel writes a control character as `_x000D_`. */
function unescaped(text: string): string {
  if (!/[&\r]|_x/.test(text)) return text;
  return text.replace(/\r\n?/g, "\n").replace(
    /&(\w+);|&#(x[\da-fA-F]+|\d+);|_x([\da-fA-F]{4})_/g,
    (written, name, number, hex) =>
      name ? NAMED_ENTITIES[name] ?? written : String.fromCodePoint(Number(hex ? `0x${hex}` : `0${number}`)),
  );
}
