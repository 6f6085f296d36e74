/** The list of problems of `send`, from a real producer on a manual clock. */

import assert from "node:assert/strict";
import { prometheusText } from "../../../cli/status/metrics.ts";
import * as t from "../../_transport.ts";
import { manualClock, MINUTE, observer } from "./_status.ts";

const receipt = (ignored = 0) => () => Response.json({ delivered: 0, ignored });
const bare = (status) => () => new Response(null, { status });

/** `answers` has a function for each consumer's name, and a test may change them. */
function sending(answers, options = {}) {
  const clock = manualClock();
  const api = t.producer({
    to: Object.keys(answers),
    fetch: (request) => answers[new URL(request.url).hostname](request),
    now: clock.now,
    ...options,
  });
  return {
    ...observer(clock, { command: "send", api }),
    api,
    clock,
    async send(...texts) {
      for (const text of texts) api.broadcast("a", text);
      await api.flush();
    },
    [Symbol.asyncDispose]: () => api.close(AbortSignal.abort()),
  };
}

Deno.test("a feed is ready once each consumer has taken a batch, and not when its input dries up", async () => {
  await using feed = sending({ one: receipt() }, { flushInterval: 0 });
  await feed.api.start();
  await t.eventually(() => feed.api.stats().consumers.length === 1);
  assert.deepEqual(feed.kinds(), ["pending: starting"]);
  await feed.send("1");
  feed.clock.pass(3 * MINUTE - 1);
  assert.deepEqual(feed.kinds(), []);
  feed.clock.pass(1);
  assert.deepEqual(feed.kinds(), ["warning: no input"]);
});

Deno.test("one of two consumers is down, loses messages, and is well again", async () => {
  const answers = { one: receipt(), two: bare(502) };
  await using feed = sending(answers, { limits: { maxMessageAge: MINUTE } });
  await feed.send("1", "2");
  assert.deepEqual(feed.kinds(), ["error: consumer down"]);
  feed.clock.pass(2 * MINUTE);
  await feed.send("3");
  assert.deepEqual(feed.kinds(), ["error: messages dropped", "error: consumer down"]);
  assert.match(feed.text("messages dropped"), /^two has lost 2 messages.*older than --max-age/);
  assert.equal(feed.api.readiness().ready, true);
  assert.deepEqual(
    prometheusText(feed.status()).match(/^webapi_consumer_(state|.*dropped).* [^0]$/gm),
    [
      'webapi_consumer_state{consumer="one",state="up"} 1',
      'webapi_consumer_state{consumer="two",state="down"} 1',
      'webapi_consumer_messages_dropped_total{consumer="two"} 2',
    ],
  );

  answers.two = receipt();
  await feed.send("4");
  assert.deepEqual(feed.kinds(), ["error: messages dropped"]);
  assert.equal(feed.api.stats().consumers[1].lastError, undefined);
  feed.clock.pass(3 * MINUTE);
  await feed.send("5");
  assert.deepEqual(feed.kinds(), []);
});

Deno.test("once nothing waits, no wait is reported, and an old error is not told as news", async () => {
  await using feed = sending({ one: bare(502) }, { limits: { maxMessageAge: MINUTE } });
  await feed.send("1");
  feed.clock.pass(1000);
  assert.match(feed.text("not ready"), /^Messages have waited for 1 s/);
  feed.clock.pass(MINUTE);
  await feed.send();
  assert.equal(feed.api.stats().messagesWaiting, 0);
  assert.deepEqual(feed.kinds(), [
    "error: not ready",
    "error: messages dropped",
    "warning: consumer untested",
  ]);
  assert.doesNotMatch(JSON.stringify(feed.problems()), /have waited|502/);
});

Deno.test("each way of failing has a plain sentence, and advice", async () => {
  const throwing = (message) => () => Promise.reject(new Error(message));
  const page = () => new Response("<html>", { headers: { "content-type": "text/html" } });
  for (
    const [answer, expected] of [
      [bare(502), /reverse proxy answers, but the consumer behind it does not \(502\)\. Start/],
      [bare(500), /server there fails/],
      [bare(400), /gives no reason.*allowlist/],
      [bare(403), /denies access/],
      [bare(404), /not a consumer \(404\).*\/consume/],
      [page, /not a consumer .*web page/],
      [() => t.refusal(400, "author"), /refuses the batch \(400 author\).*--allow/],
      [() => t.refusal(400, "constructor"), /gives no reason/],
      [throwing("dns error: failed to lookup address information"), /cannot be looked up/],
      [throwing("invalid peer certificate: Expired"), /No secure connection/],
      [throwing("Something new"), /Something new\. Check the address/],
    ]
  ) {
    await using feed = sending({ one: answer });
    await feed.send("1");
    assert.match(feed.text("consumer down"), expected);
  }
  await using feed = sending({ [`127.0.0.1:${t.freePort()}`]: undefined }, { fetch: undefined });
  await feed.send("1");
  assert.match(feed.text("consumer down"), /Nothing listens at that address .*Start the consumer/);
});

Deno.test("a busy or slow consumer is a warning, and a stalled one an error", async () => {
  const busy = () => t.refusal(429, "busy", { "retry-after": "1" });
  await using feed = sending({ one: receipt(), two: busy });
  await feed.send("1");
  assert.deepEqual(feed.kinds(), ["warning: consumer busy"]);
  feed.clock.pass(MINUTE);
  await feed.send("2");
  assert.deepEqual(feed.kinds(), ["error: consumer stalled"]);

  await using slow = sending({ one: () => new Promise(() => {}) }, { timeout: 20 });
  await slow.send("1");
  assert.deepEqual(slow.kinds(), ["warning: consumer slow"]);
  assert.match(slow.text("consumer slow"), /does not answer in time/);
});

Deno.test("a consumer that keeps no message is an error, and some may be another topic's", async () => {
  await using feed = sending({ one: receipt(2) });
  await feed.send("1", "2");
  assert.deepEqual(feed.kinds(), ["error: messages ignored"]);
  await feed.send("1", "2", "3");
  assert.deepEqual(feed.kinds(), []);
  feed.sources.topics = ["a"];
  assert.deepEqual(feed.kinds(), ["warning: messages ignored"]);
});

Deno.test("messages that wait for three intervals are a problem, though nothing has failed", async () => {
  await using feed = sending({ one: receipt() });
  await feed.send("1");
  feed.api.broadcast("a", "2");
  feed.clock.pass(3 * MINUTE);
  assert.deepEqual(feed.kinds(), ["error: not ready", "warning: consumer behind"]);
});

Deno.test("a failing signer is not blamed on the consumer", async () => {
  const signer = { address: t.alice.address, signMessage: () => Promise.reject(new Error("HSM")) };
  await using feed = sending({ one: receipt() }, { signer });
  await feed.send("1");
  assert.deepEqual(feed.kinds(), ["error: cannot send"]);
});

Deno.test("an empty address book is an error, and so is what is dropped meanwhile", async () => {
  await using feed = sending({}, { limits: { maxMessageAge: MINUTE } });
  await feed.send("1");
  assert.deepEqual(feed.kinds(), ["error: no consumers"]);
  feed.clock.pass(2 * MINUTE);
  await feed.send();
  assert.match(feed.text("messages dropped"), /no consumer in its address book/);
});

Deno.test("a feed that closes at the end of its input is closing, and has not failed", async () => {
  await using feed = sending({ one: receipt() });
  await feed.send("1");
  await feed.api.close();
  assert.deepEqual(feed.kinds(), ["warning: closing"]);
});

Deno.test("a skipped line is a warning for a while", async () => {
  await using feed = sending({ one: receipt() });
  await feed.send("1");
  feed.sources.input = { badLines: 2, lastError: { at: feed.clock.now(), cause: "line 7: no" } };
  assert.deepEqual(feed.kinds(), ["warning: bad input"]);
  feed.clock.pass(3 * MINUTE);
  await feed.send("2");
  assert.deepEqual(feed.kinds(), []);
});

Deno.test("a batch with only another topic is no problem while the consumer keeps others", async () => {
  const answers = { one: receipt() };
  await using feed = sending(answers);
  await feed.send("1");
  answers.one = receipt(1);
  feed.clock.pass(3 * MINUTE - 1);
  await feed.send("2");
  assert.deepEqual(feed.kinds(), []);
  feed.sources.topics = ["a"];
  assert.deepEqual(feed.kinds(), ["error: messages ignored"]);
  feed.sources.topics = [];
  feed.clock.pass(1);
  assert.deepEqual(feed.kinds(), ["error: messages ignored"]);
});

Deno.test("a rare feed is well for as long as it may be silent", async () => {
  await using feed = sending({ one: receipt() });
  feed.sources.maxSilence = 60 * MINUTE;
  await feed.send("1");
  feed.clock.pass(59 * MINUTE);
  assert.deepEqual(feed.kinds(), []);
  feed.clock.pass(MINUTE);
  assert.match(feed.text("no input"), /60 min.*--max-silence/);
});

Deno.test("a consumer whose first answer is still out may be stuck", async () => {
  const answer = Promise.withResolvers();
  await using feed = sending({ one: () => answer.promise });
  const sent = feed.send("1");
  await t.eventually(() => feed.api.stats().consumers.length === 1);
  feed.clock.pass(3 * MINUTE);
  const text = feed.text("consumer behind");
  answer.resolve(receipt()());
  await sent;
  assert.match(text, /not stuck.*--timeout/);
});
