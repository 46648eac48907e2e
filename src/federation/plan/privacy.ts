// Join keys are data: `WHERE email IN (...)` tells an endpoint those emails.
import { listed } from "../labels.ts";
import type { Place } from "../tree/nodes.ts";

/** The first of `origins` whose values must not be sent to `destination`, if there is one. */
export function secretFrom(destination: Place, origins: Iterable<Place>, shareKeys: boolean): Place | undefined {
  if (shareKeys || !destination.isOutside) return undefined;
  // An endpoint learns nothing from its own values.
  return [...origins].find(({ isPublic, endpoint }) => !isPublic && endpoint !== destination.endpoint);
}

export function whyWithheld(what: string, origin: Place, destination: Place): string {
  return `${what} withheld: ${listed([origin.endpoint])} is private and ${
    listed([destination.endpoint])
  } is outside. ` +
    "Set shareKeys, or mark that source trusted, to allow it.";
}
