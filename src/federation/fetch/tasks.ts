// Runs the tasks of a batch in step, so that they share their requests, and gathers or hands on their answers.
import { Pacer } from "../../core/pacer.ts";
import { bytesOf, type Cell } from "../../core/values.ts";
import type { Call } from "../call.ts";
import type { Request, Sink, Task } from "./request.ts";

/** Sends the reads of one round. `isStreamed` says that an answer's rows leave as they come. */
type Round = (requests: Request[], isStreamed: boolean) => Promise<void>;

/** The rows of each task's answer. With a `sink` they go there instead, a page at a time. */
export async function runTasks(tasks: Task<Cell[][]>[], round: Round, call: Call, sink?: Sink): Promise<Cell[][][]> {
  const answers = tasks.map(() => new Answer(call));
  const pacer = new Pacer();
  let hasHandedOn = false;
  const take = (rows: Cell[][], index: number): unknown => {
    if (!sink) return answers[index].add(rows);
    if (rows.length === 0) return;
    hasHandedOn = true;
    return sink(rows, index);
  };
  /** Runs a task up to its next reads. Nothing, if it has ended. */
  async function advance(index: number): Promise<Request[] | undefined> {
    for (;;) {
      call.throwIfOver();
      const { done, value } = tasks[index].next();
      if (done) return void await take(value, index);
      if (Array.isArray(value)) return value.map((request) => answering(request, (rows) => take(rows, index)));
      await take(value.page, index);
      await pacer.pause();
    }
  }
  try {
    for (let waiting = [...tasks.keys()]; waiting.length > 0;) {
      const reads = new Map<number, Request[]>();
      for (const index of waiting) {
        const requests = await advance(index);
        if (requests) reads.set(index, requests);
      }
      waiting = [...reads.keys()];
      await round([...reads.values()].flat(), sink !== undefined);
    }
    return answers.map(({ rows }) => rows);
  } catch (error) {
    // A second try would hand on the first rows again.
    if (hasHandedOn) call.giveUp(error);
    for (const task of tasks) task.return([]);
    throw error;
  }
}

/** Rows are copied, since the cache or another statement may hold them too. */
export function answering(request: Request, take: (rows: Cell[][]) => unknown): Request {
  const { answerWidth } = request;
  if (answerWidth !== undefined) request.onRows = (rows) => take(rows.map((row) => row.slice(0, answerWidth)));
  return request;
}

/** The rows of an answer that is collected, within the limits. */
export class Answer {
  readonly rows: Cell[][] = [];
  #bytes = 0;

  constructor(private readonly call: Call) {}

  add(page: Cell[][]): void {
    for (const row of page) {
      this.rows.push(row);
      this.#bytes += bytesOf(row);
    }
    this.call.checkSize("the answer has", { rows: this.rows.length, bytes: this.#bytes });
  }
}
