// Lets browsers and proxies keep an answer for as long as its copy serves, and ask cheaply whether it has changed.

const A_DAY_MS = 86_400_000;

/**
 * An entity tag for a text. It is weak, since a proxy may compress the body. Two 32-bit hashes take a fraction of the
 * time that a call to `crypto.subtle` does, and nobody gains by making two answers collide.
 */
export function tagOf(text: string): string {
  let first = 0x811c9dc5;
  let second = text.length;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    first = Math.imul(first ^ code, 0x9e3779b1);
    first ^= first >>> 15;
    second = Math.imul(second ^ code, 0x85ebca6b);
    second ^= second >>> 13;
  }
  return `W/"${(first >>> 0).toString(36)}-${(second >>> 0).toString(36)}"`;
}

export function taggedResponse(body: string, headers: Record<string, string>): Response {
  return new Response(body, { headers: { ...headers, etag: tagOf(body + (headers.link ?? "")) } });
}

/** A cache takes the `Age` header from `max-age`, so an answer expires when its copy does. */
export function cacheControl(
  { refreshMs, needsToken }: { refreshMs: number; needsToken: boolean },
  isVolatile: boolean,
): string {
  const seconds = isVolatile ? 0 : Math.floor(Math.min(refreshMs, A_DAY_MS) / 1000);
  return `${needsToken ? "private" : "public"}, max-age=${seconds}`;
}

export function isUnchanged({ headers }: Request, tag: string): boolean {
  const known = headers.get("if-none-match")?.split(",").map((it) => it.trim().replace(/^(W\/)?"/, 'W/"')) ?? [];
  return known.includes(tag) || known.includes("*");
}
