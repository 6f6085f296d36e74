import { onAbort } from "../internal/async.ts";
import { hostPort, listenAddress } from "../internal/network_address.ts";
import { messageOf, show } from "../internal/show.ts";
import { WebAPI } from "../webapi/mod.ts";
import { listVariable } from "./_environment.ts";
import { listed } from "./_file_list.ts";
import { type Command, type Flags, UsageError } from "./_flags.ts";
import { LOG_LEVEL_FLAG, stderrLogger } from "./_log.ts";
import { METRICS_FLAG, serveMetrics } from "./_metrics.ts";
import { type Grants, LOOPBACK, Permissions } from "./_permissions.ts";
import { PRINTERS } from "./_serve_lines.ts";
import { Output } from "./_serve_output.ts";
import { Interrupt } from "./_signals.ts";
import { parseTopic, PRICE_TOPICS, type Topic } from "./_topic.ts";
import { checkedAddress, consumerAddress, duration, oneOf, positiveDuration } from "./_values.ts";

const DEFAULT_LISTEN = "127.0.0.1:8080";

export const grants: Grants = {
  net: LOOPBACK,
  env: ["CFG_WEBAPI_LISTEN_ADDR", "CFG_FEEDS", "CFG_ITEM_SEPARATOR"],
};

export const command: Command = {
  name: "serve",
  summary: "Take batches from allowed authors, and print each message as a JSON line.",
  flags: {
    "listen": {
      value: "HOST:PORT",
      help: `Where to listen (${DEFAULT_LISTEN})`,
      variables: ["CFG_WEBAPI_LISTEN_ADDR"],
    },
    "allow": {
      value: "ADDRESS",
      help: "An author whose batches are taken",
      repeats: true,
      variables: ["CFG_FEEDS"],
    },
    "allow-file": { value: "FILE", help: "A list of such authors", repeats: true },
    "public-address": {
      value: "ADDRESS",
      help: "This consumer as producers list it",
      repeats: true,
    },
    "topic": { value: "NAME[=FORMAT]", help: "A topic, as json, text or hex", repeats: true },
    "format": { value: "lines|spire", help: "spire prints prices as `spire stream` does" },
    "flush-interval": {
      value: "DURATION",
      help: "How often an author may send (60s; 0: any time)",
    },
    "max-clock-skew": { value: "DURATION", help: "How far an author's clock may be off (10s)" },
    "timeout": { value: "DURATION", help: "The time for one upload (60s)" },
    "metrics": METRICS_FLAG,
    "log-level": LOG_LEVEL_FLAG,
  },
  notes: `
A flag marked … can be repeated. It also takes a comma-separated list, unless its value is a file.
A [variable] is used when its flag is not given.
Without --topic, the topics are ${PRICE_TOPICS.join(", ")}.

Example:
  deno task serve --allow 0x7e5f4552091a69125d5dfcb7b8c2659029395bdf --topic alerts`,
  run: serve,
};

async function serve(flags: Flags): Promise<number> {
  const log = stderrLogger(flags);
  const listen = flags.one("listen", listenAddress) ?? listenAddress(DEFAULT_LISTEN);
  const metrics = flags.one("metrics", listenAddress);
  const style = flags.one("format", oneOf("lines", "spire")) ?? "lines";
  const topics = readTopics(flags);
  const options = {
    publicAddresses: flags.list("public-address", consumerAddress),
    flushInterval: flags.one("flush-interval", duration),
    maxClockSkew: flags.one("max-clock-skew", duration),
    timeout: flags.one("timeout", positiveDuration),
  };
  const permissions = new Permissions(flags, grants);
  permissions.require("read", flags.given("allow-file"));
  checkFeedsVariable(flags);
  const authors = [...new Set(await listed(flags, "allow", checkedAddress))];
  permissions.require("net", [listen, ...metrics ? [metrics] : []].map(hostPort));

  await using api = new WebAPI({
    ...options,
    topics: Object.fromEntries(topics.map(({ name, format }) => [name, PRINTERS[format].codec])),
    listenAddr: hostPort(listen),
    authorAllowlist: authors,
    logger: log,
  });

  // With nowhere to print, uploads under way must be refused, so that their producers keep them.
  const output = new Output(() => api.close(AbortSignal.abort()));
  const printing = topics.map(async ({ name, format }) => {
    for await (const received of api.messages(name)) {
      if (output.failure) return;
      try {
        await output.line(PRINTERS[format].line(received, style));
      } catch (error) {
        // JSON can be nested so deep that it parses and yet doesn't print.
        log.error("Cannot print a message", { author: received.author, cause: messageOf(error) });
      }
    }
  });

  using interrupt = new Interrupt();
  const closing = interrupt.signal;
  using _ = onAbort(closing, () => log.info("Finishing uploads: signal again to exit at once", {}));
  await api.start(closing);
  await using _metrics = metrics && serveMetrics(metrics, api, { authors, closing, log });
  if (authors.length === 0) {
    log.warn("Nobody is allowed to send yet: add --allow ADDRESS or --allow-file FILE", {});
  }

  await Promise.all([api.wait(), ...printing]);
  await output.flush();
  const { batchesReceived: batches, messagesReceived: messages } = api.stats();
  if (output.failure) {
    log.error("Acknowledged messages were not written", { messages: messages - output.written });
  }
  if (output.failure && !(output.failure instanceof Deno.errors.BrokenPipe)) {
    throw new Error(`Cannot write to standard output: ${messageOf(output.failure)}`);
  }
  log.info(output.failure ? "Stopped: the output is closed" : "Stopped", { batches, messages });
  return 0;
}

/** The Go tools also take the name of a built-in set of feeds there, such as `prod`. */
function checkFeedsVariable(flags: Flags): void {
  if (flags.given("allow").length + flags.given("allow-file").length > 0) return;
  const name = listVariable("CFG_FEEDS").find((item) => /^\s*[a-z][\w-]{0,20}\s*$/i.test(item));
  if (name === undefined) return;
  throw new UsageError(
    `CFG_FEEDS: ${show(name)} names a set of feeds that is built into the Go tools, and this ` +
      "command has none: list the feeds' addresses",
  );
}

function readTopics(flags: Flags): Topic[] {
  const topics = new Map<string, Topic>();
  for (const topic of flags.list("topic", parseTopic)) {
    if (topics.getOrInsert(topic.name, topic).format === topic.format) continue;
    throw new UsageError(`--topic ${topic.name} is given with two formats`);
  }
  return topics.size > 0 ? [...topics.values()] : PRICE_TOPICS.map(parseTopic);
}
