import type { MiddlewareHandler } from "npm:hono@4.13.27";
import { Refusal } from "../refusal.ts";
import { clientAddress } from "./address.ts";

const WINDOW_MS = 60_000;
const MAX_CLIENTS = 10_000;

/** When each client's last requests were let through. */
export class SlidingWindow {
  /** The client that was seen longest ago comes first. */
  readonly #times = new Map<string, number[]>();

  constructor(private readonly limit: number) {}

  get size(): number {
    return this.#times.size;
  }

  /** Counts a request and returns 0, or returns how long it is until one would be let through. */
  admit(client: string, now: number): number {
    const times = this.#times.get(client) ?? [];
    this.#times.delete(client);
    this.#times.set(client, times);
    if (this.#times.size > MAX_CLIENTS) this.#times.delete(this.#times.keys().next().value!);
    const waitMs = (times.at(-this.limit) ?? -Infinity) + WINDOW_MS - now;
    if (waitMs > 0) return waitMs;
    // Half is dropped at a time, since dropping one entry of a long list moves all the others.
    const half = times.length >> 1;
    if (times[half] <= now - WINDOW_MS) times.splice(0, half + 1);
    times.push(now);
    return 0;
  }
}

export function rateLimit(requestsPerMinute: number): MiddlewareHandler {
  if (requestsPerMinute === Infinity) return (_, next) => next();
  const window = new SlidingWindow(Math.ceil(requestsPerMinute));
  const message = `This address has made ${requestsPerMinute} requests in a minute (limits.requestsPerMinute).`;
  return ({ req }, next) => {
    const waitMs = window.admit(clientAddress(req.raw.headers), Date.now());
    if (waitMs > 0) throw new Refusal(429, "RATE_LIMITED", `${message} Wait ${Math.ceil(waitMs / 1000)} s.`, waitMs);
    return next();
  };
}
