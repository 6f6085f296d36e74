/** The address book of `send`, from its flags. */

import { EthereumAddressBook, MultiAddressBook } from "../../address_book/mod.ts";
import { checkRoute, consumerUrl, isOnion } from "../../internal/network_address.ts";
import { messageOf } from "../../internal/show.ts";
import type { AddressBook, Logger } from "../../webapi/mod.ts";
import { chainClients, contractFlags } from "../lists/chain.ts";
import type { LiveList } from "../lists/live_list.ts";
import { type Flags, UsageError } from "../shell/flags.ts";
import { netTarget, type Permissions } from "../shell/permissions.ts";
import { consumerAddress, duration } from "../shell/values.ts";

interface Context {
  proxy: URL | undefined;
  permissions: Permissions;
  log: Logger;
}

export async function loadAddressBook(
  consumers: LiveList,
  flags: Flags,
  context: Context,
): Promise<AddressBook> {
  const { proxy, permissions, log } = context;
  const { contract, nodes } = contractFlags(flags, "address-book");
  const cacheTtl = flags.one("address-book-ttl", duration);
  await consumers.followFlags(flags, "to", consumerAddress);
  consumers.mayBeEmpty = contract !== undefined;
  const fixed = consumers.items;

  if (!contract && fixed.length === 0) {
    const files = flags.given("to-file");
    if (files.length > 0) throw new Error(`${files.join(", ")} lists no consumer`);
    throw new UsageError("There is nowhere to send: give --to, --to-file or --address-book");
  }

  const urls = fixed.map(consumerUrl);
  const routable = urls.filter((url) => proxy || !isOnion(url));
  if (!contract && routable.length === 0) checkRoute(urls[0], false);
  permissions.require("net", [...proxy ? [proxy] : [], ...routable, ...nodes].map(netTarget));

  const books: AddressBook[] = [{ consumers: () => Promise.resolve(consumers.items) }];
  if (contract) {
    const book = new EthereumAddressBook(await chainClients(nodes), contract, cacheTtl);
    books.push(consumers.monitorBook(contract, book));
  }
  return new MultiAddressBook(...books.map((book) => withPermissionHints(book, permissions, log)));
}

/** A contract or a file can list a host at any time. That consumer fails alone, and the log says why. */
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
