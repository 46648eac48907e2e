// Whether a statement's answer depends on when it runs.

const READS_CLOCK = new RegExp(
  [
    String.raw`['"](now|subsec|subsecond)['"]`,
    String.raw`\bcurrent_(date|time|timestamp)\b`,
    // A date function that is given no time takes the present one.
    String.raw`\b(date|time|datetime|julianday|unixepoch)\W?\s*\(\s*\)`,
    String.raw`\bstrftime\W?\s*\(\s*'([^']|'')*'\s*\)`,
  ].join("|"),
  "i",
);

/** It errs towards yes, as for the word `'now'` in a filter. */
export function mayReadClock(sql: string): boolean {
  return READS_CLOCK.test(sql);
}
