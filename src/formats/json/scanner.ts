// Walks strict JSON in its bytes, and checks it on the way. It makes no values, and so keeps every digit and the order
// of keys, which `JSON.parse` does not.
import { decodeUtf8 } from "../../core/bytes.ts";
import { BOOLEAN, EMPTY, ESCAPED, NESTED, NUMBER, TEXT } from "../columns/fields.ts";
import { countLineBreaks, pastLimit } from "../problems.ts";

export const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
const [QUOTE, BACKSLASH, COMMA, COLON, MINUS, PLUS, POINT, ZERO] = [0x22, 0x5c, 0x2c, 0x3a, 0x2d, 0x2b, 0x2e, 0x30];
const ESCAPE = /^(["\\/bfnrt]|u[\da-fA-F]{4})/;

/** The bytes are not strict JSON. They may still be JSON5, which is for SQLite to say. */
export class NotStrict extends Error {}

/** Each method takes the place of a value or token, and returns the place after it. */
export class Scanner {
  /** Of the last value, as a field. */
  kind = EMPTY;

  constructor(readonly bytes: Uint8Array, private readonly maxNesting: number) {}

  space(at: number): number {
    const { bytes } = this;
    for (
      let byte;
      at < bytes.length && ((byte = bytes[at]) === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09);
    ) at++;
    return at;
  }

  /** `depth` counts the arrays and objects that it is in. */
  value(at: number, depth: number): number {
    switch (this.bytes[at]) {
      case QUOTE:
        return this.string(at);
      case OPEN_ARRAY:
      case OPEN_OBJECT:
        return this.#nested(at, depth);
      case 0x74:
        return this.#word(at, "true", BOOLEAN);
      case 0x66:
        return this.#word(at, "false", BOOLEAN);
      case 0x6e:
        return this.#word(at, "null", EMPTY);
    }
    return this.#number(at);
  }

  string(at: number): number {
    const { bytes } = this;
    if (bytes[at] !== QUOTE) throw new NotStrict();
    this.kind = TEXT;
    for (let byte; (byte = bytes[++at]) !== QUOTE;) {
      if (byte === BACKSLASH) {
        if (
          !ESCAPE.test(String.fromCharCode(bytes[at + 1], bytes[at + 2], bytes[at + 3], bytes[at + 4], bytes[at + 5]))
        ) {
          throw new NotStrict();
        }
        this.kind = ESCAPED;
        at++;
      } else if (!(byte >= 0x20)) throw new NotStrict();
    }
    return at + 1;
  }

  /** From an opening bracket to its first item, or to its closing bracket if it has none. */
  open(at: number, depth: number): number {
    if (depth >= this.maxNesting) {
      const line = countLineBreaks(decodeUtf8(this.bytes.subarray(0, at))) + 1;
      throw pastLimit(`line ${line} nests more than ${this.maxNesting} levels deep`, "nesting");
    }
    return this.space(at + 1);
  }

  /** From the end of an item to the next one, or to the closing bracket. */
  next(at: number, close: number): number {
    const { bytes } = this;
    if (bytes[at = this.space(at)] === close) return at;
    if (bytes[at] !== COMMA || bytes[at = this.space(at + 1)] === close) throw new NotStrict();
    return at;
  }

  /** From the end of a key to its value. */
  colon(at: number): number {
    if (this.bytes[at = this.space(at)] !== COLON) throw new NotStrict();
    return this.space(at + 1);
  }

  /** The keys or indexes of an array or object, each with the place of its value. */
  *members(at: number): Generator<[key: string | number, at: number]> {
    const close = this.bytes[at] + 2;
    if (close !== CLOSE_ARRAY && close !== CLOSE_OBJECT) return;
    at = this.open(at, 0);
    for (let index = 0; this.bytes[at] !== close; index++) {
      const keyAt = at;
      if (close === CLOSE_OBJECT) at = this.colon(this.string(at));
      yield [close === CLOSE_OBJECT ? this.textAt(keyAt) : index, at];
      at = this.next(this.value(at, 1), close);
    }
  }

  /** The value of a string. */
  textAt(at: number): string {
    return JSON.parse(decodeUtf8(this.bytes.subarray(at, this.string(at))));
  }

  #nested(at: number, depth: number): number {
    const close = this.bytes[at] + 2;
    for (at = this.open(at, depth); this.bytes[at] !== close; at = this.next(this.value(at, depth + 1), close)) {
      if (close === CLOSE_OBJECT) at = this.colon(this.string(at));
    }
    this.kind = NESTED;
    return at + 1;
  }

  #word(at: number, word: string, kind: number): number {
    for (let i = 1; i < word.length; i++) if (this.bytes[at + i] !== word.charCodeAt(i)) throw new NotStrict();
    this.kind = kind;
    return at + word.length;
  }

  #number(at: number): number {
    const { bytes } = this;
    if (bytes[at] === MINUS) at++;
    at = bytes[at] === ZERO ? at + 1 : this.#digits(at);
    if (bytes[at] === POINT) at = this.#digits(at + 1);
    if ((bytes[at] | 0x20) === 0x65) {
      at = this.#digits(bytes[at + 1] === MINUS || bytes[at + 1] === PLUS ? at + 2 : at + 1);
    }
    this.kind = NUMBER;
    return at;
  }

  #digits(start: number): number {
    let at = start;
    while ((this.bytes[at] ^ ZERO) < 10) at++;
    if (at === start) throw new NotStrict();
    return at;
  }
}
