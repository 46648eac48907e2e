// The file formats. A new one is a folder beside this file, and a line in the list.
// deno-lint-ignore-file no-control-regex -- the signatures of binary files
import { lazily } from "../core/lazily.ts";
import type { Format } from "./format.ts";

export interface ListedFormat {
  /** What `#format=` calls it, and the scheme of its remote files. */
  name: string;
  extensions: string[];
  /** First bytes that tell it whatever the file is called. */
  signature?: RegExp;
  load(): Promise<{ format: Format }>;
}

export const FORMATS: ListedFormat[] = [
  {
    name: "csv",
    extensions: ["csv", "tsv", "psv", "tab", "txt"],
    load: () => lazily(new URL("./csv/format.ts", import.meta.url)),
  },
  {
    name: "json",
    extensions: ["json", "jsonl", "ndjson", "geojson"],
    load: () => lazily(new URL("./json/format.ts", import.meta.url)),
  },
  {
    name: "parquet",
    extensions: ["parquet", "pq"],
    signature: /^PAR1[\0-\x1f]/,
    load: () => lazily(new URL("./parquet/format.ts", import.meta.url)),
  },
  {
    name: "xlsx",
    extensions: ["xlsx", "xlsm"],
    signature: /^PK\x03\x04/,
    load: () => lazily(new URL("./xlsx/format.ts", import.meta.url)),
  },
];

/** These are opened too, so that the refusal can say what they are. */
const UNSUPPORTED = "xls|xlsb|ods|arrow|feather|avro|orc|xml|bz2|xz|zst|7z";

const EXTENSIONS = [...FORMATS.flatMap(({ extensions }) => extensions), "zip", UNSUPPORTED].join("|");
const REMOTE_NAME = new RegExp(`^(${FORMATS.map(({ name }) => name).join("|")}|export)://`, "i");
const LOCAL_NAME = new RegExp(`^file://(?:[^?#]*\\.(${EXTENSIONS})(\\.gz)?([?#]|$)|.*[?#&]format=\\w+([&#]|$))`, "i");
const FOLDER_NAME = /^file:\/\/[^?#]+\/(#|$)/i;

/** Whether a name stands for one file, folder or export, and so has no endpoint and table to split into. */
export function isWholeName(name: string): boolean {
  return REMOTE_NAME.test(name) || LOCAL_NAME.test(name) || FOLDER_NAME.test(name);
}

export function formatOfName(path: string): ListedFormat | undefined {
  const extension = /\.(\w+)(\.gz)?$/i.exec(path.replace(/\.gz$/i, ""))?.[1].toLowerCase() ?? "";
  return FORMATS.find(({ extensions }) => extensions.includes(extension));
}
