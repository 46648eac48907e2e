// The entries of a zip archive. Each is unpacked as gzip data, so that zlib checks its size and checksum.
import { decodeUtf8 } from "../../core/bytes.ts";
import { PIECE_BYTES } from "../../core/pieces.ts";
import { gunzip } from "../../platform/gunzip.ts";
import { badFile, pastLimit } from "../problems.ts";
import { atMost, type Bytes, type Ranges } from "./input.ts";

export interface ZipEntry {
  name: string;
  bytes: Bytes;
}

interface Listing {
  flags: number;
  method: number;
  checksum: number;
  /** Unpacked size, packed size, and where its header is. */
  extent: [number, number, number];
}

const [END, END_64_LOCATOR, LISTING] = [0x06054b50, 0x07064b50, 0x02014b50];
const [STORED, DEFLATED] = [0, 8];
const [END_SIZE, LISTING_SIZE, HEADER_SIZE] = [22, 46, 30];
const IS_ENCRYPTED = 1;
const IN_64_BITS = 0xffffffff;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 0);

export async function zipEntries(zip: Ranges, maxBytes: number): Promise<ZipEntry[]> {
  const entries: ZipEntry[] = [];
  try {
    const directory = await directoryOf(zip);
    for (let at = 0; at < directory.byteLength;) {
      if (directory.getUint32(at, true) !== LISTING) throw damaged();
      const [flags, method, nameSize, extraSize, commentSize] = [8, 10, 28, 30, 32]
        .map((offset) => directory.getUint16(at + offset, true));
      const [checksum, ...extent] = [16, 24, 20, 42].map((offset) => directory.getUint32(at + offset, true));
      const name = decodeUtf8(new Uint8Array(directory.buffer, directory.byteOffset + at + LISTING_SIZE, nameSize));
      const listing = { flags, method, checksum, extent: widened(extent, directory, at + LISTING_SIZE + nameSize) };
      entries.push({ name: name.replaceAll("\\", "/"), bytes: () => unpacked(zip, name, listing, maxBytes) });
      at += LISTING_SIZE + nameSize + extraSize + commentSize;
    }
  } catch (error) {
    throw error instanceof RangeError ? damaged() : error;
  }
  return entries;
}

function damaged(): Error {
  return badFile("its zip archive is damaged or cut short.");
}

async function viewOf(zip: Ranges, start: number, size: number): Promise<DataView> {
  const bytes = await zip.read(start, start + size);
  if (bytes.length !== size) throw damaged();
  return new DataView(bytes.buffer, bytes.byteOffset, size);
}

/** The record that points to it is last in the file, but for a comment of up to 64 kB. */
async function directoryOf(zip: Ranges): Promise<DataView> {
  const tailSize = Math.min(zip.size, END_SIZE + 0xffff);
  const tail = await viewOf(zip, zip.size - tailSize, tailSize);
  let at = tailSize - END_SIZE;
  while (tail.getUint32(at, true) !== END) at--;
  if (at < 20 || tail.getUint32(at - 20, true) !== END_64_LOCATOR) {
    return await viewOf(zip, tail.getUint32(at + 16, true), tail.getUint32(at + 12, true));
  }
  const end = await viewOf(zip, Number(tail.getBigUint64(at - 12, true)), 56);
  return await viewOf(zip, Number(end.getBigUint64(48, true)), Number(end.getBigUint64(40, true)));
}

/** Numbers that do not fit 32 bits are in the extra field with the tag 1, in the same order. */
function widened(extent: number[], directory: DataView, at: number): Listing["extent"] {
  if (extent.includes(IN_64_BITS)) {
    while (directory.getUint16(at, true) !== 1) at += 4 + directory.getUint16(at + 2, true);
  }
  let next = 0;
  return extent.map((number) =>
    number === IN_64_BITS ? Number(directory.getBigUint64(at + 4 + 8 * next++, true)) : number
  ) as Listing["extent"];
}

async function* unpacked(zip: Ranges, name: string, listing: Listing, maxBytes: number): AsyncGenerator<Uint8Array> {
  const { flags, method, checksum, extent: [size, packedSize, headerAt] } = listing;
  if (flags & IS_ENCRYPTED) throw badFile(`"${name}" in its zip archive has a password. Unpack it first.`);
  if (method !== STORED && method !== DEFLATED) {
    throw badFile(`"${name}" in its zip archive is packed by method ${method}, and not deflated. Unpack it first.`);
  }
  if (size > maxBytes) throw pastLimit(`"${name}" in it unpacks to more than ${maxBytes} bytes`, "bytes");
  const header = await viewOf(zip, headerAt, HEADER_SIZE);
  const start = headerAt + HEADER_SIZE + header.getUint16(26, true) + header.getUint16(28, true);
  if (start + packedSize > zip.size) throw damaged();

  async function* asGzip(): AsyncGenerator<Uint8Array> {
    yield GZIP_HEADER;
    for (let at = 0; at < packedSize; at += PIECE_BYTES - 1) {
      const piece = await zip.read(start + at, start + Math.min(at + PIECE_BYTES - 1, packedSize));
      if (method === STORED) yield storedBlock(piece.length, false);
      yield piece;
    }
    if (method === STORED) yield storedBlock(0, true);
    yield Uint8Array.from([checksum, size].flatMap((word) => [word, word >>> 8, word >>> 16, word >>> 24]));
  }
  yield* atMost(gunzip(asGzip(), `"${name}" in its zip archive`), maxBytes);
}

/** What precedes bytes that deflate leaves as they are. */
function storedBlock(size: number, isLast: boolean): Uint8Array {
  return Uint8Array.of(Number(isLast), size, size >> 8, ~size, ~size >> 8);
}
