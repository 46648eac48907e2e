// Standard output is for results. Standard error is for people.
import process from "node:process";
import type { Warning } from "../src/core/types.ts";

const WRITE_CHARS = 1 << 16;
const PROGRESS_DELAY_MS = 500;
const PROGRESS_INTERVAL_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

/** A reader such as `head` that has seen enough is no error. */
export function endQuietlyOnClosedPipe(): void {
  process.stdout.on("error", (error: Error & { code?: string }) => {
    if (error.code !== "EPIPE") complain(`Cannot write the output: ${error.message}`);
    process.exit(error.code === "EPIPE" ? 0 : 1);
  });
  // Work goes on when nobody reads the messages.
  process.stderr.on("error", () => {});
}

/** Writes no faster than the reader reads. */
export async function print(texts: Iterable<string>): Promise<void> {
  const write = (text: string): Promise<unknown> => new Promise((resolve) => process.stdout.write(text, resolve));
  let pending = "";
  for (const text of texts) {
    pending += text;
    if (pending.length < WRITE_CHARS) continue;
    await write(pending);
    pending = "";
  }
  if (pending !== "") await write(pending);
}

export function tell(message: string): void {
  process.stderr.write(`${visible(withoutSecrets(message))}\n`);
}

export function complain(message: string): void {
  tell(`error: ${withFlags(withoutSecrets(message)).replace(/\s*\n\s*/g, " ")}`);
}

export function tellWarnings(warnings: readonly Warning[] = []): void {
  for (const { message } of warnings) tell(`warning: ${withFlags(message)}`);
}

/** The library's advice names its options, which are flags here. */
function withFlags(message: string): string {
  return message.replace(/(?<![\w/"])limits\.(rows|bytes|timeMs|sqlChars|nesting)\b/g, "--limit $1")
    .replace("overwrite: true", "--overwrite")
    .replace("set shareKeys", "--trust that source")
    .replace(/\ballowHosts\b/g, "--allow-host");
}

/** A server may well quote a token in its refusal. */
function withoutSecrets(message: string): string {
  return Object.entries(process.env)
    .filter(([name, value]) => /^SQLITE_UNIVERSE_(TOKEN_|SERVE_TOKEN$)/.test(name) && value?.trim())
    .reduce((text, [, token]) => text.replaceAll(token!.trim(), "***"), message)
    .replace(/(:\/\/[^\s/:@]*):[^\s/@]*@/g, "$1:***@");
}

/** Text from a source must not move the cursor or recolour the terminal. */
export function visible(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const escaped = JSON.stringify(character).slice(1, -1);
    return escaped === character ? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}` : escaped;
  });
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function sizeOf(bytes: number): string {
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** Once work has taken a while, keeps one line about it on standard error, if that is a terminal. */
export async function withProgress<T>(work: (report: (status: string) => void) => Promise<T>): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return await work(() => {});
  const start = performance.now();
  let [status, drawnAt] = ["working", 0];
  const draw = (): void => {
    const now = performance.now();
    if (now - start < PROGRESS_DELAY_MS || now - drawnAt < PROGRESS_INTERVAL_MS) return;
    drawnAt = now;
    const line = `${((now - start) / 1000).toFixed(1)} s  ${visible(status)}`;
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  };
  const timer = setInterval(draw, PROGRESS_INTERVAL_MS);
  try {
    return await work((latest) => {
      status = latest;
      draw(); // Synchronous work keeps the timer from firing.
    });
  } finally {
    clearInterval(timer);
    if (drawnAt > 0) process.stderr.write(CLEAR_LINE);
  }
}
