// A SQLite file on any web host, read by range requests.
import { invalid } from "../../core/errors.ts";
import type { EndpointRequest, HandlerContext } from "../../core/routing.ts";
import type { Source } from "../../core/types.ts";
import { connectedSource } from "../../exact/direct.ts";
import { parseAddress } from "../../net/address.ts";
import { RangeFile } from "../../net/ranges.ts";
import { isLoopback } from "../../net/redirects.ts";
import { StaticConnection } from "./connection.ts";
import { PageStore } from "./pageStore.ts";

/** The largest size of a page. In most files it holds the schema and the root of each table. */
const FIRST_BYTES = 1 << 16;

export function openStaticFile({ endpoint, tables }: EndpointRequest, context: HandlerContext): Source {
  const address = parseAddress(`https://${endpoint.replace(/^sqlite:\/\/?(https:\/\/)?/i, "")}`);
  if (address.url.pathname === "/") {
    throw invalid(`give a file and then its table, as in "sqlite://${address.url.host}/${tables[0]}/<table>".`);
  }
  const open = async (signal = context.signal): Promise<PageStore> =>
    new PageStore(await RangeFile.open(address, { ...context, signal }, FIRST_BYTES), context.cache);

  // The reads of one call share their pages. A source that is kept, as by a server, must see each new version.
  let shared: Promise<PageStore> | undefined;
  return connectedSource(async (_mode, options, work) => {
    const store = await (context.statements ? shared ??= open() : open(options.signal));
    return await work(new StaticConnection(store, options));
  }, {
    // Which ranges are asked for tells the host as much as the keys do.
    isOutside: true,
    isPublic: !address.basicAuth && address.url.search === "" && !isLoopback(address.url),
    isInProcess: false,
    readOnlyKind: "a file on a web host",
  });
}
