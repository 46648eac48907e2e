// Without WAL, a reader keeps a writer from committing. A program that writes to a file inside a loop over that
// file's rows would wait for itself, so the reader then takes the rest of its rows into memory and lets go.
import { bytesOf, type Cell } from "../../core/values.ts";
import type { Client } from "./client.ts";
import { addReader, removeReader } from "./openReaders.ts";
import type { Statements } from "./statements.ts";

interface Read {
  sql: string;
  pages: AsyncGenerator<Cell[][], void>;
  /** Pages that were asked for ahead of their use. */
  early: Promise<IteratorResult<Cell[][], void>>[];
  isTaken: boolean;
}

const MOST_HELD_BYTES = 200_000_000;
const BYTES_PER_HELD_ROW = 50;

export class Reader {
  #reads: Read[] = [];

  constructor(private readonly statements: Statements, private readonly client: Client) {}

  /** Only a reader that knows all its statements can finish early. */
  expect(selects: string[]): void {
    this.#reads = selects.map((sql) => ({ sql, pages: this.statements.pages(sql), early: [], isTaken: false }));
    addReader(this.client.path, this);
  }

  async *pages(sql: string): AsyncGenerator<Cell[][], void> {
    const read = this.#reads.find((read) => !read.isTaken && read.sql === sql);
    if (!read) return yield* this.statements.pages(sql);
    read.isTaken = true;
    try {
      for (let step; !(step = await (read.early.shift() ?? read.pages.next())).done;) yield step.value;
    } finally {
      await read.pages.return();
    }
  }

  async letGo(): Promise<void> {
    let bytes = 0;
    for (const { pages, early } of this.#reads) {
      for (let step; early.push(pages.next()) && !(step = await early.at(-1)!).done;) {
        for (const row of step.value) bytes += bytesOf(row) + BYTES_PER_HELD_ROW;
        if (bytes > MOST_HELD_BYTES) return;
      }
    }
    await this.client.close();
  }

  end(): void {
    removeReader(this.client.path, this);
  }
}
