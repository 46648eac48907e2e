// An answer as a list of parts. A large one is kept as UTF-8 in small pieces: as one text it would be copied whole at
// each step, and the copies would wait long for the garbage collector.
import { decodeUtf8, encodeUtf8 } from "../core/bytes.ts";

/** Text, or the UTF-8 of whole characters. */
export type Part = string | ArrayBuffer;

export function asUtf8(part: Part): Uint8Array<ArrayBuffer> {
  return typeof part === "string" ? encodeUtf8(part) : new Uint8Array(part);
}

export function joinedText(parts: Part[]): string {
  return parts.map((part) => typeof part === "string" ? part : decodeUtf8(new Uint8Array(part))).join("");
}

export function jsonList(items: Part[][]): Part[] {
  return ["[", ...items.flatMap((parts, i) => i > 0 ? [",", ...parts] : parts), "]"];
}

export function isSmall(parts: Part[]): boolean {
  return parts.every((part) => typeof part === "string");
}

export function bodyOf(parts: Part[]): string | ReadableStream<Uint8Array> {
  return isSmall(parts) ? parts.join("") : streamOf(parts.filter((part) => part !== "").map(asUtf8));
}

/** It lets go of each chunk as that is read. */
export function streamOf(chunks: Uint8Array[]): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start(controller): void {
      for (const chunk of chunks.splice(0)) controller.enqueue(chunk);
      controller.close();
    },
  });
}
