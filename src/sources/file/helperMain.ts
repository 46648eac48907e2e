// The helper process: it holds the native connections of the process that started it, and ends with that process.
import process from "node:process";
import { translate } from "../../core/errors.ts";
import { openFile } from "./libsql.ts";
import { pack, type Reply, type Request, unpack } from "./messages.ts";
import type { FileAccess } from "./native.ts";
import { Session } from "./session.ts";

const sessions = new Map<number, Session>();

function carryOut({ session: id, method, args }: Request): unknown {
  if (method === "connect") return void sessions.set(id, new Session(openFile(args[0] as FileAccess)));
  const session = sessions.get(id);
  if (method === "close") sessions.delete(id);
  return session && Reflect.apply(session[method], session, args);
}

function send(reply: Reply): void {
  if (process.connected) process.send!(pack(reply));
}

process.on("message", async (message) => {
  const request = unpack(message) as Request;
  try {
    send({ id: request.id, result: await carryOut(request) });
  } catch (error) {
    const { code, message } = translate(error);
    send({ id: request.id, error: { code, message } });
  }
});
process.on("disconnect", () => process.exit());
// A terminal or a service manager signals the whole group, and the program may still have a last write to make.
for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => {});
send({ id: 0 });
