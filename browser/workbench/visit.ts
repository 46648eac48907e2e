// What belongs to one entry of the browser's history, and is not in its address.
import { recall, remember } from "./storage.ts";

export interface Visit {
  /** The editor's form, if it was changed and not run. */
  draft?: string;
  /** What became of the write that this entry ran. */
  wrote?: string;
}

function key(): string {
  if (!history.state?.visit) history.replaceState({ visit: `${Date.now()}.${Math.random()}` }, "");
  return history.state.visit;
}

export function thisVisit(): Visit {
  return recall<Visit>("sessionStorage", key()) ?? {};
}

/** Gives what changes this visit, even once the user has moved on. */
export function visitWriter(): (changes: Visit) => void {
  const own = key();
  return (changes) => remember("sessionStorage", own, { ...recall<Visit>("sessionStorage", own), ...changes });
}
