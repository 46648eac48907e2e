// A decoder for each encoding that a file may be in.
import { invalid } from "../../core/errors.ts";

/** UTF-8 with stray bytes of Windows-1252, as in a file that two programs have written to. */
export const MIXED = "mixed";

export function decoderFor(encoding: string, fatal = true): Pick<TextDecoder, "decode" | "encoding"> {
  if (encoding === MIXED) return mixedDecoder();
  try {
    return new TextDecoder(encoding, { fatal });
  } catch {
    throw invalid(`there is no encoding "${encoding}".`);
  }
}

const UTF8_OR_STRAY = /((?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})[\x80-\xbf])|[\x80-\xff]/g;

function mixedDecoder(): Pick<TextDecoder, "decode" | "encoding"> {
  const [utf8, western] = [new TextDecoder(), new TextDecoder("windows-1252")];
  let held = "";
  const decode = (piece?: Uint8Array, options?: { stream?: boolean }): string => {
    const text = held + Array.from(piece ?? [], (byte) => String.fromCharCode(byte)).join("");
    // The next piece may finish the last character.
    held = options?.stream ? /[\xc2-\xf4][\x80-\xbf]{0,2}$/.exec(text.slice(-3))?.[0] ?? "" : "";
    return text.slice(0, text.length - held.length).replace(UTF8_OR_STRAY, (found, isUtf8) => {
      const bytes = Uint8Array.from(found, (character) => character.charCodeAt(0));
      return isUtf8 ? utf8.decode(bytes) : western.decode(bytes, { stream: true });
    });
  };
  return { encoding: MIXED, decode };
}
