import { inProcessProfile, libsqlServerLimits, type Profile } from "../../exact/profile.ts";

/** A libSQL or Turso server, reached by its own protocol. */
export function libsqlProfile(): Profile {
  return { ...inProcessProfile(), ...libsqlServerLimits() };
}
