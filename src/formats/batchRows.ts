/** The rows of a batch are so few that their cells are garbage while still young, which keeps collection cheap. */
export const BATCH_ROWS = 1024;
