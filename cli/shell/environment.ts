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
