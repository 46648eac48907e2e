// How a CSV file is written.

/** A delimiter or quote that never occurs. */
export const NONE = "";

export interface Dialect {
  delimiter: string;
  quote: string;
  /** How a quote is written inside quotes. A doubled one is understood under both. */
  escape: "double" | "backslash";
  /** Whether spaces around a field, outside its quotes, are padding. */
  trims: boolean;
  /** Unless it `isSure`, a line that starts with the mark may still be a row, as `#ff0000,red` is. */
  comment?: { mark: string; isSure: boolean };
}

export function unescaperFor({ quote, escape }: Dialect): (text: string) => string {
  const pattern = new RegExp(escape === "double" ? `${quote}(${quote})` : `[\\\\${quote}](${quote})|\\\\(\\\\)`, "g");
  return (text) => text.replace(pattern, (_, a, b) => a ?? b);
}
