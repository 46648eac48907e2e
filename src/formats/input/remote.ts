// A file on the web.
import type { HandlerContext } from "../../core/routing.ts";
import type { Address } from "../../net/address.ts";
import { type Download, download } from "../../net/download.ts";
import { type Input, once, sequentialInput, tooLarge } from "./input.ts";

/** Enough for the index at the end of most files. */
const TAIL_BYTES = 1 << 16;

/** `headers` go to the origin of `address`, and to no other. */
export function remoteInput(address: Address, context: HandlerContext, headers?: HeadersInit): Input {
  const { bytes: maxBytes } = context.limits;
  // A file may be read several times over, and is fetched once.
  const downloads = new Map<string, Promise<Download>>();
  const fetched = (url = address.url): Promise<Download> => {
    if (!downloads.has(url.href)) {
      // A page may lie where the first one's redirect led.
      const [to, secrets] = url.origin === address.url.origin
        ? [{ ...address, url }, headers]
        : [{ label: address.label, url }];
      downloads.set(url.href, download(to, context, () => tooLarge(maxBytes), secrets));
    }
    return downloads.get(url.href)!;
  };
  const whole = sequentialInput(address.url.pathname, async function* () {
    yield* (await fetched()).bytes;
  }, maxBytes);
  const ranges = once(async () => {
    if (downloads.size > 0) return await whole.ranges();
    const { RangeFile } = await import("../../net/ranges.ts");
    return await RangeFile.open(address, context, -TAIL_BYTES);
  });
  return { ...whole, ranges, download: fetched };
}
