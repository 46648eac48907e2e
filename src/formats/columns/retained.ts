// Keeps the fields of a few columns from the first pass through a file, so that a query on those needs no second.
import { FIELD_SIZE, type Fields, type Grid } from "./fields.ts";

const MAX_BYTES = 48_000_000;
/** With more of a file's columns, copying them takes as long as reading them again. */
const LARGEST_SHARE = 0.5;

export function retaining(grid: Grid): Grid {
  let kept: { columns: boolean[]; batches: Fields[] } | undefined;
  let hasRead = false;

  async function* first(isWanted: (column: number) => boolean): AsyncGenerator<Fields> {
    const known: boolean[] = [];
    const wants = (column: number): boolean => known[column] ??= isWanted(column);
    let batches: Fields[] | undefined = [];
    let bytes = 0;
    for await (const fields of grid.read(wants)) {
      const wanted = fields.columns.filter((_, i) => wants(i)).length;
      if (wanted > LARGEST_SHARE * fields.columns.length) batches = undefined;
      batches?.push(fields.compacted(wants));
      bytes += (batches?.at(-1)?.bytes.length ?? 0) +
        wanted * fields.length * FIELD_SIZE * Int32Array.BYTES_PER_ELEMENT;
      if (bytes > MAX_BYTES) batches = undefined;
      yield fields;
    }
    // A column that begins part-way is missing from the earlier batches.
    kept = batches && { columns: grid.headings.map((_, i) => batches.every(({ columns }) => columns[i])), batches };
  }

  function read(wants: (column: number) => boolean): ReturnType<Grid["read"]> {
    if (kept?.columns.every((isKept, i) => isKept || !wants(i))) return kept.batches;
    if (hasRead) return grid.read(wants);
    hasRead = true;
    return first(wants);
  }
  return { headings: grid.headings, isTyped: grid.isTyped, delimiter: grid.delimiter, read };
}
