/** The address book of `send`, from its flags. */

import { EthereumAddressBook, MultiAddressBook, StaticAddressBook } from "../address_book/mod.ts";
import { checkRoute, consumerUrl, isOnion } from "../internal/network_address.ts";
import { messageOf } from "../internal/show.ts";
import type { AddressBook, Logger } from "../webapi/mod.ts";
import { chainClient } from "./_chain.ts";
import { listed } from "./_file_list.ts";
import { type Flags, UsageError } from "./_flags.ts";
import { netTarget, type Permissions } from "./_permissions.ts";
import { checkedAddress, consumerAddress, duration, rpcUrl } from "./_values.ts";

interface Context {
  proxy: URL | undefined;
  permissions: Permissions;
  log: Logger;
}

export async function loadAddressBook(flags: Flags, context: Context): Promise<AddressBook> {
  const { proxy, permissions, log } = context;
  const fixed = await listed(flags, "to", consumerAddress);
  const contract = flags.one("address-book", checkedAddress);
  const nodes = contract ? flags.list("rpc", rpcUrl) : [];
  const cacheTtl = flags.one("address-book-ttl", duration);

  if (!contract && flags.given("rpc").length) throw new UsageError("--rpc needs --address-book");
  if (contract && nodes.length === 0) throw new UsageError("--address-book needs --rpc");
  if (!contract && fixed.length === 0) {
    const files = flags.given("to-file");
    if (files.length > 0) throw new Error(`${files.join(", ")} lists no consumer`);
    throw new UsageError("There is nowhere to send: give --to, --to-file or --address-book");
  }

  const urls = fixed.map(consumerUrl);
  const routable = urls.filter((url) => proxy || !isOnion(url));
  if (!contract && routable.length === 0) checkRoute(urls[0], false);
  permissions.require("net", [...proxy ? [proxy] : [], ...routable, ...nodes].map(netTarget));

  const books: AddressBook[] = [new StaticAddressBook(fixed)];
  if (contract) {
    const book = new EthereumAddressBook(await chainClient(nodes), contract, cacheTtl);
    books.push(withPermissionHints(book, permissions, log));
  }
  return new MultiAddressBook(...books);
}

/** A contract can list a host at any time. That consumer fails alone, and the log says why. */
function withPermissionHints(
  book: AddressBook,
  permissions: Permissions,
  log: Logger,
): AddressBook {
  let checked: readonly string[] | undefined;
  return {
    async consumers(signal) {
      const addresses = await book.consumers(signal);
      if (addresses === checked) return addresses;
      checked = addresses;
      try {
        permissions.require("net", addresses.flatMap(targetOf));
      } catch (error) {
        log.error(messageOf(error), {});
      }
      return addresses;
    },
  };
}

function targetOf(address: string): string[] {
  try {
    const target = netTarget(consumerUrl(address));
    // Anything else, such as a wildcard, has no place in a command that the user will paste.
    return /^([\w.-]+|\[[\w:]+\]):\d+$/.test(target) ? [target] : [];
  } catch {
    return [];
  }
}
