// What the workbench's routes and panels are given, and how they answer.
import { decodeUtf8, encodeUtf8, readAtMost } from "../../core/bytes.ts";
import { SqliteUniverseError, translate } from "../../core/errors.ts";
import type { ExecuteOptions } from "../../federation/call.ts";
import type { Html } from "../explorer/parts/text.ts";
import type { Workspace } from "../private/workspace.ts";
import { Refusal } from "../refusal.ts";
import type { Finished } from "./lines.ts";

const MAX_BODY_BYTES = 10_000_000;

export interface Bench extends Workspace {
  /** The message with which a write is refused. Without it, writes are allowed. */
  readOnlyReason?: string;
  /** By the `_panel` of their addresses. */
  panels: Record<string, Panel>;
}

export type Output = Omit<Finished, "html"> & { html: Html };

/**
 * A view other than a query's result. The script follows its links and sends its forms: to `show`, or with
 * `data-action="run"` to `change`. So a new one needs no code in the browser.
 */
export interface Panel {
  /** The text of its link in the sidebar, if it has one. */
  title?: string;
  /** It must not write, since any link can lead here. */
  show(parameters: URLSearchParams, bench: Bench, options: ExecuteOptions): Promise<Html>;
  /** Called only where writes are allowed. */
  change?(parameters: URLSearchParams, bench: Bench, options: ExecuteOptions): Promise<Output>;
}

/** An error as the page words it. */
export function problemOf(error: unknown, { inOwnTerms }: Workspace): SqliteUniverseError {
  const { code, message, offset } = translate(error);
  return new SqliteUniverseError(code, inOwnTerms(message), { offset });
}

export async function parametersIn(request: Request): Promise<URLSearchParams> {
  if (request.method !== "POST") return new URL(request.url).searchParams;
  const tooLarge = (): Error => new Refusal(413, "LIMIT_EXCEEDED", `The form has more than ${MAX_BODY_BYTES} bytes.`);
  return new URLSearchParams(decodeUtf8(await readAtMost(request.body, MAX_BODY_BYTES, tooLarge)));
}

/** `send` resolves when the browser is ready for more. One that hangs up fires the signal. */
export function linesResponse<Line>(
  produce: (send: (line: Line) => Promise<void>, signal: AbortSignal) => Promise<unknown>,
): Response {
  const hangUp = new AbortController();
  let waiting: (() => void)[] = [];
  const wake = (): void => {
    waiting.forEach((resume) => resume());
    waiting = [];
  };
  const body = new ReadableStream<Uint8Array>({
    start(controller): void {
      const send = async (line: Line): Promise<void> => {
        if (hangUp.signal.aborted) return;
        controller.enqueue(encodeUtf8(`${JSON.stringify(line)}\n`));
        if (controller.desiredSize! <= 0) await new Promise<void>((resume) => waiting.push(resume));
      };
      produce(send, hangUp.signal).then(
        () => hangUp.signal.aborted || controller.close(),
        (error) => controller.error(error),
      );
    },
    pull: wake,
    cancel(): void {
      hangUp.abort();
      wake();
    },
  }, { highWaterMark: 4 });
  return new Response(body, { headers: { "content-type": "application/x-ndjson" } });
}
