// The readers that this process has on each file, so that a writer in it can ask them to let go.

interface OpenReader {
  letGo(): Promise<void>;
}

const readersByPath = new Map<string, Set<OpenReader>>();

export function addReader(path: string, reader: OpenReader): void {
  readersByPath.set(path, (readersByPath.get(path) ?? new Set()).add(reader));
}

export function removeReader(path: string, reader: OpenReader): void {
  const readers = readersByPath.get(path);
  if (readers?.delete(reader) && readers.size === 0) readersByPath.delete(path);
}

export function releaseReaders(path: string): void {
  const readers = readersByPath.get(path);
  readersByPath.delete(path);
  // A failure reaches the reader's user through its pages.
  readers?.forEach((reader) => reader.letGo().catch(() => {}));
}
