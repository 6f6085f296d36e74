/** `demo --live`: made-up feeds that keep sending to a consumer with a status page. */

import { pause } from "../../internal/async.ts";
import { hostPort } from "../../internal/network_address.ts";
import {
  dataPointV1,
  DecFloatPoint,
  PriceBoard,
  priceHandler,
  signDataPoint,
  type Signer,
  StaticAddressBook,
  WebAPI,
} from "../../mod.ts";
import { Listener } from "../../webapi/consumer/listener.ts";
import { taggedLogger } from "../../webapi/logger.ts";
import { Interrupt } from "../shell/signals.ts";
import { BoardReport } from "../status/board_report.ts";
import { serveStatus } from "../status/server.ts";

const TOPIC = "data_point/v1";
const shared = { topics: { [TOPIC]: dataPointV1 }, flushInterval: 2000 };

const ANY_PORT = { hostname: "127.0.0.1", port: 0 };

export const LIVE_FEEDS = 5;
const [DRIFTING, FALLING_SILENT] = [3, 4];
const SILENT_AFTER = 20_000;
const MAX_AGE = 20_000;

/** The last model has a bare quorum of feeds, which it loses. */
const MODELS = [
  { model: "BTC/USD", level: 43_000, places: 2, firstFeed: 0 },
  { model: "ETH/USD", level: 1850, places: 2, firstFeed: 0 },
  { model: "EUR/USD", level: 1.09, places: 5, firstFeed: 0 },
  { model: "SOL/USD", level: 98, places: 3, firstFeed: 2 },
];

/** Runs until a signal. */
export async function runLive(feeds: readonly Signer[]): Promise<void> {
  using interrupt = new Interrupt();
  const closing = interrupt.signal;
  const log = taggedLogger(undefined);
  const authors = feeds.map(({ address }) => address);

  const listenAddr = "127.0.0.1:0";
  await using consumer = new WebAPI({ ...shared, listenAddr, authorAllowlist: authors });
  const received = consumer.messages(TOPIC, { signal: closing });
  await consumer.start();
  const board = new PriceBoard({ feeds: authors, maxAge: MAX_AGE });
  using report = new BoardReport(board, log);
  using _ = board.follow((snapshot) => report.observe(snapshot));
  const prices = new Listener(ANY_PORT, priceHandler(board, { signal: closing }));
  await using _prices = { [Symbol.asyncDispose]: () => prices.close() };
  await using status = serveStatus(ANY_PORT, {
    command: "serve",
    api: consumer,
    options: shared,
    authors: { items: authors },
    report,
    closing,
  }, { log });

  console.log(`The status page is at http://${hostPort(status.address)}/

Read a price with its proof, or watch it change:
  curl http://${hostPort(prices.address)}/prices/ETH/USD
  curl -N 'http://${hostPort(prices.address)}/stream?model=ETH/USD'

${feeds.length} feeds send made-up prices. Two of them misbehave, and the medians stay sound:
  ${authors[DRIFTING]} drifts away, which widens the spreads.
  ${authors[FALLING_SILENT]} falls silent after ${SILENT_AFTER / 1000} s.

Press Ctrl-C to stop.`);

  const book = new StaticAddressBook([hostPort(consumer.address!)]);
  const sending = feeds.map((signer, index) => runFeed(signer, index, book, closing));
  for await (const { message, author } of received) report.intake.add(message, author);
  await Promise.all(sending);
}

async function runFeed(
  signer: Signer,
  index: number,
  addressBook: StaticAddressBook,
  closing: AbortSignal,
): Promise<void> {
  const producer = new WebAPI({ ...shared, signer, addressBook });
  const start = Date.now();
  for (; !closing.aborted; await pause(shared.flushInterval, closing)) {
    const time = new Date();
    const elapsed = time.getTime() - start;
    if (index === FALLING_SILENT && elapsed > SILENT_AFTER) break;
    const drift = index === DRIFTING ? Math.min(elapsed / 3_000_000, 0.1) : 0;
    for (const { model, level, places, firstFeed } of MODELS) {
      if (index < firstFeed) continue;
      const observed = market(level, time) * (1 + drift + (Math.random() - 0.5) / 2000);
      const value = { pair: model, price: DecFloatPoint(observed.toFixed(places)) };
      producer.broadcast(TOPIC, await signDataPoint({ model, point: { value, time } }, signer));
    }
    await producer.flush();
  }
  await producer.close(AbortSignal.abort());
}

/** A price that wanders around `level`, the same for every feed. */
function market(level: number, time: Date): number {
  const wave = (period: number) => Math.sin(level * period + time.getTime() / 1000 / period);
  return level * (1 + wave(3) / 1000 + wave(17) / 300 + wave(290) / 100);
}
