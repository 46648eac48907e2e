// A running SELECT, whichever engine runs it.
import type { Cell } from "../../core/values.ts";
import type { Heading } from "../native/driver.ts";

export interface Page {
  rows: Cell[][];
  isLast: boolean;
}

export interface Cursor {
  heading: Heading;
  next(): Page;
  end(): void | Promise<void>;
}
