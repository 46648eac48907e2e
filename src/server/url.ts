import { invalid } from "../core/errors.ts";

/** Still percent-encoded. */
export function lastSegment(url: string): string {
  const [path] = url.split(/[?#]/, 1);
  return path.slice(path.lastIndexOf("/") + 1);
}

export function wholeNumber(name: string, text: string, min: number, max: number): number {
  const number = /^\d{1,15}$/.test(text) ? Number(text) : NaN;
  if (number >= min && number <= max) return number;
  throw invalid(`${name} must be a whole number from ${min}${max < Infinity ? ` to ${max}` : ""}.`);
}

/** Whether a browser is asking. Java's own HTTP client also puts HTML first, and is known by the GIFs that follow. */
export function wantsPage({ headers }: Request): boolean {
  return /^\s*text\/html(?!, image\/gif)/i.test(headers.get("accept") ?? "");
}

/** Undefined if it is not properly percent-encoded. */
export function decoded(segment: string): string | undefined {
  try {
    return decodeURIComponent(segment);
  } catch {
    return undefined;
  }
}
