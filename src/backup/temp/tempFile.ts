// A file that only this process sees. It starts in memory, and moves to the disk, if there is one, when it has grown.
// There it has no name, so that nothing is left of it however the process ends.
import type { Disk } from "../../platform/disk.ts";
import { scratchFolder } from "../../sources/file/drafts.ts";
import { noRoom, tooLarge } from "./workspace.ts";

export type Bytes = Uint8Array<ArrayBuffer>;

const BLOCK_BYTES = 1 << 18;
const MAX_BYTES_BEFORE_DISK = 4_000_000;

export class TempFile {
  size = 0;
  #blocks: (Bytes | undefined)[] = [];
  #descriptor?: number;

  constructor(private readonly disk?: Disk) {}

  static async of(
    pieces: AsyncIterable<Uint8Array> | Iterable<Uint8Array> | null,
    disk?: Disk,
    maxBytes = Infinity,
  ): Promise<TempFile> {
    const file = new TempFile(disk);
    try {
      for await (const piece of pieces ?? []) {
        if (file.size + piece.length > maxBytes) throw tooLarge(maxBytes);
        file.write(piece);
      }
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** Takes over the file that `write` makes at the path that it is given. */
  static async writtenBy(disk: Disk, write: (path: string) => Promise<void>): Promise<TempFile> {
    const { fs } = disk;
    const folder = await scratchFolder(disk.folder);
    try {
      await write(`${folder.path}/copy`);
      const file = new TempFile(disk);
      file.#descriptor = fs.openSync(`${folder.path}/copy`, "r+");
      file.size = fs.fstatSync(file.#descriptor).size;
      return file;
    } finally {
      folder.remove();
    }
  }

  /** Fills `bytes`, with zeros past the end of the file. */
  read(bytes: Uint8Array, position: number): void {
    const length = Math.max(0, Math.min(bytes.length, this.size - position));
    bytes.fill(0, length);
    for (let done = 0; done < length;) {
      const count = this.#descriptor === undefined
        ? this.#inBlock(position + done, length - done, (part) => bytes.set(part, done))
        : this.disk!.fs.readSync(this.#descriptor, bytes, done, length - done, position + done);
      if (count === 0) throw new Error("a temporary file was cut short.");
      done += count;
    }
  }

  write(bytes: Uint8Array, position: number = this.size): void {
    try {
      if (this.disk && this.#descriptor === undefined && position + bytes.length > MAX_BYTES_BEFORE_DISK) {
        this.#moveToDisk(this.disk);
      }
      for (let done = 0; done < bytes.length;) {
        const left = bytes.length - done;
        done += this.#descriptor === undefined
          ? this.#inBlock(position + done, left, (part) => part.set(bytes.subarray(done, done + part.length)))
          : this.disk!.fs.writeSync(this.#descriptor, bytes, done, left, position + done);
      }
    } catch (error) {
      throw /ENOSPC|EDQUOT/.test(Object(error).code) ? noRoom(error) : error;
    }
    this.size = Math.max(this.size, position + bytes.length);
  }

  /** Lends `use` as much of a range as lies in its first block, and returns how much that is. */
  #inBlock(position: number, length: number, use: (part: Uint8Array) => void): number {
    const block = this.#blocks[Math.floor(position / BLOCK_BYTES)] ??= newBlock();
    const part = block.subarray(position % BLOCK_BYTES, position % BLOCK_BYTES + length);
    use(part);
    return part.length;
  }

  #moveToDisk({ fs, folder }: Disk): void {
    const [path, held] = [`${folder}/sqlite-universe-${crypto.randomUUID()}`, this.slice(0, this.size)];
    this.#descriptor = fs.openSync(path, "wx+", 0o600);
    fs.unlinkSync(path);
    this.#blocks = [];
    this.write(held, 0);
  }

  slice(start: number, end: number): Bytes {
    const bytes = new Uint8Array(Math.max(0, Math.min(end, this.size) - start));
    this.read(bytes, start);
    return bytes;
  }

  *pieces(): Generator<Bytes> {
    for (let start = 0; start < this.size; start += BLOCK_BYTES) yield this.slice(start, start + BLOCK_BYTES);
  }

  /** The same for the last time: memory is given up as the pieces go, so that what they become can take its place. */
  *drain(): Generator<Bytes> {
    let index = 0;
    for (const piece of this.pieces()) {
      free(this.#blocks[index]);
      this.#blocks[index++] = undefined;
      yield piece;
    }
  }

  /** All of it in one array, which from then on is also the file's own memory. */
  whole(): Bytes {
    const bytes = this.slice(0, this.size);
    this.#blocks = this.#blocks.map((block, i) => {
      if ((i + 1) * BLOCK_BYTES > bytes.length) return block;
      free(block);
      return bytes.subarray(i * BLOCK_BYTES, (i + 1) * BLOCK_BYTES);
    });
    return bytes;
  }

  copy(): Promise<TempFile> {
    return TempFile.of(this.pieces(), this.disk);
  }

  close(): void {
    if (this.#descriptor !== undefined) this.disk!.fs.closeSync(this.#descriptor);
    this.#blocks.forEach(free);
    [this.#descriptor, this.#blocks, this.size] = [undefined, [], 0];
  }
}

/** A resizable buffer gives its memory back when it is told to. Any other waits for the garbage collector. */
function newBlock(): Bytes {
  return new Uint8Array(new ArrayBuffer(BLOCK_BYTES, { maxByteLength: BLOCK_BYTES }), 0, BLOCK_BYTES);
}

function free(block: Bytes | undefined): void {
  if (block?.buffer.resizable) block.buffer.resize(0);
}
