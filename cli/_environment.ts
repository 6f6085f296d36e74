/** A variable's value. One that is empty, or that the process may not read, counts as unset. */
export function variable(name: string): string | undefined {
  const { state } = Deno.permissions.querySync({ name: "env", variable: name });
  return state === "granted" && Deno.env.get(name) || undefined;
}

/** A variable's items, split as Chronicle's Go tools split them. */
export function listVariable(name: string): string[] {
  const items = variable(name)?.split(variable("CFG_ITEM_SEPARATOR") ?? "\n") ?? [];
  return items.filter((item) => item.trim());
}

/**
 * Runs `create` with NO_PROXY out of sight. Deno reads it when a client is made, and then goes
 * around even an explicit proxy: `NO_PROXY=*` would send onion names to the system's resolver.
 */
export function withoutNoProxy<T>(create: () => T): T {
  using restore = new DisposableStack();
  for (const name of ["NO_PROXY", "no_proxy"]) {
    const value = variable(name);
    if (value === undefined) continue;
    Deno.env.delete(name);
    restore.defer(() => Deno.env.set(name, value));
  }
  return create();
}
