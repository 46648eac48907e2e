// The two commonest encodings, read in place. The library would make all of a page's values, and a filter keeps few.
import { readVarInt } from "npm:hyparquet@1.33.0/src/thrift.js";

const LENGTH_BYTES = 4;
const MAX_WIDTH = 24;

/** Places in a dictionary, which are stored as runs of one place, or of several packed bit by bit. Nothing if too wide. */
export function lazyIndexes(page: Uint8Array, count: number): ((i: number) => number) | undefined {
  const width = page[0];
  if (!(width > 0 && width <= MAX_WIDTH)) return undefined;
  const reader = { view: new DataView(page.buffer, page.byteOffset, page.length), offset: 1 };
  const runs: { first: number; end: number; at: number; isPacked: boolean }[] = [];
  for (let first = 0; first < count;) {
    const header = readVarInt(reader) >>> 0;
    const isPacked = (header & 1) === 1;
    const end = Math.min(count, first + (header >>> 1) * (isPacked ? 8 : 1));
    if (end > first) runs.push({ first, end, at: reader.offset, isPacked });
    reader.offset += Math.ceil((isPacked ? end - first : 1) * width / 8);
    if (reader.offset > page.length) throw new Error("a page is cut short");
    first = end;
  }
  const mask = (1 << width) - 1;
  let current = 0;
  return (i) => {
    if (i < runs[current].first) current = 0;
    while (i >= runs[current].end) current++;
    const { first, at, isPacked } = runs[current];
    const bit = isPacked ? (i - first) * width : 0;
    const byte = at + Math.floor(bit / 8);
    return (page[byte] | page[byte + 1] << 8 | page[byte + 2] << 16 | page[byte + 3] << 24) >>> (bit & 7) & mask;
  };
}

/** Texts or blobs, each after its length. */
export function lazyBytes(page: Uint8Array, count: number): { at(i: number): Uint8Array; longest: number } {
  const view = new DataView(page.buffer, page.byteOffset, page.length);
  if (count * LENGTH_BYTES > page.length) throw new Error("a page is cut short");
  const ends = new Uint32Array(count + 1);
  let longest = 0;
  for (let i = 0, end = 0; i < count; i++) {
    const length = view.getUint32(end, true);
    if ((end += LENGTH_BYTES + length) > page.length) throw new Error("a page is cut short");
    ends[i + 1] = end;
    if (length > longest) longest = length;
  }
  return { at: (i) => page.subarray(ends[i] + LENGTH_BYTES, ends[i + 1]), longest };
}
