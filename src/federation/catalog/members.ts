// Looks up the table of a glob: each of its files becomes an endpoint of the call.
import { hasCode } from "../../core/errors.ts";
import { type Member, unionTable } from "../../sources/glob/members.ts";
import type { Call } from "../call.ts";
import { listed } from "../labels.ts";
import type { TableName } from "../parse/names.ts";
import type { RemoteTable } from "../tree/nodes.ts";
import { Endpoint, type Endpoints } from "./endpoints.ts";

const FILES_NAMED_IN_WARNING = 3;

export async function lookUpInMembers(
  name: TableName,
  members: Member[],
  endpoints: Endpoints,
  call: Call,
): Promise<RemoteTable> {
  const { name: glob, place } = endpoints.get(name.endpoint)!;
  const missing = new Map<string, unknown>();
  const found = await Promise.all(members.map(async ({ file, source }) => {
    const endpoint = `${glob} (${file})`;
    if (!endpoints.has(endpoint)) endpoints.set(endpoint, new Endpoint(endpoint, source, call));
    try {
      return [{ file, remote: await endpoints.get(endpoint)!.lookUp(name) }];
    } catch (error) {
      if (!hasCode(error, "UNKNOWN_TABLE")) throw error;
      missing.set(file, error);
      return [];
    }
  }));
  if (missing.size === members.length) throw missing.get(members[0].file);
  if (missing.size > 0) warnOfMissing(name, [...missing.keys()].sort(), call);
  const table = unionTable(found.flat().map(({ remote }) => remote.table));
  return { place, label: name.label, from: "", table, isView: true, members: found.flat(), indexes: [] };
}

function warnOfMissing({ label, table }: TableName, files: string[], call: Call): void {
  const more = files.length - FILES_NAMED_IN_WARNING;
  const named = listed(files.slice(0, FILES_NAMED_IN_WARNING)) + (more > 0 ? ` and ${more} more` : "");
  const message = `${listed([label])} leaves out ${named}, where there is no table "${table}". Narrow the pattern.`;
  call.warn("TABLE_MISSING", message);
}
