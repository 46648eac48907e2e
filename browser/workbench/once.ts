// One gesture sends one request. A write may be over before the second click of a double click arrives.

/** About the longest pause that a system takes for a double click. */
const PAUSE_MS = 500;

export function ignoreRepeatedGestures(): void {
  // By then the page may have changed, so the second click may also land on another button or link.
  addEventListener("click", (event) => {
    if (event.detail < 2 || !(event.target as Element).closest("form button, #output a")) return;
    event.preventDefault();
    event.stopPropagation();
  }, true);
  addEventListener("keydown", (event) => {
    const isTyping = event.target instanceof HTMLTextAreaElement && !event.ctrlKey && !event.metaKey;
    if (event.repeat && event.key === "Enter" && !isTyping) event.preventDefault();
  }, true);
}

let last = { text: "", time: -Infinity, hasWritten: false };

/** Whether this very write was asked for a moment ago, as by two taps, which a browser counts as single clicks. */
export function isEcho(parameters: URLSearchParams): boolean {
  const text = String(parameters);
  const time = performance.now();
  last = { text, time, hasWritten: last.hasWritten && last.text === text && time - last.time < PAUSE_MS };
  return last.hasWritten;
}

/** Says that what was asked for last has written. */
export function noteWrite(): void {
  last.hasWritten = true;
}
