// How tables and endpoints are named in messages.

/** Names in quotes, each once, for a message. */
export function listed(labels: Iterable<string>): string {
  return [...new Set(labels)].map((label) => `"${withoutSecrets(label)}"`).join(", ");
}

/** A URL may have a password, or a key in its query. */
export function withoutSecrets(name: string): string {
  return name.replace(/^(\w+:\/\/)[^/]*@/, (all, scheme) => scheme.startsWith("export") ? all : scheme)
    .replace(/^((?:https?|csv|json|libsql):\/\/[^?#]*)\?.*/is, "$1");
}
