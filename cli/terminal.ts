// Standard output is for results. Standard error is for people.
import process from "node:process";
import type { Warning } from "../src/core/types.ts";
import { clearProgress, endProgress, showingProgress } from "./progress.ts";

const WRITE_CHARS = 1 << 16;

/** A reader such as `head` that has seen enough is no error. */
export function endQuietlyOnClosedPipe(): void {
  process.stdout.on("error", (error: Error & { code?: string }) => {
    if (error.code !== "EPIPE") complain(`Cannot write the output: ${error.message}`);
    process.exit(error.code === "EPIPE" ? 0 : 1);
  });
  // Work goes on when nobody reads the messages.
  process.stderr.on("error", () => {});
}

/** Gathers short texts into fewer writes. */
export class Buffered {
  #pending = "";

  constructor(private readonly write: (text: string) => Promise<void>) {}

  add(text: string): Promise<void> | undefined {
    this.#pending += text;
    return this.#pending.length < WRITE_CHARS ? undefined : this.flush();
  }

  async flush(): Promise<void> {
    const text = this.#pending;
    this.#pending = "";
    if (text !== "") await this.write(text);
  }
}

/** Resolves when the reader has taken the text. */
export function printNow(text: string): Promise<void> {
  if (process.stdout.isTTY) endProgress();
  return new Promise((resolve) => process.stdout.write(text, () => resolve()));
}

export async function print(texts: Iterable<string>): Promise<void> {
  const output = new Buffered(printNow);
  for (const text of texts) await output.add(text);
  await output.flush();
}

export function tell(message: string): void {
  clearProgress();
  process.stderr.write(`${visible(withoutSecrets(message))}\n`);
}

export function complain(message: string): void {
  tell(`error: ${inCommandTerms(message).replace(/\s*\n\s*/g, " ")}`);
}

export function tellWarnings(warnings: readonly Warning[] = []): void {
  for (const { message } of warnings) tell(`warning: ${inCommandTerms(message)}`);
}

/** The library's advice names its options, which are flags here. No secret is left in it. */
export function inCommandTerms(message: string): string {
  return withoutSecrets(message).replace(
    /(?<![\w/"])limits\.(rows|bytes|rowBytes|timeMs|sqlChars|nesting)\b/g,
    "--limit $1",
  )
    .replace("overwrite: true", "--overwrite")
    .replace("set shareKeys", "--trust that source")
    .replace(
      'Send "Authorization: Bearer <token>"',
      "Set SQLITE_UNIVERSE_TOKEN_<NAME>, where NAME is the one that --source gives it",
    )
    .replace(/\ballowHosts\b/g, "--allow-host")
    .replace(/A universe takes no EXPLAIN\..*/, "EXPLAIN prints a plan, so give it by itself and without --output.")
    .replace(/(?<=takes no ATTACH\. ).*/, "Give the database with --source, or in the shell with .source.")
    .replace(/(Cannot read ("[^"]+\.\w+"): )the endpoint has no table \2\./, "$1there is no such file or table.")
    .replace('Cannot query "": ', "")
    .replace(
      /no such table: (read_(?:csv|json|parquet|xlsx)\w*)$/,
      "There is no $1. A file is a table: FROM 'liked.csv'.",
    );
}

/** A server may well quote a token in its refusal. */
function withoutSecrets(message: string): string {
  return Object.entries(process.env)
    .filter(([name, value]) =>
      /^(SQLITE_UNIVERSE_(TOKEN_|SERVE_TOKEN$)|CLOUDFLARE_API_TOKEN$)/.test(name) && value?.trim()
    )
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
  return `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** `toLocaleString` takes 30 ms to start. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function sizeOf(bytes: number): string {
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** Once work has taken a while, keeps one line about it on standard error, if that is a terminal. */
export function withProgress<T>(work: (report: (status: string) => void) => Promise<T>): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return work(() => {});
  return showingProgress((report) => work((status) => report(visible(status))));
}
