// The first 100 bytes of a database file: https://sqlite.org/fileformat.html#the_database_header
import { decodeUtf8 } from "../../core/bytes.ts";

export const HEADER_BYTES = 100;

export function isDatabase(header: Uint8Array): boolean {
  const size = pageBytesOf(header);
  const isPowerOfTwo = (size & (size - 1)) === 0;
  return header.length >= HEADER_BYTES && decodeUtf8(header.subarray(0, 16)) === "SQLite format 3\0" &&
    size >= 512 && isPowerOfTwo;
}

/** The two bytes hold 1 for 65,536. */
export function pageBytesOf(header: Uint8Array): number {
  return header[16] << 8 | header[17] << 16;
}

/** An extension may reserve some bytes at the end of each page. */
export function usableBytesOf(header: Uint8Array): number {
  return pageBytesOf(header) - header[20];
}

export function isUtf16(header: Uint8Array): boolean {
  return header[59] > 1;
}

/** A copy of the first page that leaves SQLite to take the number of pages from the size of the file. */
export function withoutPageCount(firstPage: Uint8Array): Uint8Array {
  return firstPage.slice().fill(0, 28, 32);
}
