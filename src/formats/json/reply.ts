// One reply of an API: its rows, and the fields round them.
import { decodeUtf8 } from "../../core/bytes.ts";
import type { Download } from "../../net/download.ts";
import { follow, levelsOf, type Path } from "./path.ts";
import { OPEN_ARRAY, OPEN_OBJECT, type Scanner } from "./scanner.ts";

const QUOTE = 0x22;
/** What an API calls an object that describes the reply. */
const ABOUT_THE_REPLY = /^_?(meta|.*metadata|pag(e|es|ing|ination|er)|page_?info|info|links|cursors?|attr|@attr)$/i;

export interface Field {
  path: Path;
  key: string;
  /** In lower case and without punctuation, so that `total_pages` and `totalPages` are one. */
  name: string;
  /** A string's value, and for anything else its JSON, or the bracket that it starts with. */
  text: string;
  isString: boolean;
  isEmpty: boolean;
  /** Whether it lies beside the rows or in an object such as `meta`, and not in some other data. */
  isNear: boolean;
}

export class Reply {
  readonly start: number;
  /** Nothing if there is nothing at `rowsPath`. */
  readonly rowsAt?: number;
  #count?: number;
  #fields?: Field[];

  constructor(readonly download: Download, readonly scanner: Scanner, readonly rowsPath: Path) {
    this.start = scanner.space(0);
    this.rowsAt = follow(scanner, this.start, rowsPath);
  }

  get isList(): boolean {
    return this.rowsAt !== undefined && this.scanner.bytes[this.rowsAt] === OPEN_ARRAY;
  }

  /** Anything but a list is one row, unless it is `null` or `{}`. */
  get count(): number {
    if (this.#count !== undefined) return this.#count;
    if (!this.isList) return this.#count = Number(this.fieldAt(this.rowsPath)?.isEmpty === false);
    this.#count = 0;
    for (const _ of this.scanner.members(this.rowsAt!)) this.#count++;
    return this.#count;
  }

  get rowBytes(): Uint8Array {
    const { scanner, rowsAt } = this;
    return rowsAt === undefined ? new Uint8Array() : scanner.bytes.subarray(rowsAt, scanner.value(rowsAt, 0));
  }

  /** All but the rows. If the whole reply is one row, they are its fields. */
  get fields(): Field[] {
    const { rowsPath } = this;
    const isInRows = (path: Path): boolean => rowsPath.length > 0 && rowsPath.every((step, i) => step === path[i]);
    return this.#fields ??= [...levelsOf(this.scanner, this.start)].flat()
      .filter(({ path }) => !isInRows(path)).map(({ path, at }) => this.#field(path, at));
  }

  fieldAt(path: Path): Field | undefined {
    const at = follow(this.scanner, this.start, path);
    return at === undefined ? undefined : this.#field(path, at);
  }

  #field(path: Path, at: number): Field {
    const { scanner, scanner: { bytes } } = this;
    const key = String(path.at(-1) ?? "");
    const [isString, isNested] = [bytes[at] === QUOTE, bytes[at] === OPEN_ARRAY || bytes[at] === OPEN_OBJECT];
    const text = isString
      ? scanner.textAt(at)
      : decodeUtf8(bytes.subarray(at, isNested ? at + 1 : scanner.value(at, 0)));
    return {
      path,
      key,
      name: key.toLowerCase().replace(/[^a-z]/g, ""),
      text,
      isString,
      isEmpty: isNested ? bytes[scanner.space(at + 1)] === bytes[at] + 2 : isString ? text === "" : text === "null",
      isNear: path.slice(0, -1).every((step, i) => step === this.rowsPath[i] || ABOUT_THE_REPLY.test(String(step))),
    };
  }
}

/** Whether it holds something, as `""`, `null`, `false`, `[]` and `{}` do not. */
export function isSet(field: Field | undefined): field is Field {
  return field !== undefined && !field.isEmpty && (field.isString || field.text !== "false");
}

export function isNested({ isString, text }: Field): boolean {
  return !isString && (text === "[" || text === "{");
}
