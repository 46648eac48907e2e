// Keeps two programs from writing one name, in a store that cannot refuse to replace a blob. Each leaves a claim and
// then looks for the other's, so at least one of them sees that it is not alone.
import { encodeUtf8, sha256, toHex } from "../../core/bytes.ts";
import { SqliteUniverseError } from "../../core/errors.ts";
import type { BlobStore } from "../../sources/account/blobStore.ts";
import { discard, inStore } from "./transfer.ts";

const CLAIM_PREFIX = "sqlite-universe:claim:";
/** Longer than a val may run. A claim of this age was left by a program that died. */
const CLAIM_MS = 900_000;
const ATTEMPTS = 6;
const FIRST_WAIT_MS = 50;

export async function withClaim<T>(blob: BlobStore, key: string, work: () => Promise<T>): Promise<T> {
  const prefix = `${CLAIM_PREFIX}${toHex(await sha256(key))}:`;
  const isStale = (claim: string): boolean => Date.now() - parseInt(claim.slice(prefix.length)) > CLAIM_MS;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const own = `${prefix}${Date.now()}:${crypto.randomUUID()}`;
    try {
      await inStore(() => blob.set(own, encodeUtf8("claim")));
      const listed = await inStore(() => blob.list(prefix));
      const others = listed.map(({ key }) => key).filter((claim) => claim.startsWith(prefix) && claim !== own);
      for (const claim of others.filter(isStale)) await discard(blob, claim);
      if (others.every(isStale)) return await work();
    } finally {
      await discard(blob, own);
    }
    await new Promise((resolve) => setTimeout(resolve, Math.random() * FIRST_WAIT_MS * 2 ** attempt));
  }
  throw new SqliteUniverseError("ALREADY_EXISTS", "another program is writing it. Choose another name.");
}
