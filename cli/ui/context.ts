// What each route of `ui` is given.
import type { Workspace } from "../universe.ts";
import type { Declared } from "../universe/declared.ts";

export interface Ui {
  workspace: Workspace;
  sources: Declared[];
  secret: string;
  mayWrite: boolean;
}
