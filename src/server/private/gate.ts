// Who gets in: a program with the token, or a browser that was given it once.
import type { MiddlewareHandler } from "npm:hono@4.13.27";
import { decodeUtf8, readAtMost } from "../../core/bytes.ts";
import { lazily } from "../../core/lazily.ts";
import { errorResponse, Refusal } from "../refusal.ts";
import { wantsPage } from "../url.ts";
import { SignInCookie } from "./cookie.ts";
import { tokenCheck } from "./guesses.ts";

const MAX_FORM_BYTES = 10_000;

export function tokenGate(token: string): MiddlewareHandler {
  const isToken = tokenCheck(token);
  const cookie = new SignInCookie(token);

  async function signIn(request: Request): Promise<Response> {
    try {
      const tooLarge = (): Error => new Refusal(413, "LIMIT_EXCEEDED", "That is too long for a token.");
      const form = new URLSearchParams(decodeUtf8(await readAtMost(request.body, MAX_FORM_BYTES, tooLarge)));
      if (await isToken(form.get("token")?.trim() ?? "", request)) return home(request, await cookie.issue(request));
      return await signInPage(request, new Refusal(401, "UNAUTHORIZED", "That is not the token."));
    } catch (error) {
      if (error instanceof Refusal) return await signInPage(request, error);
      throw error;
    }
  }

  return async ({ req: { raw: request, path, method } }, next) => {
    const origin = request.headers.get("origin");
    if (origin !== null && !isOwnOrigin(origin, request)) throw foreign();
    if (method === "POST" && (path === "/sign-in" || path === "/sign-out")) {
      if (origin === null) throw foreign();
      return path === "/sign-in" ? await signIn(request) : home(request, cookie.revoke(request));
    }
    const offered = /^bearer +(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
    const isVisit = method === "GET" && wantsPage(request);
    if (offered !== undefined) {
      if (await isToken(offered, request)) return await next();
    } else if (await cookie.isIn(request)) {
      // A browser sends its cookie whoever made it ask. Only the page itself, which has no data, needs no Origin.
      if (origin !== null || (method === "GET" && path === "/")) return await next();
      if (isVisit) return home(request);
      throw foreign();
    }
    if (isVisit) return await signInPage(request);
    const response = errorResponse(new Refusal(401, "UNAUTHORIZED", 'Send "Authorization: Bearer <token>".'));
    response.headers.set("www-authenticate", "Bearer");
    return response;
  };
}

/** Behind a proxy that ends TLS, the request's own URL says http. */
function isOwnOrigin(origin: string, { url }: Request): boolean {
  const own = new URL(url);
  return origin === own.origin || origin === `https://${own.host}`;
}

function foreign(): Refusal {
  return new Refusal(403, "UNAUTHORIZED", "This endpoint takes a browser's requests only from its own page.");
}

/** Leads to the workbench, with the query of the link that was followed. */
function home(request: Request, cookie?: string): Response {
  const headers = { location: `./${searchOf(request)}`, ...cookie && { "set-cookie": cookie } };
  return new Response(null, { status: 303, headers });
}

/** Someone may try the token in the address, from where it must not spread. */
function searchOf({ url }: Request): string {
  const kept = [...new URL(url).searchParams].filter(([name]) => !/token|secret|password/i.test(name));
  return kept.length > 0 ? `?${new URLSearchParams(kept)}` : "";
}

async function signInPage(request: Request, problem?: Refusal): Promise<Response> {
  const pages = await lazily<typeof import("./pages.ts")>(new URL("./pages.ts", import.meta.url));
  return await pages.signInPage(searchOf(request), problem);
}
