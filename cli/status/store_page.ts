/** The part of the status page that shows a store: its backlog, its archive and its price history. */

import type { Content } from "./html.ts";
import type { Status } from "./status.ts";
import { section } from "./table.ts";
import { ago, count, size, span } from "./words.ts";

interface Holding {
  name: string;
  bytes: number;
  amount?: string;
  oldestAt?: number;
  keep?: number;
}

export function storeSection({ stats, retention, board, maxStoreBytes, now }: Status): Content {
  if (stats.storeBytes === 0) return undefined;
  const rows: Holding[] = [{ name: "waiting messages", bytes: stats.storeUsedBytes }];
  for (const { topic, messages, bytes, oldestAt } of stats.retained ?? []) {
    const amount = count(messages, "message");
    rows.push({ name: `archive of ${topic}`, bytes, amount, oldestAt, keep: retention.get(topic) });
  }
  if (board?.history) {
    const { count: prices, bytes, oldest, keep } = board.history;
    const amount = count(prices, "price");
    rows.push({ name: "price history", bytes, amount, oldestAt: oldest?.getTime(), keep });
  }
  return section({
    title: "Store",
    rows,
    name: { heading: "Part", of: ({ name }) => name },
    columns: [
      { heading: "Holds", cell: ({ amount }) => amount, kind: "number" },
      {
        heading: "Size",
        cell: ({ bytes }) => `${size(bytes)} of ${size(maxStoreBytes)}`,
        kind: "number",
      },
      { heading: "Oldest", cell: ({ oldestAt }) => oldestAt && ago(oldestAt, now), kind: "number" },
      { heading: "Kept for", cell: ({ keep }) => keep && span(keep), kind: "number" },
    ],
  });
}
