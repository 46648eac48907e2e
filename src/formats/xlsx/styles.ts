// What a cell's number format says about its value.
import type { Job } from "../format.ts";
import type { ZipEntry } from "../input/zip.ts";
import { type TimeStyle, timeStyleOf } from "./times.ts";
import { readXml } from "./xml.ts";

export interface Style {
  /** How it shows a number as a time, if it does. */
  time?: TimeStyle;
  isPercent: boolean;
  /** For a format that pads a code with zeros, such as `00000` or `000-00-0000`. */
  mask?: string;
}

const BUILT_IN_PERCENT = [9, 10];

export async function readStyles(part: ZipEntry, job: Job): Promise<Style[]> {
  const codes = new Map<number, string>();
  const ids: number[] = [];
  let list = "";
  await readXml(part, {
    open(name, attribute): void {
      if (/^(numFmts|cellXfs|cellStyleXfs|dxfs)$/.test(name)) list = name;
      if (name === "xf" && list === "cellXfs") ids.push(Number(attribute("numFmtId")));
      if (name === "numFmt" && list === "numFmts") {
        codes.set(Number(attribute("numFmtId")), attribute("formatCode") ?? "");
      }
    },
  }, job);
  const styles = new Map([...new Set(ids)].map((id) => [id, styleOf(id, codes.get(id))]));
  return ids.map((id) => styles.get(id)!);
}

function styleOf(id: number, code: string | undefined): Style {
  const mask = code?.split(";")[0].replace(/["\\]/g, "");
  return {
    time: timeStyleOf(id, code),
    isPercent: code === undefined ? BUILT_IN_PERCENT.includes(id) : code.replace(/"[^"]*"|[\\_*]./g, "").includes("%"),
    mask: mask && /^\(?0[-0 ()/]*0$/.test(mask) ? mask : undefined,
  };
}
