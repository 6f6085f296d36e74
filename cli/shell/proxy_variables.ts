/** The variables with which Deno picks a proxy by itself. It reads them when a client is made. */

import { variable } from "./environment.ts";

export const BYPASS_VARIABLES = ["NO_PROXY", "no_proxy"];

export const PROXY_VARIABLES = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"]
  .flatMap((name) => [name, name.toLowerCase()]);

/** Keeps requests to this machine away from `HTTP_PROXY` and its like, which would take them. */
export function bypassForLoopback(): void {
  const hosts = [...BYPASS_VARIABLES.map(variable), "localhost,127.0.0.0/8,::1"].filter(Boolean);
  // A star counts only when it is the whole list.
  if (hosts[0]?.trim() === "*") return;
  for (const name of BYPASS_VARIABLES) {
    const { state } = Deno.permissions.querySync({ name: "env", variable: name });
    if (state === "granted") Deno.env.set(name, hosts.join(","));
  }
}

/**
 * Runs `create` with NO_PROXY out of sight. Deno goes around even an explicit proxy for the hosts
 * in it: `NO_PROXY=*` would send onion names to the system's resolver.
 */
export function withoutBypass<T>(create: () => T): T {
  using restore = new DisposableStack();
  for (const name of BYPASS_VARIABLES) {
    const value = variable(name);
    if (value === undefined) continue;
    Deno.env.delete(name);
    restore.defer(() => Deno.env.set(name, value));
  }
  return create();
}

/** The names of those that are set. Their values may hold a password. */
export function proxyVariablesInUse(): string[] {
  return PROXY_VARIABLES.filter(variable);
}
