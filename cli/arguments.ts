// Parsers for the values of options.
import { InvalidArgumentError } from "npm:commander@14.0.3";
import { invalid } from "../src/core/errors.ts";

export function collect(value: string, before: string[] = []): string[] {
  return [...before, value];
}

/** Its errors are not Commander's, which would print the value, and with it any password in a URL. */
export function collectSource(value: string, before: Map<string, string> = new Map()): Map<string, string> {
  const [, name, where] = /^([\p{L}\w-]+)=(.+)$/u.exec(value) ?? [];
  if (name === undefined) throw invalid("--source takes a name and a place, such as shop=file://shop.sqlite.");
  const twin = [...before.keys()].find((other) => tokenVariable(other) === tokenVariable(name));
  if (twin !== undefined) throw invalid(`The sources "${twin}" and "${name}" need names that differ more.`);
  return before.set(name, where);
}

export function tokenVariable(sourceName: string): string {
  return `SQLITE_UNIVERSE_TOKEN_${sourceName.toUpperCase().replaceAll("-", "_")}`;
}

export function collectLimit(value: string, before: Record<string, number> = {}): Record<string, number> {
  const [name, number] = value.split("=");
  if (!(Number(number) > 0)) throw new InvalidArgumentError("Give a name and a positive number, such as timeMs=60000.");
  return { ...before, [name]: Number(number) };
}

export function parsePort(value: string): number {
  if (!/^\d+$/.test(value) || Number(value) > 65535) throw new InvalidArgumentError("A port is from 0 to 65535.");
  return Number(value);
}
