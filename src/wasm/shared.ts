import { startEngine } from "./engine.ts";

/** The instance that holds all of this process's in-memory databases. Importing this module starts it. */
export const sharedEngine = await startEngine();
