// Parsers for the values of options.
import { InvalidArgumentError } from "npm:commander@14.0.3";

export function collect(value: string, before: string[] = []): string[] {
  return [...before, value];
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

export function oneCondition(value: string, before?: string): string {
  if (before !== undefined) throw new InvalidArgumentError("Give one condition, with OR or AND in it.");
  return value;
}
