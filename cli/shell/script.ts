// Runs a script a line at a time, so that a program on the other end of a pipe gets each answer as it asks.
import process from "node:process";
import { invalid, messageOf } from "../../src/core/errors.ts";
import { readScript } from "../script.ts";
import { complain } from "../terminal.ts";
import { readLine } from "./commands.ts";
import type { Session } from "./session.ts";

/** Returns whether all of it succeeded. After an error it goes on reading, and stops at the next write. */
export async function runScript(session: Session, file?: string): Promise<boolean> {
  let number = 0;
  const fail = (error: unknown): void => {
    complain(`line ${number}: ${messageOf(error)}`);
    session.refusesWrites = true;
  };
  for await (const line of file === undefined ? linesOf(process.stdin) : (await readScript(file)).split("\n")) {
    number++;
    await readLine(line, session).catch(fail);
    if (session.isOver) break;
  }
  await session.finish().catch(fail);
  session.close();
  return !session.refusesWrites;
}

async function* linesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  const decode = (chunk?: Uint8Array): string => {
    // Windows PowerShell's `>` saves UTF-16.
    decoder ??= new TextDecoder(chunk?.[0] === 0xff ? "utf-16le" : "utf-8", { fatal: true });
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw invalid("Cannot read standard input: it is not UTF-8. Save it as UTF-8.");
    }
  };
  let rest = "";
  for await (const chunk of chunks) {
    const lines = decode(chunk).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    yield* lines;
  }
  rest += decode();
  if (rest !== "") yield rest;
}
