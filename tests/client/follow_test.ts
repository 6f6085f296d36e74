import assert from "node:assert/strict";
import { follow, jsonCodec, textCodec, VerificationError, verifyProof } from "../../client/mod.ts";
import { SqliteStore } from "../../store/mod.ts";
import { fakeClock } from "../_clock.ts";
import { archive, textsOf } from "../_proofs.ts";
import { seeded } from "../_random.ts";
import * as t from "../_transport.ts";

const { alice, bob, range } = t;
const inMemory = () => new SqliteStore(":memory:");
const BOBS = { by: bob, stream: "b0".repeat(16) };

const endless = (chunk) =>
  new ReadableStream({ pull: (controller) => controller.enqueue(chunk) }, { highWaterMark: 0 });

Deno.test("it yields what messages() does, and passes over other authors", async () => {
  using store = inMemory();
  await using server = archive(store, { topic: { codec: jsonCodec() } });
  const reader = server.api.messages("a");
  await server.send(["0", "1"]);
  await server.send(['"bob"'], BOBS);
  await server.send(["{"], { first: 2 });
  await server.send(["1", "{", "3"], { first: 1 });
  await server.api.close();
  const plain = ({ id, message, author, meta, proof }) => ({
    id,
    message,
    author,
    meta,
    ...proof(),
  });

  const skipped = [];
  const followed = await server.read({ codec: jsonCodec(), onSkip: (_, id) => skipped.push(id) });
  assert.deepEqual(followed.map(plain), (await Array.fromAsync(reader)).map(plain));
  assert.deepEqual(followed.map(({ missed }) => missed), [0, 0, 0, 0]);
  assert.deepEqual(skipped, [`a/${"a0".repeat(16)}/2`]);
  assert.deepEqual(textsOf(await server.read({ authors: [bob.address] })), ['"bob"']);
});

/** Sends two streams with repeats and gaps, and gives the outline that a follower should see. */
async function sendUnevenly(server) {
  const numbered = (first, count) => server.send(range(count, (i) => `${first + i}`), { first });
  await numbered(5, 3);
  await server.send(["b0", "b1"], BOBS);
  await numbered(6, 4);
  await numbered(12, 2);
  await server.send(["b4"], { ...BOBS, first: 4 });
  return ["5", "6", "7", "b0", "b1", "8", "9", "12!!", "13", "b4!!"];
}

const outline = (received) => received.map(({ message, missed }) => message + "!".repeat(missed));

/** An honest archive that says no more than it must. Run i arrived at second i. */
function plainArchive(runs, { perPage = Infinity, oldest = 0 } = {}) {
  return ({ url }) => {
    const query = new URL(url).searchParams;
    const from = Number(
      query.get("after") ?? Math.max(new Date(query.get("since")) / 1000, oldest),
    );
    const page = runs.slice(from, from + perPage).map(({ position: _, expected: __, ...run }) =>
      run
    );
    return Response.json({ runs: page, next: `${from + page.length}` });
  };
}

Deno.test("from any position it resumes with nothing lost or repeated, and counts the same gaps", async () => {
  using store = inMemory();
  await using server = archive(store);
  const whole = await sendUnevenly(server);
  const { runs } = await server.page();
  for (const archive of [{}, { fetch: plainArchive(runs) }]) {
    const all = await server.read(archive);
    assert.deepEqual(outline(all), whole);
    for (const [i, { position: after }] of all.entries()) {
      assert.deepEqual(outline(await server.read({ ...archive, after })), whole.slice(i + 1));
    }
  }
});

Deno.test("an archive needs to give only the signed runs and the next position", async () => {
  using store = inMemory();
  await using server = archive(store);
  for (const first of [0, 2, 4]) {
    await server.send([`a${first}`, `a${first + 1}`], { first });
    await server.send([`b${first}`, `b${first + 1}`], { ...BOBS, first });
  }
  const { runs } = await server.page();
  const whole = outline(await server.read());
  for (const perPage of [1, 4]) {
    const fetch = plainArchive(runs, { perPage });
    for (const [start, skipped] of [[{}, 0], [{ since: new Date(1000) }, 2]]) {
      const all = await server.read({ fetch, ...start });
      assert.deepEqual(outline(all), whole.slice(skipped));
      for (const [i, { position: after }] of all.entries()) {
        assert.deepEqual(outline(await server.read({ fetch, after })), outline(all.slice(i + 1)));
      }
    }
  }

  // The first page is another one once its oldest runs have expired.
  const { position: after } = (await server.read({ fetch: plainArchive(runs) }))[2];
  for (const [oldest, skipped] of [[1, 3], [2, 4]]) {
    const rest = await server.read({ fetch: plainArchive(runs, { oldest }), after });
    assert.deepEqual(textsOf(rest), whole.slice(skipped));
  }
});

Deno.test("after a restart, a liar cannot repeat the last message's stream or hide a gap in it", async () => {
  using store = inMemory();
  await using server = archive(store);
  for (const first of [0, 2, 4]) await server.send([`${first}`, `${first + 1}`], { first });
  const { runs } = await server.page();
  const { position: after } = (await server.read())[2];
  const lied = async (runs) => {
    const fetch = () => Response.json({ runs, next: "end", full: false });
    return outline(await server.read({ fetch, after }));
  };
  assert.deepEqual(await lied(runs), ["3", "4", "5"]);
  assert.deepEqual(await lied(runs.slice(2)), ["4!", "5"]);
});

Deno.test("a reader that changes a message's bytes spoils no proof", async () => {
  using store = inMemory();
  await using server = archive(store);
  await server.send(["mine"]);
  const [{ message, proof }] = await server.read({
    codec: { ...textCodec, decode: (bytes) => bytes },
  });
  message.fill(0);
  assert.equal(
    verifyProof(proof(), { authors: [alice.address], codec: textCodec }).message,
    "mine",
  );
});

Deno.test("a gap before a message that does not decode is told with the next one", async () => {
  using store = inMemory();
  await using server = archive(store);
  await server.send(["0"]);
  await server.send(["{"], { first: 3 });
  await server.send(["4"], { first: 4 });
  const followed = await server.read({ codec: jsonCodec() });
  assert.deepEqual(followed.map(({ missed }) => missed), [0, 2]);
});

Deno.test("over a socket it waits for news, and ends on an abort or when it is left", async () => {
  using store = inMemory();
  await using server = archive(store);
  const urls = [];
  await using http = t.httpServer((request) => {
    const url = new URL(request.url.replace("/under/here", ""));
    urls.push(url);
    return server.handler(new Request(url, request));
  });
  const stop = new AbortController();
  const options = { topic: "a", codec: textCodec, authors: [alice.address] };
  const aborted = follow(`http://${http.host}/under/here/`, { ...options, signal: stop.signal });
  const left = follow(new URL(`http://${http.host}/under/here`), options);
  const waits = () => urls.filter(({ searchParams }) => searchParams.has("wait")).length;

  const firsts = Promise.all([aborted.next(), left.next()]);
  await t.eventually(() => waits() === 2);
  await server.send(["news"]);
  assert.deepEqual((await firsts).map(({ value }) => value.message), ["news", "news"]);
  const ends = Promise.all([aborted.next(), left.next()]);
  await t.eventually(() => waits() === 4);
  stop.abort();
  await left.return();
  assert.deepEqual((await ends).map(({ done }) => done), [true, true]);
  assert.equal(urls.length, 6);
  await server.api.close();
});

Deno.test("it asks again, ever more slowly, after each failure that may pass", async () => {
  using store = inMemory();
  await using server = archive(store);
  await server.send(["at last"]);
  using clock = fakeClock();
  const cutOff = new ReadableStream({ pull: (controller) => controller.error(new Error("reset")) });
  const failures = [
    () => Promise.reject(new TypeError("fetch failed")),
    () => new Response("<html>", { status: 502 }),
    () => new Response(cutOff),
    () => new Response(endless(new Uint8Array(100)), { status: 500 }),
    () => t.refusal(429, "busy", { "retry-after": "20" }),
    () => new Promise(() => {}),
    () => new Response(new ReadableStream()),
  ];
  const times = [];
  const retries = [];
  const fetch = (
    request,
  ) => (times.push(clock.seconds()), (failures.shift() ?? server.handler)(request));
  const reading = server.read({ fetch, onRetry: (error) => retries.push(error) });
  await clock.until(200);
  assert.deepEqual(textsOf(await reading), ["at last"]);
  assert.equal(retries.length, 7);
  const longest = [0.25, 0.5, 1, 2, 20, 45 + 8, 45 + 16];
  for (const [i, most] of longest.entries()) {
    const wait = times[i + 1] - times[i];
    assert.ok(wait <= most + 0.001 && wait >= 0.74 * most, `wait ${i} is ${wait}`);
  }
  assert.equal(clock.pending(), 0);
});

Deno.test("an archive that answers at once with nothing new is not asked in a tight loop", async () => {
  using store = inMemory();
  await using server = archive(store);
  await server.send(["once"]);
  const page = await server.page();
  for (const runs of [[], page.runs]) {
    using clock = fakeClock();
    const stop = new AbortController();
    let requests = 0;
    const fetch = () => Response.json({ runs, next: `${requests++}`, full: true });
    const reading = server.read({ fetch, live: true, signal: stop.signal });
    await clock.until(60);
    stop.abort();
    assert.equal((await reading).length, runs.length);
    assert.ok(requests > 3 && requests < 15, `${requests} requests`);
  }
});

Deno.test("a refusal, a redirect or an answer that is no page ends it, with a code", async () => {
  using store = inMemory();
  await using server = archive(store);
  await assert.rejects(server.read({ topic: "b" }), {
    code: "refused",
    message: /404.*not retained/,
  });
  for (
    const [response, code, message] of [
      [new Response("Log in", { status: 401 }), "refused", /answered 401$/],
      [Response.redirect("http://other.example"), "refused", /redirects/],
      [new Response("<html>"), "malformed", /not JSON/],
      [Response.json({ runs: {}, next: "" }), "malformed", /must be an array/],
      [Response.json({ runs: [], next: "x".repeat(201) }), "malformed", /may have 200/],
      [new Response(endless(new Uint8Array(2 ** 20))), "malformed", /over 33554432 bytes/],
    ]
  ) await assert.rejects(server.read({ fetch: () => response }), { code, message });

  await server.send(range(100, () => ""));
  assert.equal((await server.read({ maxBytes: 100 * 128 })).length, 100);
  await assert.rejects(server.read({ maxBytes: 99 * 128 }), /100 items, and may have 99/);
});

Deno.test("a wrong option throws at the call", () => {
  const options = { topic: "a", codec: textCodec, authors: [] };
  for (const url of ["example.com", "ftp://a", "http://me:secret@a", undefined]) {
    assert.throws(() => follow(url, options), (e) => e instanceof TypeError && !/secret/.test(e));
  }
  for (
    const wrong of [
      ...["topic", "codec", "authors"].map((name) => ({ [name]: undefined })),
      ...[{ since: 1700000000 }, { since: new Date(NaN) }, { since: new Date(), after: "x" }],
      ...[{ live: "no" }, { signal: {} }, { once: true }],
    ]
  ) assert.throws(() => follow("http://a", { ...options, ...wrong }), /ption/);
});

/** What a lying archive may do to its list of runs. `past` has all that it served before. */
function lies(random, past) {
  const below = (n) => Math.floor(random() * n);
  const pick = (list) => list[below(list.length)];
  const inOne = (change) => (runs) => {
    const at = below(runs.length);
    return runs.with(at, { ...runs[at], ...change(runs[at]) });
  };
  const otherDigit = (text) => text.slice(0, 9) + (text[9] === "0" ? "1" : "0") + text.slice(10);
  return {
    pick,
    unnoticed: [
      (runs) => runs,
      (runs) => runs.toReversed(),
      (runs) => runs.map((run) => [random(), run]).sort(([a], [b]) => a - b).map(([, run]) => run),
      (runs) => runs.toSpliced(below(runs.length), 0, pick(past)),
      (runs) => [...runs, ...runs],
      (runs) => runs.toSpliced(below(runs.length), 1),
      (runs) => runs.slice(0, below(runs.length)),
      inOne(() => ({ expected: below(100), position: "elsewhere" })),
    ],
    forged: [
      inOne(({ messages }) => ({ messages: messages.with(below(messages.length), btoa("evil")) })),
      inOne(({ messages }) => ({ messages: messages.slice(0, -1) })),
      inOne(({ messages, first }) => ({ messages: messages.slice(1), first: first + 1 })),
      inOne(({ messages }) => ({ messages: [...messages, messages[0]] })),
      inOne(({ messages }) => ({ messages: messages.toReversed() })),
      inOne(({ first }) => ({ first: first + 1 })),
      inOne(({ time }) => ({ time: time - 1 })),
      inOne(({ author }) => ({ author: author === bob.address ? alice.address : bob.address })),
      ...["author", "stream", "seed", "signature"].map((name) =>
        inOne((run) => ({ [name]: otherDigit(run[name]) }))
      ),
      inOne((run) => ({
        [pick(["author", "first", "time", "messages"])]: pick([null, -1, "", [run]]),
      })),
    ],
    broken: [
      (text) => text.slice(0, below(text.length)),
      (text) => text + " ".repeat(100_000),
      () => endless(t.utf8("[".repeat(1000))),
    ],
  };
}

Deno.test("a lying archive cannot make it yield a false message, one twice, or hide a gap", async () => {
  using store = inMemory();
  await using server = archive(store);
  const streams = [{ by: alice, stream: "a0".repeat(16) }, BOBS, { ...BOBS, by: alice }];
  const sent = new Set();
  for (const round of range(4)) {
    for (const { by, stream } of streams) {
      // Each run repeats the last message of the one before.
      const texts = range(3, (i) => `${by.address} a/${stream}/${2 * round + i}`);
      for (const text of texts) sent.add(text);
      await server.send(texts, { by, stream, first: 2 * round });
    }
  }
  const { runs } = await server.page();
  const outcomes = { ended: 0, thrown: 0, missed: 0 };

  for (const seed of range(60)) {
    using clock = fakeClock();
    const random = seeded("liar", seed);
    const { pick, unnoticed, forged, broken } = lies(random, runs);
    let isCaught = false;
    const fetch = (request) => {
      const at = Number(new URL(request.url).searchParams.get("after") ?? 0);
      const page = { runs: runs.slice(at, at + 4), next: `${at + 4}`, full: at + 4 < runs.length };
      const chance = random();
      isCaught = chance < 0.25;
      if (chance < 0.05) return new Response(pick(broken)(JSON.stringify(page)));
      return Response.json({ ...page, runs: pick(isCaught ? forged : unnoticed)(page.runs) });
    };
    const yielded = [];
    const following = (async () => {
      for await (const message of server.follow({ fetch, live: false, maxBytes: 100_000 })) {
        yielded.push(message);
      }
    })().catch((error) => error);
    await clock.until(60);
    const error = await following;
    assert.equal(error instanceof VerificationError, isCaught, `seed ${seed}: ${error}`);
    assert.ok(isCaught || !error);
    outcomes[isCaught ? "thrown" : "ended"]++;

    const last = new Map();
    for (const { id, author, message, missed, proof } of yielded) {
      assert.ok(sent.has(message) && message === `${author} ${id}`, `seed ${seed}: ${message}`);
      const { stream, number } = proof();
      const before = last.get(author + stream) ?? number - 1;
      assert.ok(number > before, `seed ${seed}: ${id} comes twice or late`);
      assert.equal(missed, number - before - 1, `seed ${seed}: before ${id}`);
      last.set(author + stream, number);
      outcomes.missed += missed;
    }
    for (const { author, id, proof } of yielded.slice(-1)) {
      assert.equal(verifyProof(proof(), { authors: [author] }).id, id);
    }
  }
  assert.ok(Object.values(outcomes).every((count) => count > 10), JSON.stringify(outcomes));
});
