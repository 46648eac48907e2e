// The handler of every pattern for files on the web. The code that reads them is loaded by the first.
import { lazily } from "../core/lazily.ts";
import type { EndpointRequest, HandlerContext } from "../core/routing.ts";
import type { Source } from "../core/types.ts";

/** `headers` hold credentials for the file's origin. */
export async function remoteFile(
  request: EndpointRequest,
  context: HandlerContext,
  headers?: HeadersInit,
): Promise<Source> {
  const { openRemoteFile } = await lazily<typeof import("./open.ts")>(new URL("./open.ts", import.meta.url));
  return await openRemoteFile(request, context, headers);
}
