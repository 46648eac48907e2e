import { serve } from "npm:@hono/node-server@1.19.20";
import { invalid } from "../../src/core/errors.ts";

export const LOOPBACK = "127.0.0.1";
/** A link holds its query, which Node's default of 16 kB would cut short. */
const MAX_HEADER_BYTES = 1 << 20;

/** Serves on this machine only, and gives the origin. Port 0 takes any that is free. */
export function listen(fetch: (request: Request) => Response | Promise<Response>, port: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const serverOptions = { maxHeaderSize: MAX_HEADER_BYTES };
    const settings = { fetch, hostname: LOOPBACK, port, serverOptions, overrideGlobalObjects: false };
    serve(settings, ({ port }) => resolve(`http://${LOOPBACK}:${port}`)).on("error", (error: { code?: string }) => {
      reject(error.code === "EADDRINUSE" ? invalid(`Port ${port} is in use. Choose another with --port.`) : error);
    });
  });
}
