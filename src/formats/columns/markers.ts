// What people write in place of a value that they do not have.

const WORDS = "n/?a|n\\.a\\.?|n\\.?d\\.?|n/d|nr|nan|nat|null|nil|none|undefined|missing|unknown|no data|tbd|" +
  "not (available|applicable|reported|known)|suppressed";
const SIGNS = "|\\\\N|[-–—]{1,3}|\\.{1,3}|…|\\?{1,3}|\\*{1,3}|:";
const SPREADSHEET_ERRORS = "#N/A|#NAME\\?|#(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|ERROR)!";
/** Statistics offices mark a withheld figure with a letter in brackets. */
const BRACKETED = `[(<[](${WORDS}|[cdnsxz])[)>\\]]`;

const MARKER = new RegExp(`^\\s*(${WORDS}|${SIGNS}|${SPREADSHEET_ERRORS}|${BRACKETED})\\s*$`, "i");

/** Such a field is missing only among numbers or dates. Among other text, `NA` is Namibia. */
export function isMarker(field: string): boolean {
  return MARKER.test(field);
}
