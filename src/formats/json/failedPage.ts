// Many APIs report a failure with status 200. Such a reply has no rows and no next page, just as the last page may.
import { decodeUtf8 } from "../../core/bytes.ts";
import { SqliteUniverseError } from "../../core/errors.ts";
import { type Field, isNested, isSet, type Reply } from "./reply.ts";

const MAX_QUOTED_BYTES = 300;
const STATUS = /^(stat|status|statuscode|code|resultcode|result)$/;
const ASKS_TO_WAIT = /rate.?limit|too many|throttl|quota|try again/i;
const HARMLESS_STATUS =
  /^(0|2\d\d|ok|success\w*|done|complete\w*|finished|end|empty|zero.*|no.?(more|res|data|cont).*)$/i;

/** `first` is the page that the others should look like. */
export function refuseFailure(reply: Reply, first: Reply, number: number): void {
  const hasRows = reply.isList && reply.count > 0;
  const isFailure = reply === first ? !hasRows && reply.fields.some(tellsOfError) : differsForWorse(reply, first);
  if (!isFailure) return;
  const { bytes } = reply.scanner;
  const words = decodeUtf8(bytes.subarray(0, MAX_QUOTED_BYTES)).replace(/[\s\p{Cc}]+/gu, " ").trim();
  const message = `page ${number} is a failure, which says: ${words}${bytes.length > MAX_QUOTED_BYTES ? "…" : ""}`;
  throw new SqliteUniverseError("BAD_RESPONSE", message);
}

function differsForWorse(reply: Reply, first: Reply): boolean {
  const known = new Map(first.fields.map((field) => [field.path.join("\0"), field]));
  const before = (field: Field): Field | undefined => known.get(field.path.join("\0"));
  const fields = reply.fields.filter(({ isNear }) => isNear);
  if (first.rowsPath.length === 0) {
    // Where a whole page is one row, `error` may be one of its columns.
    return first.isList ? !reply.isList && reply.count > 0 : fields.some((it) => !before(it) && tellsOfError(it));
  }
  if (first.isList && reply.count > 0 && !isNested(reply.fieldAt(reply.rowsPath)!)) return true;
  if (reply.count > 0) return fields.some((it) => tellsOfError(it) && !(before(it) && tellsOfError(before(it)!)));
  const changed = fields.filter((it) => !it.isEmpty && (before(it)?.text !== it.text || isNested(it)));
  if (changed.some((it) => tellsOfError(it) || isOddStatus(it) || ASKS_TO_WAIT.test(it.text))) return true;
  // Some APIs leave out an empty list. Then nothing else should be new.
  const isRowsParent = ({ path }: Field): boolean => path.every((step, i) => step === reply.rowsPath[i]);
  return !reply.isList && (
    reply.fields.length === 0
      ? reply.rowsAt === undefined && !reply.fieldAt([])!.isEmpty
      : changed.some((it) => isSet(it) && !isRowsParent(it) && !saysNothingNew(it, before(it)))
  );
}

/** Counts and cursors change from page to page. */
function saysNothingNew({ name }: Field, before: Field | undefined): boolean {
  return before
    ? !/^(message|msg|detail|reason|note)$/.test(name)
    : /prev|next|cursor|token|page|count|total/.test(name);
}

function isOddStatus(field: Field): boolean {
  return STATUS.test(field.name) && !isNested(field) && !HARMLESS_STATUS.test(field.text);
}

function tellsOfError(field: Field): boolean {
  const { name, text, isNear } = field;
  if (!isNear) return false;
  if (/^(ok|success|succeeded)$/.test(name)) return text === "false";
  if (STATUS.test(name)) return /^[45]\d\d$|^(err|fail)/i.test(text);
  return /^(err(or)?(s|code|no|id|messages?|msg|description)?|exception|fault)$/.test(name) && isSet(field) &&
    !/^(0|none|ok|success)$/i.test(text);
}
