/** Opens the store in its argument and delivers all of it. Its own process keeps its memory apart. */

import { resourceUsage } from "node:process";
import { WebAPI } from "../mod.ts";
import { SqliteStore } from "../store/mod.ts";
import { toNowhere } from "./_ends.ts";

const before = Deno.memoryUsage().rss;
const start = performance.now();
using store = new SqliteStore(Deno.args[0]);
const api = new WebAPI({ ...toNowhere(1), store, flushInterval: 0 });
const opened = performance.now();
await api.close();

console.log(JSON.stringify({
  sent: api.stats().messagesSent,
  open: opened - start,
  drain: performance.now() - opened,
  added: resourceUsage().maxRSS * 1024 - before,
}));
