/** Lists of authors and consumers that change while a command runs. */

import type { ContractList } from "../../address_book/contract_list.ts";
import type { AddressBook, EthereumAddressBook } from "../../address_book/mod.ts";
import { pause } from "../../internal/async.ts";
import { messageOf } from "../../internal/show.ts";
import { ThrottledLog } from "../../webapi/logger.ts";
import type { Logger } from "../../webapi/mod.ts";
import type { Flags } from "../shell/flags.ts";
import type { Secrets } from "../shell/secrets.ts";
import type { SourceState } from "../status/status.ts";
import { readList } from "./list.ts";
import { FileWatch } from "./watch.ts";

/** After a failure, a source is asked again this soon at the latest. */
const RETRY = 5000;

interface Health extends Pick<SourceState, "failingSince" | "cause"> {
  contract?: ContractList;
}

/** The union of several sources. One that fails keeps its last good list, and holds up no other. */
export class LiveList implements Disposable {
  items: readonly string[] = [];
  /** Whether a change may leave it with no item. */
  mayBeEmpty = true;

  readonly #noun: string;
  readonly #log: Logger;
  readonly #secrets?: Secrets;
  readonly #sources = new Map<string, readonly string[]>();
  /** The sources that have never answered. */
  readonly #unread = new Set<string>();
  /** The files and contracts, and how reading them goes. */
  readonly #health = new Map<string, Health>();
  readonly #followers: ((items: readonly string[]) => void)[] = [];
  readonly #watches = new DisposableStack();
  readonly #closed = new AbortController();

  /** `noun` is what the log calls the list. A file that holds one of `secrets` is refused. */
  constructor(noun: string, log: Logger, secrets?: Secrets) {
    this.#noun = noun;
    this.#log = log;
    this.#secrets = secrets;
  }

  /** Whether every source has been read at least once. */
  get isComplete(): boolean {
    return this.#unread.size === 0;
  }

  /** Each file and contract, for the metrics. */
  states(): SourceState[] {
    return Array.from(this.#health, ([source, { failingSince, cause, contract }]) => ({
      list: this.#noun,
      source,
      failingSince,
      cause,
      block: contract?.block,
    }));
  }

  /** Calls `follower` with the items: now, after each change, and when a source first answers. */
  onItems(follower: (items: readonly string[]) => void): void {
    this.#followers.push(follower);
    follower(this.items);
  }

  /**
   * Takes the items of `--NAME`, and follows the files in `--NAME-file`. Either wins over the
   * variable. Throws if a file is wrong now.
   */
  async followFlags(flags: Flags, name: string, parse: (item: string) => string): Promise<void> {
    const files = flags.given(`${name}-file`);
    if (files.length === 0 || flags.given(name).length > 0) this.#set("", flags.list(name, parse));
    for (const path of files) await this.followFile(path, parse);
  }

  async followFile(path: string, parse: (item: string) => string): Promise<void> {
    const read = async () => {
      const warnings: string[] = [];
      const warn = (message: string) => warnings.push(message);
      return { items: await readList(path, parse, { secrets: this.#secrets, warn }), warnings };
    };
    // The watch reads many a version that it never hands over.
    const take = ({ items, warnings }: { items: string[]; warnings: string[] }) => {
      for (const warning of warnings) this.#log.warn(warning, {});
      return items;
    };
    // The watch comes first, so that no change falls between it and the first reading.
    this.#watches.use(
      new FileWatch(path, read, {
        onResult: (result) => this.#update(path, result.then(take)),
        onRestless: () => {
          this.#noteReading(path, "It keeps changing, and is never whole");
          this.#log.warn(
            `A file keeps changing and is never whole, so the ${this.#noun} stays as it is`,
            {
              source: path,
              cause: "Write each list under another name, and rename it to this one",
            },
          );
        },
      }),
    );
    this.#set(path, take(await read()));
    this.#health.set(path, {});
  }

  /** Puts a contract into `states()`, and logs the nodes that are passed over for it. */
  monitor(source: string, contract: ContractList): void {
    this.#health.set(source, { contract });
    const warnings = new ThrottledLog(this.#log, Date.now);
    contract.onPassedOver = (cause) =>
      warnings.log(source, `A node was passed over for the ${this.#noun}`, { source, cause });
  }

  /** As `monitor`, for a book that a producer asks by itself. Gives the book to ask. */
  monitorBook(source: string, book: EthereumAddressBook): AddressBook {
    this.monitor(source, book.list);
    return {
      consumers: (signal) => {
        const reading = book.consumers(signal);
        reading.then(
          () => this.#noteReading(source),
          (error) => this.#noteReading(source, messageOf(error)),
        );
        return reading;
      },
    };
  }

  /** Asks `read` now, and again each `interval`. */
  async followSource(name: string, read: () => Promise<string[]>, interval: number): Promise<void> {
    const { signal } = this.#closed;
    this.#unread.add(name);
    const refresh = async () =>
      await this.#update(name, read()) ? interval : Math.min(interval, RETRY);
    let wait = await refresh();
    (async () => {
      for (await pause(wait, signal); !signal.aborted; await pause(wait, signal)) {
        wait = await refresh();
      }
    })();
  }

  [Symbol.dispose](): void {
    this.#closed.abort();
    this.#watches.dispose();
  }

  async #update(source: string, result: Promise<readonly string[]>): Promise<boolean> {
    try {
      const items = await result;
      if (this.#closed.signal.aborted) return false;
      const others = [...this.#sources].some(([name, list]) => name !== source && list.length > 0);
      if (items.length === 0 && !others && !this.mayBeEmpty) throw new Error(`${source} is empty`);

      const before = new Set(this.items);
      this.#set(source, items);
      const after = new Set(this.items);
      const [added, removed] = [[...after.difference(before)], [...before.difference(after)]];
      const hasChanged = added.length + removed.length > 0;
      if (this.#unread.delete(source) || hasChanged) {
        for (const follower of this.#followers) follower(this.items);
      }
      if (hasChanged) this.#log.info(`The ${this.#noun} changed`, { source, added, removed });
      this.#noteReading(source);
      return true;
    } catch (error) {
      const cause = messageOf(error);
      this.#noteReading(source, cause);
      this.#log.error(`Cannot update the ${this.#noun}: keeping the last good list`, {
        source,
        cause,
      });
      return false;
    }
  }

  /** A reading with no `cause` went well. */
  #noteReading(source: string, cause?: string): void {
    const health = this.#health.get(source);
    if (!health) return;
    health.cause = cause;
    health.failingSince = cause === undefined ? undefined : health.failingSince ?? Date.now();
  }

  #set(source: string, items: readonly string[]): void {
    this.#sources.set(source, items);
    this.items = [...new Set([...this.#sources.values()].flat())];
  }
}
