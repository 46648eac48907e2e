// A browser's proof that it was given the token. It is signed, so any instance can check it, and it holds no secret
// but itself: it ends after a week, or when the token is changed.
import { parse, serialize } from "npm:hono@4.13.27/utils/cookie";
import { encodeUtf8, fromHex, toHex } from "../../core/bytes.ts";

const LIFE_SECONDS = 7 * 24 * 3600;

export class SignInCookie {
  #key?: Promise<CryptoKey>;

  constructor(private readonly token: string) {}

  /** The `Set-Cookie` header that signs a browser in. */
  async issue(request: Request): Promise<string> {
    const expiry = Math.floor(Date.now() / 1000) + LIFE_SECONDS;
    const signature = await crypto.subtle.sign("HMAC", await this.#signingKey(), signed(request, expiry));
    return headerOf(request, `${expiry}.${toHex(new Uint8Array(signature))}`, LIFE_SECONDS);
  }

  /** The one that signs it out. */
  revoke(request: Request): string {
    return headerOf(request, "", 0);
  }

  async isIn(request: Request): Promise<boolean> {
    const cookies = parse(request.headers.get("cookie") ?? "");
    const name = nameFor(request);
    const [, expiry, signature] =
      /^(\d{1,12})\.([\da-f]{64})$/.exec(cookies[`__Host-${name}`] ?? cookies[name] ?? "") ?? [];
    if (expiry === undefined || Number(expiry) * 1000 < Date.now()) return false;
    const bytes = new Uint8Array(fromHex(signature));
    return await crypto.subtle.verify("HMAC", await this.#signingKey(), bytes, signed(request, Number(expiry)));
  }

  #signingKey(): Promise<CryptoKey> {
    const algorithm = { name: "HMAC", hash: "SHA-256" };
    return this.#key ??= crypto.subtle.importKey("raw", encodeUtf8(this.token), algorithm, false, ["sign", "verify"]);
  }
}

/** Other vals may be on the same site, and the prefix keeps them from setting it. */
function headerOf(request: Request, value: string, maxAge: number): string {
  const secure = (request.headers.get("origin") ?? request.url).startsWith("https:");
  const name = (secure ? "__Host-" : "") + nameFor(request);
  return serialize(name, value, { path: "/", httpOnly: true, sameSite: "Lax", secure, maxAge });
}

/** A browser sends a cookie to every port and path of a host, where there may be several handlers. */
function nameFor({ url }: Request): string {
  const { port, pathname } = new URL(url);
  return `sqlite-universe${port}${pathname.replace(/\/(v\d\/)?[^/]*$/, "").replace(/\W/g, "_")}`;
}

function signed({ url }: Request, expiry: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(encodeUtf8(`signed in at ${new URL(url).host} until ${expiry}`));
}
