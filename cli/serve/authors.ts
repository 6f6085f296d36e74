/** The allowlist of `serve`, from its flags. */

import { ContractList } from "../../address_book/contract_list.ts";
import { show } from "../../internal/show.ts";
import { parseAddress } from "../../keys/address.ts";
import { chainClients, contractFlags } from "../lists/chain.ts";
import type { LiveList } from "../lists/live_list.ts";
import { listVariable } from "../shell/environment.ts";
import { type Flags, UsageError } from "../shell/flags.ts";
import { netTarget, type Permissions } from "../shell/permissions.ts";
import { bypassForLoopback } from "../shell/proxy_variables.ts";
import { checkedAddress, positiveDuration } from "../shell/values.ts";

const FEEDS = { name: "feeds", returns: "address[]", contract: "feed list" };

export async function followAuthors(
  authors: LiveList,
  flags: Flags,
  permissions: Permissions,
): Promise<void> {
  const { contract, nodes } = contractFlags(flags, "allow-contract");
  const ttl = flags.one("allow-ttl", positiveDuration);
  if (ttl !== undefined && !contract) throw new UsageError("--allow-ttl needs --allow-contract");
  checkFeedsVariable(flags);
  await authors.followFlags(flags, "allow", checkedAddress);
  if (!contract) return;

  permissions.require("net", nodes.map(netTarget));
  bypassForLoopback();
  const list = new ContractList(await chainClients(nodes), contract, FEEDS);
  authors.monitor(contract, list);
  const read = async () => (await list.read()).map(parseAddress);
  await authors.followSource(contract, read, ttl ?? 60_000);
}

/** The Go tools also take the name of a built-in set of feeds there, such as `prod`. */
function checkFeedsVariable(flags: Flags): void {
  if (flags.given("allow").length + flags.given("allow-file").length > 0) return;
  const name = listVariable("CFG_FEEDS").find((item) => /^\s*[a-z][\w-]{0,20}\s*$/i.test(item));
  if (name === undefined) return;
  throw new UsageError(
    `CFG_FEEDS: ${show(name)} names a set of feeds that is built into the Go tools, and this ` +
      "command has none: list the feeds' addresses",
  );
}
