// Slows the guessing of a token, without locking its owner out for a stranger's mistakes.
import { clientAddress } from "../guards/address.ts";
import { matcherFor } from "../guards/token.ts";
import { Refusal } from "../refusal.ts";

const WRONG_GUESS_MS = 250;
const LONGEST_WAIT_MS = 3000;
const MAX_ADDRESSES = 10_000;

/**
 * Each wrong guess holds up its address for a while, and guesses made side by side queue. The right token waits in
 * that queue too, or its quick answer would tell it from the others.
 */
export function tokenCheck(token: string): (offered: string, request: Request) => Promise<boolean> {
  const matches = matcherFor(token);
  const busyUntil = new Map<string, number>();
  return async (offered, { headers }) => {
    const isRight = await matches(offered);
    const address = clientAddress(headers);
    const now = Date.now();
    let waitMs = Math.max(0, (busyUntil.get(address) ?? 0) - now);
    if (waitMs > LONGEST_WAIT_MS) {
      throw new Refusal(429, "RATE_LIMITED", "This address has sent too many wrong tokens. Wait a moment.", waitMs);
    }
    if (!isRight) {
      waitMs += WRONG_GUESS_MS;
      busyUntil.delete(address);
      busyUntil.set(address, now + waitMs);
      if (busyUntil.size > MAX_ADDRESSES) busyUntil.delete(busyUntil.keys().next().value!);
    }
    if (waitMs > 0) await new Promise((resolve) => setTimeout(resolve, waitMs));
    return isRight;
  };
}
