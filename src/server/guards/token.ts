import type { MiddlewareHandler } from "npm:hono@4.13.27";
import { decodeUtf8, sha256 } from "../../core/bytes.ts";
import { fromBase64 } from "../../core/base64.ts";
import { errorResponse, Refusal } from "../refusal.ts";

/** Lets through only requests that carry the token. A browser asks its user for it, and sends it as a password. */
export function requireToken(token: string): MiddlewareHandler {
  const matches = matcherFor(token.trim());
  return async ({ req }, next) => {
    if (await matches(offeredToken(req.header("authorization")))) return next();
    const response = errorResponse(new Refusal(401, "UNAUTHORIZED", 'Send "Authorization: Bearer <token>".'));
    const isBrowser = req.header("accept")?.includes("text/html");
    response.headers.set(
      "www-authenticate",
      isBrowser ? 'Basic realm="Any name, and the token as password"' : "Bearer",
    );
    return response;
  };
}

function offeredToken(authorization = ""): string {
  const [, scheme = "", credentials = ""] = /^(bearer|basic) +(.*)$/i.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== "basic") return credentials;
  const pair = decodeUtf8(fromBase64(credentials) ?? new Uint8Array());
  return pair.slice(pair.indexOf(":") + 1);
}

/** It compares all the bytes of two digests, so the time that it takes tells nothing about the secret. */
export function matcherFor(secret: string): (offered: string) => Promise<boolean> {
  const digesting = sha256(secret);
  return async (offered) => {
    const [expected, actual] = [await digesting, await sha256(offered)];
    return expected.reduce((difference, byte, i) => difference | (byte ^ actual[i]), 0) === 0;
  };
}
