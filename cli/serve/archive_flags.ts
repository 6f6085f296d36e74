/** The proofs and the archive of `serve`, from the flags. */

import { archiveHandler } from "../../archive/mod.ts";
import { hostPort, type ListenAddress, listenAddress } from "../../internal/network_address.ts";
import { Listener } from "../../webapi/consumer/listener.ts";
import type { Logger, TopicOptions, TopicTable, WebAPI } from "../../webapi/mod.ts";
import { type Flag, type Flags, UsageError } from "../shell/flags.ts";
import { longDuration } from "../shell/values.ts";

export const ARCHIVE_FLAGS: Record<string, Flag> = {
  "proofs": { help: "Take only messages that have a proof, and add it to each line" },
  "retain": { value: "DURATION", help: "Keep the messages in the store this long, such as 30d" },
  "archive": { value: "HOST:PORT", help: "Serve the retained messages at /messages, for follow" },
  "archive-public": { help: "Let HTTP caches keep the archive's full pages" },
};

/** Each flag, with one that it cannot do without. */
const NEEDS = [
  ["archive-public", "archive"],
  ["archive", "retain"],
  ["retain", "proofs"],
  ["retain", "store"],
];

export interface ArchiveSettings {
  /** The options of every topic. */
  topic: Pick<TopicOptions, "proofs" | "retain">;
  address?: ListenAddress;
  isPublic: boolean;
}

export function readArchiveFlags(flags: Flags): ArchiveSettings {
  const retain = flags.one("retain", longDuration);
  const address = flags.one("archive", listenAddress);
  for (const [flag, needed] of NEEDS) {
    if (flags.has(flag) && !flags.has(needed)) throw new UsageError(`--${flag} needs --${needed}`);
  }
  const prices = flags.one("api", listenAddress);
  if (address?.port && prices && hostPort(address) === hostPort(prices)) {
    throw new UsageError("--archive needs a port of its own, since --api's may be published");
  }
  const topic = { proofs: flags.has("proofs"), retain };
  return { topic, address, isPublic: flags.has("archive-public") };
}

/** Gives nothing without `--archive`. */
export function serveArchive(
  api: WebAPI<TopicTable>,
  { address, isPublic }: ArchiveSettings,
  log: Logger,
): AsyncDisposable | undefined {
  if (!address) return undefined;
  const listener = new Listener(address, archiveHandler(api, { public: isPublic }));
  const fields = { url: `http://${hostPort(listener.address)}` };
  log.info("Serving the archive", fields);
  if (!isPublic && (address.hostname === "0.0.0.0" || address.hostname === "::")) {
    log.warn("The archive has no login, and listens on every interface", fields);
  }
  return { [Symbol.asyncDispose]: () => listener.close() };
}
