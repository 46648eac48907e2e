// Turns work that hands on pages into pages that a loop asks for. The work is one page ahead of the loop at most.
import { onAbort, untilAborted } from "../core/abort.ts";

/** Resolves when the loop has asked for the page. It rejects once `signal` fires. */
export type HandOn<Page> = (page: Page, signal: AbortSignal) => Promise<void>;

/** `produce` starts with the loop. Its signal fires when `outer` does, or when the loop is left. */
export async function* streamOf<Page>(
  produce: (handOn: HandOn<Page>, signal: AbortSignal) => Promise<void>,
  outer?: AbortSignal,
): AsyncGenerator<Page, void> {
  const controller = new AbortController();
  const stopListening = onAbort(outer, () => controller.abort(outer!.reason));

  const offers: { page: Page; onTaken(): void }[] = [];
  let outcome: { hasFailed: boolean; error?: unknown } | undefined;
  let wake = (): void => {};
  const handOn: HandOn<Page> = (page, signal) =>
    untilAborted(
      new Promise<void>((onTaken) => {
        offers.push({ page, onTaken });
        wake();
      }),
      signal,
    );
  const producing = produce(handOn, controller.signal)
    .then(() => outcome = { hasFailed: false }, (error) => outcome = { hasFailed: true, error })
    .then(() => wake());
  try {
    for (;;) {
      if (outcome?.hasFailed) throw outcome.error;
      const offer = offers.shift();
      if (offer) {
        offer.onTaken();
        yield offer.page;
      } else if (outcome) return;
      else await new Promise<void>((resolve) => wake = resolve);
    }
  } finally {
    stopListening();
    controller.abort();
    await producing;
  }
}
