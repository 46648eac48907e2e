const PRIVATE = /^(10\.|127\.|192\.168\.|172\.(1[6-9]|2\d|3[01])\.|::1$|f[cd][\da-f]{2}:)/i;
const LONGEST_ADDRESS = 45;

/**
 * Who a request counts against. Each proxy appends the address that it was reached from, and a client may send any
 * list to begin with. So the client is the last entry that is not in a private network, where inner proxies are.
 */
export function clientAddress(headers: Headers): string {
  const hops = (headers.get("x-forwarded-for") ?? "").split(",").map(withoutPort);
  const address = hops.findLast((hop) => !PRIVATE.test(hop)) ?? hops.at(-1)!;
  // A slice would keep the whole header in memory.
  return [...(address.includes(":") ? networkOf(address) : address).slice(0, LONGEST_ADDRESS)].join("");
}

function withoutPort(hop: string): string {
  return hop.trim().replace(/^\[(.*)\](:\d+)?$|^(?:::ffff:)?(\d+\.[\d.]+)(:\d+)?$/i, "$1$3");
}

/** An IPv6 client has a whole /64 to choose its address from. */
function networkOf(address: string): string {
  const [head, tail = []] = address.split("::").map((part) => part.split(":").filter(Boolean));
  const zeros = new Array(Math.max(0, 8 - head.length - tail.length)).fill("0");
  return [...head, ...zeros, ...tail].slice(0, 4).map((group) => parseInt(group, 16)).join(":");
}
