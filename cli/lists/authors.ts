/** The authors that `verify` and `follow` believe. */

import type { Logger } from "../../webapi/mod.ts";
import { type Flag, type Flags, UsageError } from "../shell/flags.ts";
import type { Permissions } from "../shell/permissions.ts";
import { checkedAddress } from "../shell/values.ts";
import { LiveList } from "./live_list.ts";

export const AUTHOR_FLAGS: Record<string, Flag> = {
  "allow": {
    value: "ADDRESS",
    help: "An author whose messages are believed",
    repeats: true,
    variables: ["CFG_FEEDS"],
  },
  "allow-file": {
    value: "FILE",
    help: "A list of such authors, read again when it changes",
    repeats: true,
  },
};

/** Throws if there is none, since nothing could then be believed. */
export async function readAuthors(
  flags: Flags,
  permissions: Permissions,
  log: Logger,
): Promise<LiveList> {
  const files = flags.given("allow-file");
  permissions.require("read", files);
  using unlessListed = new DisposableStack();
  const authors = unlessListed.use(new LiveList("allowlist", log));
  await authors.followFlags(flags, "allow", checkedAddress);
  if (authors.items.length === 0) {
    if (files.length > 0) throw new Error(`${files.join(", ")} lists no author`);
    throw new UsageError("Say whose messages you believe: give --allow or --allow-file");
  }
  unlessListed.move();
  return authors;
}
