// Advice that works: before a refusal names an option, the file is read with it.
import { hasCode } from "../core/errors.ts";
import { type FileOptions, parseOptions } from "./options.ts";
import { badFile, Doubt, settleWith } from "./problems.ts";

const MAX_TRIES = 16;
const MAX_NAMED = 5;

/** Gives what `read` gives. If that is in doubt, it fails with the options under which `read` succeeds. */
export async function withAdvice<T>(
  options: FileOptions,
  read: (options: FileOptions, isTrial: boolean) => Promise<T>,
): Promise<T> {
  let tries = 0;

  /** A file may have a second fault behind the first, so a candidate can grow into several options. */
  async function working({ candidates }: Doubt, added: string[], wanted: number): Promise<string[]> {
    const found: string[] = [];
    for (const candidate of candidates) {
      const more = [...added, candidate];
      const isNew = Object.keys(parseOptions(candidate)).every((name) => !(name in parseOptions(added.join("&"))));
      if (!isNew || found.length === wanted || ++tries > MAX_TRIES) continue;
      try {
        await read({ ...options, ...parseOptions(more.join("&")) }, true);
        found.push(more.join("&"));
      } catch (error) {
        if (!hasCode(error, "BAD_FILE", "INVALID_ARGUMENT", "LIMIT_EXCEEDED")) throw error;
        if (error instanceof Doubt && found.length === 0) found.push(...await working(error, more, 1));
      }
    }
    return found;
  }

  try {
    return await read(options, false);
  } catch (error) {
    if (!(error instanceof Doubt)) throw error;
    const found = await working(error, [], MAX_NAMED);
    throw badFile(found.length > 0 ? `${error.message} ${settleWith(...found)}` : error.message);
  }
}

/** For a doubt that arises too late for its candidates to be tried. */
export function advised({ message, candidates }: Doubt): string {
  return `${message} ${settleWith(...candidates)}`;
}
