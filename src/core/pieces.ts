// A file's bytes in pieces of one size, so that a large file is never copied whole.

/** Small enough that the rows of one piece are garbage while they are still young, which keeps collection cheap. */
export const PIECE_BYTES = 1 << 16;

/** Each but the last has {@link PIECE_BYTES}. They can be gone through any number of times. */
export type Pieces = Iterable<Uint8Array>;

/** Reads a whole stream, or stops as soon as it passes `maxBytes` and throws what `tooLarge` gives. */
export async function readPieces(
  stream: AsyncIterable<Uint8Array> | null,
  maxBytes: number,
  tooLarge: () => Error,
): Promise<Uint8Array[]> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (let chunk of stream ?? []) {
    if (size + chunk.length > maxBytes) throw tooLarge();
    while (chunk.length > 0) {
      const filled = size % PIECE_BYTES;
      if (filled === 0) pieces.push(new Uint8Array(PIECE_BYTES));
      const part = chunk.subarray(0, PIECE_BYTES - filled);
      pieces.at(-1)!.set(part, filled);
      size += part.length;
      chunk = chunk.subarray(part.length);
    }
  }
  if (size % PIECE_BYTES > 0) pieces.push(pieces.pop()!.slice(0, size % PIECE_BYTES));
  return pieces;
}

export function firstPiece([first]: Pieces): Uint8Array {
  return first ?? new Uint8Array();
}
