// The one line on standard error that tells how long work has taken, and how far it has got.
import process from "node:process";

const DELAY_MS = 500;
const INTERVAL_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

let isDrawn = false;
let isOn = false;

/** Makes room for a message. The line comes back below it. */
export function clearProgress(): void {
  if (isDrawn) process.stderr.write(CLEAR_LINE);
  isDrawn = false;
}

/** Results that appear on the terminal are progress enough, and may stop in the middle of a line. */
export function endProgress(): void {
  clearProgress();
  isOn = false;
}

export async function showingProgress<T>(work: (report: (status: string) => void) => Promise<T>): Promise<T> {
  const start = performance.now();
  let [status, drawnAt] = ["working", 0];
  const draw = (): void => {
    const now = performance.now();
    if (!isOn || now - start < DELAY_MS || now - drawnAt < INTERVAL_MS) return;
    [isDrawn, drawnAt] = [true, now];
    const line = `${((now - start) / 1000).toFixed(1)} s  ${status}`;
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  };
  const timer = setInterval(draw, INTERVAL_MS);
  isOn = true;
  try {
    return await work((latest) => {
      status = latest;
      draw(); // Synchronous work keeps the timer from firing.
    });
  } finally {
    clearInterval(timer);
    endProgress();
  }
}
