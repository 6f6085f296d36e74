/** A producer and its consumers on a fake clock. */

import { fakeClock } from "../../_clock.ts";
import { seeded } from "../../_random.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";

export const MINUTE = 60_000;

/** `clock` replaces the timers, and `store()` opens the producer's store if the test has one. */
export function setUp(clock, store) {
  return {
    clock,
    store,
    /** A producer. `requests` has the second and the status of each POST, by host. */
    feed(handle, options = {}) {
      const requests = {};
      const logger = t.recordingLogger();
      async function fetch(request) {
        const list = requests[new URL(request.url).host.split(".")[0]] ??= [];
        const response = await handle(request);
        if (request.method === "POST") list.push([clock.seconds(), response.status]);
        return response;
      }
      const defaults = { flushInterval: MINUTE, now: clock.now, fetch, logger, store: store() };
      const api = t.producer({ ...defaults, ...options });
      return Object.assign(api, { requests, log: logger.entries });
    },
    /** A consumer, with what it has yielded so far in `got`. */
    receiver(options) {
      const api = t.consumer({ flushInterval: MINUTE, now: clock.now, ...options });
      const got = [];
      (async () => {
        for await (const { message } of api.messages("a")) got.push(message);
      })();
      return Object.assign(api, { got });
    },
    /** Lets time pass, a second at a time, until `work` is done. */
    async finish(work, limit = 7200) {
      let isDone = false;
      const done = work.finally(() => isDone = true);
      for (const end = clock.seconds() + limit; !isDone;) {
        if (clock.seconds() > end) throw new Error(`Not done after ${limit} s`);
        await clock.until(clock.seconds() + 1);
      }
      return await done;
    },
  };
}

export function inMemory(name, test) {
  Deno.test(name, async () => {
    using clock = fakeClock();
    await test(setUp(clock, () => undefined));
  });
}

/** Each producer of the test opens the same store afresh, as after a restart. */
export function withStore(name, test) {
  Deno.test(`with a store, ${name}`, async () => {
    using files = stores();
    using clock = fakeClock();
    let store;
    await test(setUp(clock, () => (store?.close(), store = files.open())));
  });
}

export function onBothLogs(name, test) {
  inMemory(name, test);
  withStore(name, test);
}

export async function everyTenSeconds(clock, end, api) {
  for (let second = clock.seconds(); second < end; second += 10) {
    api.broadcast("a", String(second));
    await clock.until(second + 10);
  }
}

export const never = () => new Promise(() => {});

/** Text of `length` bytes that gzip can only halve. */
export const noise = (length) => crypto.getRandomValues(new Uint8Array(length / 2)).toHex();

/** Passes a request on if `admit`, which hears the size of its body, gives no answer of its own. */
export const through = (admit, handle) => async (request) => {
  const body = await request.bytes();
  const answer = await admit(body.length);
  request.signal.throwIfAborted();
  return answer ?? handle(t.post(request.url, body));
};

export function dice(seed) {
  const roll = seeded(seed);
  const pick = (...choices) => choices[Math.floor(roll() * choices.length)];
  return { roll, pick, chance: (share) => roll() < share };
}

/** Runs the first `count` seeds, or those that the variable SEEDS gives as FROM-TO. */
export async function forEachSeed(count, simulate) {
  const [from, to] = (Deno.env.get("SEEDS") ?? `0-${count}`).split("-").map(Number);
  for (let seed = from; seed < to; seed++) {
    await simulate(seed).catch((cause) => {
      throw new Error(`Seed ${seed} failed`, { cause });
    });
  }
}
