// Files that are not read, by their first bytes, so that a refusal can say what they are.
// deno-lint-ignore-file no-control-regex -- the signatures of binary files
import { badFile } from "../problems.ts";

const EXPORT = "Export it as Parquet or CSV";

const OTHER_FORMATS: [start: RegExp, what: string][] = [
  [/^SQLite format 3\0/, 'a SQLite database. Name it as "file://<path>/<table>" or "sqlite://<address>/<table>"'],
  [/^\xd0\xcf\x11\xe0/, "an Excel workbook in the old xls format, or one with a password. Save it as xlsx or CSV"],
  [/^(ARROW1\0|FEA1)/, `an Arrow or Feather file. ${EXPORT}`],
  [/^Obj\x01/, `an Avro file. ${EXPORT}`],
  [/^ORC[^]{0,8}[\0-\x08]/, `an ORC file. ${EXPORT}`],
  [/^[^]{8}DUCK[^]\0/, `a DuckDB database. ${EXPORT}`],
  [/^\x89HDF|^CDF[\x01\x02\x05]/, `an HDF5 or NetCDF file. ${EXPORT}`],
  [/^(RD[XA][23]\n|X\n\0\0)/, `an R data file. ${EXPORT}`],
  [/^(\$FL[23]@|<stata_dta>|\0{12}\xc2\xea\x81|HEADER RECORD\*{7})/, `an SPSS, Stata or SAS file. ${EXPORT}`],
  [/^BZh\d1AY&SY/, "packed with bzip2. Unpack it, or pack it with gzip"],
  [/^\xfd7zXZ\0/, "packed with xz. Unpack it, or pack it with gzip"],
  [/^\x28\xb5\x2f\xfd/, "packed with zstd. Unpack it, or pack it with gzip"],
  [/^(7z\xbc\xaf|Rar!\x1a)/, "a 7z or RAR archive. Unpack it"],
  [/^[^]{257}ustar[\0 ]/, "a tar archive. Unpack it"],
  [/^\x1f\x8b/, "packed twice. Unpack it once"],
  [/^%PDF-/, "a PDF document, which holds no table to read"],
  [/^(\x89PNG|\xff\xd8\xff|GIF8[79]a)/, "an image, which holds no table to read"],
  [
    /^version https:\/\/git-lfs\./,
    "a Git LFS pointer, which stands in for the data. Use the address of the file itself",
  ],
  [/^\xff\xfe\0\0|^\0\0\xfe\xff/, "in UTF-32. Save it as UTF-8"],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)/i, "a web page or XML. Use the address of the raw file"],
  [/^(\xef\xbb\xbf)?\s*```/, "wrapped in a Markdown code fence. Remove the ``` lines"],
];

/** `start` has a character for each of the file's first bytes. */
export function refuseOtherFormats(start: string): void {
  const other = OTHER_FORMATS.find(([signature]) => signature.test(start));
  if (other) throw badFile(`the file is ${other[1]}.`);
}
