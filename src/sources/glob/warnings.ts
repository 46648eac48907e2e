// The files of a glob are mostly alike, and so are their warnings. Each kind is told once.
import type { HandlerContext } from "../../core/routing.ts";

type Warn = NonNullable<HandlerContext["warn"]>;

/** What differs from file to file: the names and pieces that are quoted, numbers, and the values of options. */
const PARTICULARS = /(column "[^"]*")|"(?:[^"\\]|\\.)*"|#\w+=\S+(?: or #\w+=\S+)*|\d+/g;
const OPTIONS = /#\w+=\S+/g;

export class GlobWarnings {
  /** By statement and kind. */
  readonly #all = new Map<unknown, Map<string, Parameters<Warn>[]>>();
  #isOpening = true;

  constructor(private readonly tell: Warn | undefined) {}

  /** What is said while the files are being opened is held back, so that it can say of how many it is true. */
  readonly warn: Warn = (code, message, statement) => {
    const kinds = this.#all.get(statement) ?? new Map<string, Parameters<Warn>[]>();
    const kind = code + message.replace(PARTICULARS, "$1");
    if (!kinds.has(kind)) {
      this.#all.set(statement, kinds.set(kind, []));
      if (!this.#isOpening) this.tell?.(code, message, statement);
    }
    if (this.#isOpening) kinds.get(kind)!.push([code, message, statement]);
  };

  opened(label: string, files: number): void {
    this.#isOpening = false;
    for (const alike of [...this.#all.values()].flatMap((kinds) => [...kinds.values()])) {
      const [code, message, statement] = alike.toSorted((a, b) => a[1] < b[1] ? -1 : 1)[0];
      const isOfOneFile = !message.includes(`"${label}"`);
      const more = alike.length - 1;
      const others = more > 0 ? ` The same goes for ${more} more of the ${files} files.` : "";
      // A line's number that suits one file would make a header of another's data.
      const advice = new Set(alike.map(([, text]) => String(text.match(OPTIONS))));
      const isUneven = /#header=/.test(message) && (alike.length < files || advice.size > 1);
      const caution = isUneven ? " The files differ in this, so give the option to such a file by itself." : "";
      this.tell?.(code, isOfOneFile ? message + others + caution : message, statement);
    }
  }
}
