// Long synchronous work stops now and then, so that timers, signals and other requests get their turn.

const WORK_BETWEEN_PAUSES_MS = 50;

export class Pacer {
  #since = performance.now();

  get isDue(): boolean {
    return performance.now() - this.#since > WORK_BETWEEN_PAUSES_MS;
  }

  /** A promise only when a pause is due, so that short work need not wait at all. */
  pause(): Promise<void> | undefined {
    if (!this.isDue) return undefined;
    const { setImmediate = setTimeout } = globalThis as { setImmediate?: (callback: () => void) => unknown };
    return new Promise<void>((resolve) => setImmediate(resolve)).then(() => void (this.#since = performance.now()));
  }
}
