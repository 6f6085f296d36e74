import assert from "node:assert/strict";
import { BoardReport } from "../../../cli/status/board_report.ts";
import { serve } from "../../_cli.ts";
import { alice, bob, eventually, range, recordingLogger } from "../../_transport.ts";
import { market } from "../../prices/_board.ts";
import { aged, carol, PORTS, relayTo, sampleOf, statusOf, THREE_FEEDS } from "./_median.ts";

Deno.test("the metrics show a far-off feed and a frozen one, with one sample a feed", async () => {
  await using server = await serve([...THREE_FEEDS, ...PORTS]);
  assert.equal(await sampleOf(server, "priced_models"), 0);
  const frozen = await Promise.all([90, 30].map((age) => aged(bob, 100, age)));
  const moving = [aged(alice, 98, 90), aged(carol, 140, 90), aged(alice, 99), aged(carol, 150)];
  const others = range(20, (i) => [alice, bob].map((by) => aged(by, 1, 0, `M${i}`))).flat();
  await relayTo(server, "price/v1", ...frozen, ...moving, ...others);
  await eventually(async () => await sampleOf(server, "priced_models") === 21);

  const ofFeeds = (name) =>
    Promise.all([alice, bob, carol].map((by) => sampleOf(server, `${name}{feed="${by.address}"}`)));
  const seconds = Math.floor(frozen[1].age / 1000) - Math.floor(frozen[0].age / 1000);
  assert.deepEqual(await ofFeeds("feed_deviation_ratio"), [0.01, 0, 0.5]);
  assert.deepEqual(await ofFeeds("feed_frozen_seconds"), [0, seconds, 0]);
  assert.equal((await statusOf(server, "metrics")).match(/^webapi_feed_/gm).length, 6);
});

Deno.test("a feed is frozen only while another's price moves, and until its own does", async () => {
  const { board, clock, feeds, report: send } = market(3);
  using report = new BoardReport(board, recordingLogger());
  using _ = board.follow((snapshot) => report.observe(snapshot));
  const frozen = () =>
    feeds.map(({ address }) => report.feeds().find(({ feed }) => feed === address).frozen?.value);
  for (const values of [[1, 2], [1, 2, 3], [1, 2, 3]]) await send(values);
  assert.deepEqual(frozen(), [undefined, undefined, undefined]);
  await send([1, 2, 4]);
  assert.deepEqual(frozen(), [3000, 3000, undefined]);
  await send([5, 2, 6]);
  assert.deepEqual(frozen(), [undefined, 4000, undefined]);
  clock.now += 301_000;
  assert.deepEqual(report.feeds(), []);
});
