// Hrana on a published copy. The copy never changes, so a transaction only has to stay on it.
import { SqliteUniverseError } from "../../core/errors.ts";
import { toBound } from "../../core/statement.ts";
import type { Session } from "../session.ts";
import type { HranaHost } from "./stream.ts";

export function onCopy(session: Session): HranaHost {
  return {
    limits: session.limits,
    connect: (state, format) => ({
      get isAutocommit() {
        return state.copyId === undefined;
      },

      expect: (texts) => session.expect(texts),

      async execute(statement) {
        const [printed] = await session.run({ statements: [statement], format, allowsTransactions: true });
        if (printed.transaction) state.copyId = printed.transaction === "BEGIN" ? session.copy.id : undefined;
        if (state.copyId === undefined || state.copyId === session.copy.id) return printed;
        const message = "The data was refreshed during the transaction. Start it again.";
        throw new SqliteUniverseError("SOURCE_CHANGED", message);
      },

      async describe(sql) {
        const statements = [toBound(sql)];
        const [printed] = await session.run({ statements, format, allowsTransactions: true, onlyDescribes: true });
        return printed;
      },
    }),
  };
}
