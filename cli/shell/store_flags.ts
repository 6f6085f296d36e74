import type { SqliteStore } from "../../store/mod.ts";
import type { Limits } from "../../webapi/mod.ts";
import { type Flag, type Flags, UsageError } from "./flags.ts";
import type { Permissions } from "./permissions.ts";
import { byteSize } from "./values.ts";

export const STORE_FLAGS: Record<string, Flag> = {
  "store": { value: "FILE", help: "Keep messages there, so that a crash loses none" },
  "max-store-size": { value: "SIZE", help: "The room for messages in the store (1GiB)" },
};

export function storeLimits(flags: Flags): Limits {
  const maxStoreBytes = flags.one("max-store-size", byteSize);
  if (maxStoreBytes === undefined || flags.given("store").length > 0) return { maxStoreBytes };
  throw new UsageError("--max-store-size needs --store");
}

export async function openStore(
  flags: Flags,
  permissions: Permissions,
): Promise<SqliteStore | undefined> {
  const [path] = flags.given("store");
  if (path === undefined) return undefined;
  if (path === "") throw new UsageError("--store needs the name of a file");
  permissions.requireStore(path);
  // Only a command with a store pays for loading SQLite.
  const { SqliteStore } = await import("../../store/mod.ts");
  // The flag always names a file, as the store command's argument does.
  return new SqliteStore(path === ":memory:" ? `./${path}` : path);
}
