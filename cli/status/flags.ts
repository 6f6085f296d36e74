/** The flags of the status page, which `serve` and `send` share. */

import { type ListenAddress, listenAddress } from "../../internal/network_address.ts";
import { type Flag, type Flags, UsageError } from "../shell/flags.ts";
import { positiveDuration } from "../shell/values.ts";

export const STATUS_FLAGS: Record<string, Flag> = {
  "metrics": { value: "HOST:PORT", help: "Serve a status page, /metrics, /healthz and /readyz" },
  "max-silence": {
    value: "DURATION",
    help: "How long that page lets a feed send nothing (3 flush intervals)",
  },
};

export function readStatusFlags(flags: Flags): { metrics?: ListenAddress; maxSilence?: number } {
  if (flags.has("max-silence") && !flags.has("metrics")) {
    throw new UsageError("--max-silence needs --metrics");
  }
  return {
    metrics: flags.one("metrics", listenAddress),
    maxSilence: flags.one("max-silence", positiveDuration),
  };
}
