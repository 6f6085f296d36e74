import { setImmediate } from "node:timers";
import { NOW } from "./_transport.ts";

/** Replaces the timers until it is disposed of, so that minutes pass in milliseconds. */
export function fakeClock() {
  const real = { setTimeout, setInterval, clearTimeout, clearInterval };
  const { subtle } = crypto;
  const timers = new Map();
  let [now, lastId, hashing] = [NOW, 0, 0];

  const set = (repeats) => (run, delay = 0) => {
    timers.set(++lastId, { run, at: now + delay, every: repeats && delay });
    return lastId;
  };
  const clear = (id) => void timers.delete(id);
  Object.assign(globalThis, {
    setTimeout: set(false),
    setInterval: set(true),
    clearTimeout: clear,
    clearInterval: clear,
  });

  // Hashing is the one step of a delivery that leaves this thread.
  subtle.digest = (...args) => {
    hashing++;
    return SubtleCrypto.prototype.digest.apply(subtle, args).finally(() => hashing--);
  };
  async function settle() {
    for (let quiet = 0; quiet < 2; quiet = hashing ? 0 : quiet + 1) {
      await new Promise(setImmediate);
    }
  }

  return {
    now: () => now,
    seconds: () => (now - NOW) / 1000,
    pending: () => timers.size,
    /** Runs every timer up to this many seconds after the start. */
    async until(seconds) {
      for (const end = NOW + seconds * 1000;;) {
        await settle();
        const [id, timer] = [...timers].sort(([, a], [, b]) => a.at - b.at)[0] ?? [];
        if (!timer || timer.at > end) return void (now = end);
        now = Math.max(now, timer.at);
        if (timer.every) timer.at += timer.every;
        else timers.delete(id);
        timer.run();
      }
    },
    [Symbol.dispose]() {
      Object.assign(globalThis, real);
      delete subtle.digest;
    },
  };
}
