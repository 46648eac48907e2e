/** Writes to the owner's log, which strangers do not see. */
export function tellOwner(message: string): void {
  console.error(`sqlitePublic: ${message}`);
}
