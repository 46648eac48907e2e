// Reads and makes b-tree pages: https://sqlite.org/fileformat.html#b_tree_pages
import { HEADER_BYTES } from "../paged/header.ts";

const [INDEX_INTERIOR, TABLE_INTERIOR, INDEX_LEAF, TABLE_LEAF] = [2, 5, 10, 13];
/** A record whose one column is NULL, after its length. */
const NULL_RECORD = { length: 2, bytes: [2, 0] };

export interface RowidRange {
  first: bigint;
  last: bigint;
}

export const ALL_ROWIDS: RowidRange = { first: -(2n ** 63n), last: 2n ** 63n - 1n };

/** What a parent page tells of a child: its rowids in a table, or in an index the entry that lies next to it. */
export type Child = RowidRange | { parent: Uint8Array; entryOffset: number };

/** The children of an interior page, by page number. Any other page has none. */
export function* childrenOf(number: number, page: Uint8Array, rowids: RowidRange): Generator<[number, Child]> {
  const view = new DataView(page.buffer, page.byteOffset, page.length);
  const header = number === 1 ? HEADER_BYTES : 0;
  const kind = page[header];
  if (kind !== INDEX_INTERIOR && kind !== TABLE_INTERIOR) return;
  let [first, entryOffset] = [rowids.first, 0];
  for (let i = 0, count = view.getUint16(header + 3); i < count; i++) {
    const pointer = header + 12 + 2 * i;
    const cell = pointer + 2 <= page.length ? view.getUint16(pointer) : page.length;
    if (cell + 4 >= page.length) return; // The page is damaged, which SQLite will say.
    entryOffset = cell + 4;
    const last = kind === TABLE_INTERIOR ? readVarint(page, entryOffset) : 0n;
    yield [view.getUint32(cell), kind === TABLE_INTERIOR ? { first, last } : { parent: page, entryOffset }];
    first = last + 1n;
  }
  const rightmost = view.getUint32(header + 8);
  yield [rightmost, kind === TABLE_INTERIOR ? { first, last: rowids.last } : { parent: page, entryOffset }];
}

/** An index leaf that holds one entry of an interior page. Both kinds of page store an entry alike. */
export function indexLeaf(parent: Uint8Array, entryOffset: number): Uint8Array {
  const page = parent.slice();
  page.set([INDEX_LEAF, 0, 0, ...uint16(1), ...uint16(entryOffset), 0, ...uint16(entryOffset)]);
  return page;
}

/** A table leaf whose rows are all NULL. */
export function tableLeaf(usableBytes: number, rowids: bigint[]): Uint8Array {
  const cells = rowids.map((rowid) => [NULL_RECORD.length, ...varint(rowid), ...NULL_RECORD.bytes]);
  return pageOf(usableBytes, TABLE_LEAF, [], cells);
}

export function tableInterior(usableBytes: number, children: { page: number; last: bigint }[]): Uint8Array {
  const cells = children.slice(0, -1).map(({ page, last }) => [...uint32(page), ...varint(last)]);
  return pageOf(usableBytes, TABLE_INTERIOR, uint32(children.at(-1)!.page), cells);
}

/** The most cells that {@link tableLeaf} and {@link tableInterior} are sure to fit in a page. */
export function cellsPerPage(usableBytes: number): number {
  return Math.floor((usableBytes - 12) / 15);
}

export function overflowPage(next: number): Uint8Array {
  return Uint8Array.from(uint32(next));
}

function pageOf(usableBytes: number, kind: number, rightmost: number[], cells: number[][]): Uint8Array {
  const page = new Uint8Array(usableBytes);
  let start = usableBytes;
  const pointers = cells.flatMap((cell) => {
    page.set(cell, start -= cell.length);
    return uint16(start);
  });
  page.set([kind, 0, 0, ...uint16(cells.length), ...uint16(start), 0, ...rightmost, ...pointers]);
  return page;
}

function uint16(value: number): number[] {
  return [value >> 8 & 255, value & 255];
}

function uint32(value: number): number[] {
  return [...uint16(value >>> 16), ...uint16(value)];
}

/** In its longest form, which any value may take: eight bytes of seven bits, and one of eight. */
function varint(value: bigint): number[] {
  const bits = BigInt.asUintN(64, value);
  const [high, low] = [Number(bits >> 36n), Number(bits >> 8n & 0xfffffffn)];
  const sevens = (part: number): number[] => [21, 14, 7, 0].map((shift) => part >> shift & 127 | 128);
  return [...sevens(high), ...sevens(low), Number(bits & 255n)];
}

function readVarint(page: Uint8Array, offset: number): bigint {
  let value = 0n;
  for (let i = 0; i < 8; i++) {
    const byte = page[offset + i] ?? 0;
    value = value << 7n | BigInt(byte & 127);
    if (byte < 128) return value;
  }
  return BigInt.asIntN(64, value << 8n | BigInt(page[offset + 8] ?? 0));
}
