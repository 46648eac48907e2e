/** The same as in package.json. */
export const VERSION = "1.0.0";
