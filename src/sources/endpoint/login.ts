// A restricted val sends a program to a login page, which would pass for an endpoint that answers with HTML.
import type { Fetch } from "../../core/types.ts";

const LOGIN_HOST = /(^|\.)val\.town$/;
const LOGIN_PATH = /(^|[/_-])(log-?in|sign-?in|o?auth|authorize)([/_.-]|$)/i;

/** Turns a redirect to a login page into the refusal that it is. So it is not followed, and a write is known not to have run. */
export function explainingLogin(fetch?: Fetch): Fetch {
  return async (url, init) => {
    const response = await (fetch ?? globalThis.fetch)(url, init);
    const location = response.headers.get("location");
    if (response.status !== 302 || location === null || !URL.canParse(location, url)) return response;
    const { hostname, pathname } = new URL(location, url);
    const isLogin = LOGIN_HOST.test(hostname) || LOGIN_PATH.test(pathname);
    // An endpoint that has moved keeps its route.
    if (!isLogin || /\/(execute|batch)$/.test(pathname)) return response;
    await response.body?.cancel();
    const message = "it redirects to a login page, as a restricted val does. A program gets in with the header " +
      'X-Val-Town-Access: give it as sqliteFromAPI(url, { headers: { "X-Val-Town-Access": token } }).';
    return Response.json({ message }, { status: 401 });
  };
}
