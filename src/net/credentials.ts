import { SqliteUniverseError } from "../core/errors.ts";

/** The headers that go to one origin only. */
export function credentialsOf(
  { token, headers }: { token?: string; headers?: HeadersInit },
  basicAuth?: string,
): Headers {
  try {
    const credentials = new Headers(headers);
    const authorization = token ? `Bearer ${token.trim()}` : basicAuth;
    if (authorization) credentials.set("authorization", authorization);
    return credentials;
  } catch {
    // The runtime's own message would quote the secret.
    throw new SqliteUniverseError("INVALID_ARGUMENT", "The token or a header holds a character that HTTP forbids.");
  }
}
