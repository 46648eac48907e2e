// A web host with one file, and the habits that real ones have. Its `fetch` needs no socket.

export function staticHost(bytes: Uint8Array, { etag = true, ranges = true, delayMs = 0, hidden = [] } = {}) {
  let version = 1;
  const host = {
    /** The Range header of each request. */
    requests: [],
    /** The longest chain of requests of which each began after the one before it was answered. */
    rounds: 0,
    bytes: 0,
    replace(next: Uint8Array) {
      bytes = next;
      version++;
    },
    reset: () => void Object.assign(host, { requests: [], rounds: 0, bytes: 0 }),
    /** Called before each request is answered. A response that it returns is sent instead. */
    onRequest: (_number: number) => undefined,
    async handle(request: Request) {
      const range = request.headers.get("range");
      const instead = host.onRequest(host.requests.push(range));
      const round = host.rounds + 1;
      await new Promise((resolve) => setTimeout(resolve, delayMs));
      host.rounds = Math.max(host.rounds, round);
      return instead ?? answer(range);
    },
    fetch: (url, init) => host.handle(new Request(url, init)),
  };

  function answer(range: string | null) {
    const headers = new Headers(etag ? { etag: `"v${version}"` } : {});
    let [body, status] = [bytes, 200];
    const [, from, to] = ranges && /^bytes=(\d*)-(\d*)$/.exec(range) || [];
    if (from !== undefined) {
      const start = from === "" ? Math.max(bytes.length - Number(to), 0) : Number(from);
      const end = from === "" || to === "" ? bytes.length : Math.min(Number(to) + 1, bytes.length);
      [body, status] = start < end ? [bytes.subarray(start, end), 206] : [new Uint8Array(), 416];
      headers.set("content-range", `bytes ${start < end ? `${start}-${end - 1}` : "*"}/${bytes.length}`);
    }
    headers.set("content-length", String(body.length));
    for (const name of hidden) headers.delete(name);
    const count = new TransformStream({
      transform(chunk, controller) {
        host.bytes += chunk.length;
        controller.enqueue(chunk);
      },
    });
    return new Response(new Blob([body]).stream().pipeThrough(count), { status, headers });
  }
  return host;
}
