// A read transaction that stays open between requests, on one of the server's streams.
import { hasCode, messageOf } from "../../core/errors.ts";
import type { ResultSet } from "../../core/types.ts";
import { type CallOptions, SnapshotLost } from "../../exact/traits.ts";
import type { RequestOptions } from "../../net/request.ts";
import type { LibsqlStatement } from "../stateless.ts";
import {
  batchRequest,
  BEGIN,
  CLOSE,
  executeRequest,
  type PipelineReply,
  resultsOf,
  type StreamRequest,
} from "./hrana.ts";

/** It belongs to one stream. */
export type Pipeline = (requests: StreamRequest[], options: RequestOptions, baton?: string) => Promise<PipelineReply>;

/** The server closes a stream that has been idle for 10 s, as one is while its reader is busy. */
const KEEP_ALIVE_MS = 3000;
const CLOSE_TIMEOUT_MS = 5000;

export class Snapshot {
  /** Set if the server would not keep the transaction open. */
  wasRefused = false;
  wasLost = false;
  #baton?: string;
  #failure?: SnapshotLost;
  /** A stream takes one request at a time. */
  #queue: Promise<unknown> = Promise.resolve();
  #keepAlive?: ReturnType<typeof setTimeout>;

  constructor(private readonly pipeline: Pipeline) {}

  /** The transaction begins with the first read. */
  async read(statements: LibsqlStatement[], options: CallOptions): Promise<ResultSet[]> {
    return resultsOf(await this.#inTurn(() => this.#send(batchRequest(statements), options)), statements.length);
  }

  /** Ends the transaction. With `mustHaveHeld`, it throws if the server had ended it sooner. */
  close({ mustHaveHeld }: { mustHaveHeld: boolean }): Promise<void> {
    return this.#inTurn(async () => {
      const baton = this.#baton;
      clearTimeout(this.#keepAlive);
      [this.#baton, this.#failure] = [undefined, this.#failure ?? new SnapshotLost("it was closed.")];
      if (baton === undefined) return;
      const options = { isOnce: true, timeoutMs: CLOSE_TIMEOUT_MS };
      // Every read was answered on the stream, so a lost reply here is no loss.
      const reply = await this.pipeline([executeRequest("COMMIT"), CLOSE], options, baton).catch(() => undefined);
      const error = reply?.results[0]?.error;
      if (mustHaveHeld && /no transaction is active/.test(error?.message)) throw this.#lose(error.message);
    });
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const turn = this.#queue.then(work);
    this.#queue = turn.catch(() => {});
    return turn;
  }

  async #send(request: StreamRequest, options: CallOptions): Promise<unknown> {
    if (this.#failure) throw this.#failure;
    clearTimeout(this.#keepAlive);
    const baton = this.#baton;
    this.#baton = undefined;
    const reply = baton === undefined ? await this.#begin(request, options) : await this.#goOn(request, options, baton);
    const result = reply.results.at(-1);
    const errors = [result?.error, ...result?.response?.result?.step_errors ?? []];
    this.#baton = reply.baton;
    if (errors.some((error) => error?.code === "TRANSACTION_TIMEOUT")) {
      throw this.#lose("the server's time limit passed.");
    }
    if (reply.baton === undefined) throw this.#lose("the server closed it.");
    const ping = (): Promise<unknown> => this.#send(executeRequest("SELECT 1"), { signal: options.signal });
    this.#keepAlive = setTimeout(() => this.#inTurn(ping).catch(() => {}), KEEP_ALIVE_MS);
    return result;
  }

  async #begin(request: StreamRequest, options: CallOptions): Promise<PipelineReply> {
    const reply = await this.pipeline([executeRequest(BEGIN.read), request], options);
    this.wasRefused = reply.results[0]?.type !== "ok" || reply.baton === undefined;
    if (!this.wasRefused) return reply;
    this.#baton = reply.baton;
    throw this.#lose("the server keeps none open.");
  }

  async #goOn(request: StreamRequest, options: CallOptions, baton: string): Promise<PipelineReply> {
    try {
      return await this.pipeline([request], { ...options, isOnce: true }, baton);
    } catch (error) {
      const isOurDoing = options.signal?.aborted || hasCode(error, "LIMIT_EXCEEDED");
      if (!isOurDoing) throw this.#lose(messageOf(error), error);
      this.#failure = new SnapshotLost("an earlier read was given up.");
      throw error;
    }
  }

  #lose(reason: string, cause?: unknown): SnapshotLost {
    this.wasLost = true;
    return this.#failure = new SnapshotLost(reason, cause);
  }
}
