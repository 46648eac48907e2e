// What runs in each thread of the pool.
import type { BoundStatement } from "../../core/statement.ts";
import { type Cell, WholeReal } from "../../core/values.ts";
import { answerMessages } from "../../platform/threads.ts";
import type { Job, Outcome } from "./job.ts";
import { SandboxQueue } from "./queue.ts";

export interface Order {
  job: Job;
  /** Left out when it is the same as in the last order. */
  setup?: { file: Uint8Array; memoryBytes: number };
}

let sandbox: SandboxQueue;

await answerMessages<Order, Outcome>(({ job, setup }) => {
  if (setup) sandbox = new SandboxQueue(setup.file, setup.memoryBytes);
  return sandbox.run({ ...job, statements: job.statements.map(withClasses) });
});

/** A message does not keep the class of a whole real. */
function withClasses({ sql, args }: BoundStatement): BoundStatement {
  const revive = (cell: Cell): Cell =>
    Object.hasOwn(Object(cell), "value") ? new WholeReal((cell as WholeReal).value) : cell;
  if (Array.isArray(args)) return { sql, args: args.map(revive) };
  return { sql, args: Object.fromEntries(Object.entries(args).map(([name, cell]) => [name, revive(cell)])) };
}
