// `POST /mcp`, with the same copy and limits as any request.
import { fromExactJson } from "../../exact/exactJson.ts";
import { mcp } from "../mcp/route.ts";
import { joinedText } from "../parts.ts";
import type { Session } from "../session.ts";

export function assist(request: Request, session: Session): Promise<Response> {
  return mcp(request, session.limits, {
    async tables() {
      const { tables } = await session.catalog();
      return {
        tables: tables.map(({ name, description, rowCount, columns }) => ({
          name,
          description,
          rowCount,
          columns: columns.map(({ name, type, description }) => ({ name, type, description })),
        })),
      };
    },
    async query(statement, maxRows) {
      const page = { skip: 0, size: maxRows };
      const [{ columns, rows, hasMore }] = await session.run({ statements: [statement], format: "exact", page });
      return { columns, rows: JSON.parse(`[${joinedText(rows)}]`, fromExactJson), hasMore };
    },
  });
}
