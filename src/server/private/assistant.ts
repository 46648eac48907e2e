// MCP's tools on the owner's sources. An assistant follows what it reads, so it gets no way to write, and no way to
// name a URL or a file, through which it could carry the owner's data off or read more than was meant.
import { SqliteUniverseError, translate } from "../../core/errors.ts";
import { resolveLimits } from "../../core/limits.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { InStatement } from "../../core/types.ts";
import { pragmaTables } from "../../federation/bind/verbatim.ts";
import { listed } from "../../federation/labels.ts";
import { parse } from "../../federation/parse/parsed.ts";
import { tableList } from "../../federation/tables.ts";
import { refuseWrites } from "../live/reads.ts";
import type { ToolRows, Tools } from "../mcp/tools.ts";
import type { Workspace } from "./workspace.ts";

export function toolsOn(workspace: Workspace): Tools {
  return {
    async tables() {
      const sources = await workspace.sources();
      const tables = tableList(sources.map((it) => ({ ...it, error: it.error && workspace.inOwnTerms(it.error) })));
      return { tables, warnings: tables.warnings };
    },

    async query(statement, maxRows) {
      try {
        check(statement, workspace);
        const answer: Required<ToolRows> = { columns: [], rows: [], hasMore: false, warnings: [] };
        for await (const page of workspace.sqlite.stream(statement as InStatement)) {
          answer.columns = page.columns;
          answer.rows.push(...page.rows.slice(0, maxRows + 1 - answer.rows.length));
          answer.warnings.push(...page.warnings ?? []);
          answer.hasMore = answer.rows.length > maxRows;
          if (answer.hasMore) break;
        }
        return answer;
      } catch (error) {
        const { code, message } = translate(error);
        throw new SqliteUniverseError(code, workspace.inOwnTerms(message));
      }
    },
  };
}

function check(statement: BoundStatement, workspace: Workspace): void {
  const parsed = parse(statement, resolveLimits({}));
  const reason = "This tool only reads: give it one SELECT.";
  refuseWrites([statement], reason);
  if (parsed.node.type !== "SelectStmt") throw new SqliteUniverseError("READ_ONLY", reason);
  const stranger = [...parsed.references.tables, ...pragmaTables(parsed)].find((table) => !workspace.isNamed(table));
  if (!stranger) return;
  const message = `${listed([stranger.label])} is at no source that the owner named. The tool "tables" lists those.`;
  throw new SqliteUniverseError("UNKNOWN_ENDPOINT", message);
}
