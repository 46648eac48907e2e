import { foldName } from "../sql/quote.ts";

/** The column of an item that is not an object. */
export const VALUE_COLUMN = "value";

/** An empty heading becomes `column3`, and a repeated one `name_2`, unless another column has that very name. */
export function columnNames(headings: string[]): string[] {
  const written = headings.map((heading) => heading.replaceAll("\0", ""));
  const reserved = new Set(written.map(foldName));
  const taken = new Set<string>();
  return written.map((heading, i) => {
    const base = heading || `column${i + 1}`;
    const isFree = (name: string): boolean =>
      !taken.has(foldName(name)) && (name === heading || !reserved.has(foldName(name)));
    let name = base;
    for (let n = 2; !isFree(name); n++) name = `${base}_${n}`;
    taken.add(foldName(name));
    return name;
  });
}
