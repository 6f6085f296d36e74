/**
 * A producer in a world where everything changes at random. Set SEEDS=FROM-TO to run other seeds.
 * Its consumers are models that read the wire, since signatures would take most of the time.
 */

import assert from "node:assert/strict";
import { QueueFullError } from "../../../mod.ts";
import { fakeClock } from "../../_clock.ts";
import { textsIn } from "../../_go.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";
import { dice, forEachSeed, never } from "./_feed.ts";

const { range, refusal, sleep } = t;
const SIGNATURE = `0x${"1".repeat(128)}1b`;
const page = (status, headers) => new Response("<html>", { status, headers });
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

/** What may happen to a request before its consumer sees it. */
const FAULTS = [
  () => Promise.reject(new Error("refused")),
  never,
  () => page(502),
  () => page(429),
  () => page(408),
  () => page(503, { "retry-after": "7" }),
  () => page(301, { location: "/elsewhere" }),
  () => page(200),
  () => refusal(429, "busy", { "retry-after": "1" }),
  () => refusal(400, "author"),
];

/** A consumer behind its own link. A `steady` one is at worst slow. */
function model(host, { pick, chance }, world) {
  const isGo = chance(0.3);
  const node = { host, steady: chance(0.3), acked: [], taken: new Set(), dropped: [], absences: 0 };
  const [gap, maxBytes] = [pick(0, 0, 800, 5000), pick(Infinity, Infinity, 400)];
  const [bytesPerSecond, faultiness] = [pick(Infinity, Infinity, 600), pick(0.1, 0.5, 0.9)];
  let [last, signal] = [-Infinity, AbortSignal.abort()];

  async function answer(request, body) {
    const isFaulty = () => world.isStormy && !node.steady && chance(faultiness);
    if (request.method === "GET") return isFaulty() ? pick(...FAULTS)() : refusal(400, "method");
    const texts = node.onItsWay = textsIn(body);
    if (isFaulty()) return pick(...FAULTS)();
    if (body.length > maxBytes) return page(413);
    if (!node.steady) await sleep(body.length / bytesPerSecond * 1000);
    if (request.signal.aborted) return never();
    const early = last + gap - world.clock.now();
    if (isGo || early <= 0) last = world.clock.now();
    if (early > 0 && isGo) return new Response(null, { status: 429 });
    if (early > 0) return refusal(429, "too_soon", { "retry-after": `${Math.ceil(early / 1000)}` });
    for (const text of texts) node.taken.add(text);
    if (isFaulty()) throw new Error("the answer was lost");
    return isGo ? new Response() : Response.json({ delivered: texts.length, ignored: 0 });
  }
  node.handle = async (request) => {
    assert.ok(signal.aborted, "two requests are in flight");
    const done = new AbortController();
    signal = AbortSignal.any([request.signal, done.signal]);
    return await answer(request, await request.bytes()).finally(() => done.abort());
  };
  return node;
}

async function simulate(seed, openStore) {
  using clock = fakeClock();
  const die = dice(seed);
  const { pick, chance } = die;
  const world = { clock, isStormy: true };
  const nodes = ["fixed", "b", "c"].map((host) => model(host, dice(`${seed}${host}`), world));
  const [fixed] = nodes;
  const faults = [];
  let [listed, offset, total, unowned] = [nodes.filter((n) => n === fixed || chance(0.5)), 0, 0, 0];

  const signerFaultiness = pick(0, 0, 0.1, 0.6);
  function signMessage() {
    if (!world.isStormy || !chance(signerFaultiness)) return SIGNATURE;
    return pick(never, () => Promise.reject(new Error("HSM")))();
  }

  const options = {
    signer: { address: t.alice.address, signMessage },
    now: () => clock.now() + offset,
    rand: (length) => Uint8Array.from({ length }, () => die.roll() * 256),
    flushInterval: pick(0, 1000, 6000),
    linger: pick(undefined, undefined, 0, 300),
    timeout: pick(1500, 10_000),
    limits: pick(
      {},
      {},
      { maxBatchMessages: 8 },
      { maxBatchBytes: 1500 },
      { maxMessageAge: 9000 },
      { maxStoreBytes: 3000 },
    ),
    fetch: (request) =>
      nodes.find(({ host }) => host === new URL(request.url).host).handle(request)
        .catch((error) => Promise.reject((error.code && faults.push(error), error))),
    addressBook: {
      consumers() {
        const list = () => listed.map(({ host }) => host);
        if (!world.isStormy || chance(0.7)) return list();
        return pick(never, () => Promise.reject(new Error("down")), () => sleep(1200).then(list))();
      },
    },
    logger: {
      debug() {},
      warn() {},
      info(text, { consumer, messages }) {
        if (text !== "Delivered a batch") return;
        const { onItsWay, taken, acked } = nodes.find(({ host }) => host === consumer);
        if (onItsWay.length !== messages || !onItsWay.every((text) => taken.has(text))) {
          faults.push(new Error(`${consumer} is said to have what it never took`));
        }
        acked.push(...onItsWay.map((text) => parseInt(text)));
      },
      error(_, { consumer, messages, cause }) {
        run.logged += messages;
        if (consumer === undefined) return unowned += messages;
        const node = nodes.find(({ host }) => host === consumer);
        node.dropped.push(messages);
        // A line may sum up the drops of the last ten seconds. And what the log gave up is counted
        // only once the batch under way has ended, which a signer can put off for an interval.
        const isPaced = clock.seconds() > run.pacedAt + (signerFaultiness > 0 ? 81 : 11);
        const isKept = isPaced && !run.isClosing && node.steady && node === fixed;
        if (isKept && /older|full/.test(cause)) faults.push(new Error(`Despite ready(): ${cause}`));
      },
    },
  };

  let run;
  const pending = new Set();
  function track(promise) {
    pending.add(promise);
    promise.then(() => pending.delete(promise));
  }
  const pass = (seconds) => clock.until(clock.seconds() + seconds);
  async function passUntil(holds, what) {
    for (let step = 1; !holds(); step *= 2) {
      assert.ok(step < 20_000, what);
      await pass(step);
    }
  }
  function boot() {
    const store = openStore();
    run = { store, logged: 0, api: t.producer({ ...options, store }) };
  }
  function start() {
    if (!run.isStarted) run.api.start();
    run.isStarted = true;
  }
  async function close(signal) {
    run.isClosing = true;
    track(run.api.close(signal));
    if (chance(0.3)) track(run.api.flush());
    await passUntil(() => pending.size === 0, "a call never returned");
    checkLedger();
    run.store?.close();
  }
  function broadcast(padding = pick(0, 0, 0, 0, 60, 60, 60, 600)) {
    const text = range(padding / 2, () => Math.floor(die.roll() * 256).toString(16)).join("");
    try {
      run.api.broadcast("a", `${total} ${text}`);
      total++;
    } catch (error) {
      if (!(error instanceof QueueFullError)) throw error;
    }
  }
  /** For the consumer that is always listed, each message is delivered, dropped or waiting. */
  function checkLedger() {
    const { consumers, messagesWaiting, messagesDropped } = run.api.stats();
    const { waiting } = consumers.find(({ consumer }) => consumer === "fixed") ??
      { waiting: messagesWaiting };
    const missing = total - (fixed.acked.length + sum(fixed.dropped) + unowned + waiting);
    const unlogged = messagesDropped - run.logged;
    assert.ok(missing >= 0 && missing <= unlogged, `${missing} are not accounted for`);
    if (run.isClosing) assert.equal(unlogged, 0);
    assert.deepEqual(faults, []);
  }

  boot();
  const actions = [
    ...range(4, () => () => range(pick(1, 3, 12), () => broadcast())),
    ...range(3, () => () => pass(pick(0, 0.2, 1, 7, 20))),
    start,
    () => track(run.api.flush()),
    () => (run.pacedAt ??= clock.seconds(), track(run.api.ready())),
    () => chance(0.4) && (offset += pick(-3e10, -20_000, 20_000, 3e10)),
    () => {
      listed = nodes.filter((node) => node === fixed || chance(0.5));
      for (const node of nodes) if (!listed.includes(node)) node.absences++;
    },
    async () => chance(0.5) && (await close(pick(undefined, AbortSignal.abort())), boot()),
  ];
  for (const _ of range(30)) {
    await pick(...actions)();
    checkLedger();
  }

  // Once all is well, everything leaves with no help but the timer's, where there is one.
  world.isStormy = false;
  listed = nodes;
  start();
  const isManual = options.flushInterval === 0 && options.linger === undefined;
  async function drain() {
    for (let tries = 0; isManual && run.api.stats().messagesWaiting > 0 || tries === 0; tries++) {
      assert.ok(tries < 500, "flushing makes no progress");
      if (isManual) track(run.api.flush());
      await pass(isManual || options.linger === undefined ? 12 : 72);
    }
    await passUntil(() => run.api.stats().messagesWaiting === 0, "the producer makes no progress");
  }
  await drain();
  broadcast(0);
  await drain();
  await close();
  await pass(60);
  assert.equal(clock.pending(), 0);

  const lostAny = unowned + sum(nodes.flatMap(({ dropped }) => dropped)) > 0;
  for (const { acked, dropped, absences, host } of nodes) {
    assert.ok(acked.every((n, i) => i === 0 || n > acked[i - 1]), `${host} is out of order`);
    // A message that expires while it waits for a slot is the only way to miss the last one.
    if (!options.limits.maxMessageAge) assert.equal(acked.at(-1), total - 1);
    const gaps = acked.length && acked.at(-1) - acked[0] + 1 - acked.length;
    const keptItsPlace = run.store && !lostAny && !options.limits.maxStoreBytes && offset === 0;
    if (absences === 0 && run.store) assert.ok(gaps <= sum(dropped) + unowned, `${host} has a gap`);
    if (keptItsPlace && !options.limits.maxMessageAge) assert.equal(gaps, 0, `${host} has a gap`);
  }
}

for (const name of ["in memory", "with a store"]) {
  Deno.test(`${name}, each message is delivered in order, waiting or dropped`, async () => {
    await forEachSeed(150, async (seed) => {
      using files = stores();
      await simulate(seed, () => name === "in memory" ? undefined : files.open());
    });
  });
}
