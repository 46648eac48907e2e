export function writeBatch(..._: unknown[]): never {
  throw new Error("x");
}
