// The file formats. A new one is a folder beside this file, and a line in the list.
interface Listed {
  /** What `#format=` calls it, and the scheme of its remote files. */
  name: string;
  extensions: string[];
}

export const FORMATS: Listed[] = [
  { name: "csv", extensions: ["csv", "tsv", "psv", "tab", "txt"] },
  { name: "json", extensions: ["json", "jsonl", "ndjson", "geojson"] },
  { name: "parquet", extensions: ["parquet", "pq"] },
  { name: "xlsx", extensions: ["xlsx", "xlsm"] },
];

/** These are opened too, so that the refusal can say what they are. */
const UNSUPPORTED = [
  "xls",
  "xlsb",
  "ods",
  "numbers",
  "arrow",
  "feather",
  "avro",
  "orc",
  "xml",
  "bz2",
  "xz",
  "zst",
  "7z",
];

const EXTENSIONS = [...FORMATS.flatMap(({ extensions }) => extensions), "zip", ...UNSUPPORTED].join("|");
const REMOTE_NAME = new RegExp(`^(${FORMATS.map(({ name }) => name).join("|")}|export)://`, "i");
const LOCAL_NAME = new RegExp(`^file://(?:[^?#]*\\.(${EXTENSIONS})(\\.gz)?([?#]|$)|.*[?#&]format=\\w+(&|$))`, "i");

/** Whether a name stands for one file or export, and so has no endpoint and table to split into. */
export function isWholeName(name: string): boolean {
  return REMOTE_NAME.test(name) || LOCAL_NAME.test(name);
}
