// What the browser remembers. Its storage may be full or switched off, which must not stop a query.

export function recall<T>(storage: "localStorage" | "sessionStorage", key: string): T | undefined {
  try {
    return JSON.parse(globalThis[storage].getItem(`sqlite-universe:${key}`) ?? "null") ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(storage: "localStorage" | "sessionStorage", key: string, value: unknown): void {
  try {
    if (value === undefined) globalThis[storage].removeItem(`sqlite-universe:${key}`);
    else globalThis[storage].setItem(`sqlite-universe:${key}`, JSON.stringify(value));
  } catch {
    // It is forgotten.
  }
}
