import { onAbort } from "../../internal/async.ts";
import { hostPort, proxyUrl } from "../../internal/network_address.ts";
import { seconds } from "../../internal/show.ts";
import { bytesCodec, type LogFields, type Logger, type Stats, WebAPI } from "../../webapi/mod.ts";
import { DEFAULT_INTERVAL } from "../../webapi/options.ts";
import { openFile } from "../files/text.ts";
import { PRICE_FLAGS, readingFlags } from "../input/flags.ts";
import { RPC_FLAG } from "../lists/chain.ts";
import { LiveList } from "../lists/live_list.ts";
import type { Command, Flags } from "../shell/flags.ts";
import { LOG_LEVEL_FLAG, stderrLogger } from "../shell/log.ts";
import { type Grants, LOOPBACK, Permissions } from "../shell/permissions.ts";
import * as proxyVariables from "../shell/proxy_variables.ts";
import { Interrupt } from "../shell/signals.ts";
import { openStore, STORE_FLAGS, storeLimits } from "../shell/store_flags.ts";
import { PRICE_TOPICS, type Topic } from "../shell/topic.ts";
import { consumerAddress, duration, positiveDuration } from "../shell/values.ts";
import { readStatusFlags, STATUS_FLAGS } from "../status/flags.ts";
import { serveStatus } from "../status/server.ts";
import { loadAddressBook } from "./address_book.ts";
import { dryRun, STAND_IN } from "./dry_run.ts";
import { checkKeyFlags, hasKey, loadSigner, readPasswords } from "./key.ts";
import { Progress } from "./progress.ts";
import { Pump } from "./pump.ts";
import type { Outcome } from "./read_all.ts";
import { Source } from "./source.ts";

const PROVED_TOPIC = { codec: bytesCodec, proofs: true };

export const grants: Grants = {
  net: [...LOOPBACK, "*.onion"],
  env: [
    "CFG_WEBAPI_STATIC_ADDR_BOOK",
    "CFG_WEBAPI_ETH_ADDR_BOOK",
    "CFG_WEBAPI_SOCKS5_PROXY_ADDR",
    "CFG_CHAIN_RPC_URLS",
    "CFG_RPC_URLS",
    "CFG_ETH_KEYS",
    "CFG_ETH_FROM",
    "CFG_ETH_PASS",
    "CFG_ITEM_SEPARATOR",
    ...proxyVariables.BYPASS_VARIABLES,
    ...proxyVariables.PROXY_VARIABLES,
  ],
};

export const command: Command = {
  name: "send",
  summary: "Sign the lines of FILE or standard input, and send them to consumers.",
  operand: "[FILE]",
  flags: {
    "key": {
      value: "FILE",
      help: "A hex key, a keystore or a .env file",
      variables: ["CFG_ETH_KEYS", "CFG_ETH_FROM"],
    },
    "password-file": {
      value: "FILE",
      help: "The keystore's password",
      variables: ["CFG_ETH_PASS"],
    },
    "to": {
      value: "ADDRESS",
      help: "A consumer, as host:port or a URL",
      repeats: true,
      variables: ["CFG_WEBAPI_STATIC_ADDR_BOOK"],
    },
    "to-file": {
      value: "FILE",
      help: "A list of consumers, read again when it changes",
      repeats: true,
    },
    "address-book": {
      value: "CONTRACT",
      help: "A contract that lists consumers",
      variables: ["CFG_WEBAPI_ETH_ADDR_BOOK"],
    },
    "rpc": RPC_FLAG,
    "address-book-ttl": { value: "DURATION", help: "How long its list is cached (1h)" },
    "proxy": {
      value: "HOST:PORT",
      help: "A SOCKS5 proxy, such as Tor at 127.0.0.1:9050",
      variables: ["CFG_WEBAPI_SOCKS5_PROXY_ADDR"],
    },
    "topic": { value: "NAME[=FORMAT]", help: "The topic of every line, as json, text or hex" },
    "proofs": { help: "Sign so that each message can prove its author to anyone" },
    "dry-run": { help: "Print what would be signed, with no key and no consumer" },
    ...PRICE_FLAGS,
    "flush-interval": { value: "DURATION", help: "How often to send (60s; 0: at the end)" },
    "linger": { value: "DURATION", help: "Send this long after a line comes, if the slot is free" },
    "timeout": { value: "DURATION", help: "The time for one request (60s)" },
    "max-age": {
      value: "DURATION",
      help: "Drop what stays undelivered this long (5m; 24h in a store)",
    },
    ...STORE_FLAGS,
    ...STATUS_FLAGS,
    "log-level": LOG_LEVEL_FLAG,
  },
  notes: `
A flag marked … can be repeated. It also takes a comma-separated list, unless its value is a file.
A [variable] is used when its flag is not given.
Without --topic, each line must have the form that serve prints.
When the input ends, what is left is sent at once.
On a price topic, the input may also be CSV with the columns model (or symbol), price (or close)
and optionally time. Try other input with --dry-run, and say what it means with --set and --column.

Example:
  deno task send --dry-run --topic data_point/v1 --set model=ETH/USD --time-zone UTC bars.csv
  echo '{"text":"hello"}' | deno task send --key feed.key --to 127.0.0.1:8080 --topic alerts`,
  run: send,
};

async function send(flags: Flags): Promise<number> {
  await checkKeyFlags(flags);
  const permissions = new Permissions(flags, grants);
  // These come first, so that the error about another flag cannot repeat one.
  const passwords = readPasswords(flags, permissions);
  await passwords.catch(() => {});
  const progress = new Progress(stderrLogger(flags));
  const { log } = progress;
  // From the start, since a pipe fills while the key is loaded.
  using interrupt = new Interrupt();
  const closing = interrupt.signal;
  const isDry = flags.has("dry-run");
  const lastStep = isDry ? "Reading" : "Sending";
  using _ = onAbort(
    closing,
    () => log.info(`${lastStep} the rest: signal again to exit at once`, {}),
  );
  const reading = readingFlags(flags);
  const proved = flags.has("proofs") ? topicsOf(reading.topic) : undefined;
  const proxy = flags.one("proxy", proxyUrl);
  const { metrics, maxSilence } = readStatusFlags(flags);
  const flushInterval = flags.one("flush-interval", duration) ?? DEFAULT_INTERVAL;
  const linger = flags.one("linger", duration);
  const options = {
    topics: Object.fromEntries((proved ?? []).map((name) => [name, PROVED_TOPIC])),
    proxy,
    flushInterval,
    linger,
    timeout: flags.one("timeout", positiveDuration),
    limits: { ...storeLimits(flags), maxMessageAge: flags.one("max-age", positiveDuration) },
    logger: log,
  };
  const file = flags.operand === "-" ? undefined : flags.operand;

  const files = ["key", "password-file", "to-file"].flatMap((name) => flags.given(name));
  permissions.require("read", file === undefined ? files : [...files, file]);
  // A dry run opens a key that it is given, so that it keeps the same secrets as a real one.
  const signer = isDry && !hasKey(flags)
    ? STAND_IN
    : await loadSigner(flags, permissions, passwords);
  // A password may have a comma, and so be a whole value or an item of one.
  flags.each("to", (hosts) => flags.secrets.checkHost(hosts));
  flags.list("to", (host) => flags.secrets.checkHost(host));
  const name = file ?? "standard input";
  const input = { name, reading: { ...reading, signer, proved }, log };
  const open = () => file === undefined ? Deno.stdin.readable : openFile(file);
  const problemsOf = ({ badLines, complete }: Outcome) => [
    badLines > 0 && `${count(badLines, "bad line")} skipped`,
    // A feed on standard input has no end, and a signal is how it stops.
    !complete && (file !== undefined || !closing.aborted) && `${name} not read to its end`,
  ];
  if (isDry) {
    flags.list("to", consumerAddress);
    const outcome = await dryRun(new Source(await open(), file, closing, log), input);
    return conclude(log, problemsOf(outcome), { printed: outcome.printed });
  }

  proxyVariables.bypassForLoopback();
  using consumers = new LiveList("list of consumers", log, flags.secrets);
  const addressBook = await loadAddressBook(consumers, flags, { proxy, permissions, log });
  if (metrics) permissions.require("net", [hostPort(metrics)]);
  const stream = await open();

  using store = await openStore(flags, permissions);
  const api = proxyVariables.withoutBypass(() =>
    new WebAPI({ ...options, signer, addressBook, store })
  );
  const pump = new Pump(api, { ...input, flushInterval, linger, store });
  await using _metrics = metrics && serveStatus(metrics, {
    command: "send",
    api,
    options,
    maxSilence,
    topics: reading.topic && [reading.topic.name],
    lists: [consumers],
    input: pump.report,
    closing,
  }, { log, secrets: flags.secrets });
  await api.start();

  for (const name of proxyVariables.proxyVariablesInUse()) {
    const requests = proxy ? "calls to an RPC node" : "requests";
    log.warn(`${name} is set: ${requests} may go through it, except to loopback`, {});
  }

  const timer = flushInterval > 0 ? `every ${seconds(flushInterval)} and ` : "";
  const when = linger === undefined ? timer : `${seconds(linger)} after a line comes and `;
  log.info(`Reading ${name}, and sending ${when}when it ends`, { author: signer.address });
  using _progress = file !== undefined && Deno.stderr.isTerminal() ? progress.show(api) : undefined;
  const outcome = await pump.run(new Source(stream, file, closing, log));

  // A store keeps what is left, so a signal need not wait for a consumer's slot.
  const giveUp = store && !store.loss() ? closing : undefined;
  if (giveUp?.aborted) await api.flush();
  const { undelivered } = await api.close(giveUp);
  const loss = store?.loss();
  // What a store held is not counted as dropped, even if the file has gone.
  const stats = api.stats();
  if (loss) stats.messagesDropped += undelivered;
  const kept = store && !loss ? undelivered : 0;
  return summarize(log, stats, kept, [loss ?? false, ...problemsOf(outcome)]);
}

/** A producer must know its proved topics at the start. Those of a relay are the ones of `serve`. */
function topicsOf(topic?: Topic): readonly string[] {
  return topic ? [topic.name] : PRICE_TOPICS;
}

/** Concludes a real run. `kept` messages stay in the store. */
function summarize(log: Logger, stats: Stats, kept: number, others: (string | false)[]): number {
  const { messagesSent, messagesIgnoredByConsumers: ignored, messagesDropped: dropped } = stats;
  const delivered = messagesSent - ignored;
  const problems = [
    ignored > 0 && delivered === 0 && "No consumer kept any message: check the topic on both sides",
    dropped > 0 && `${count(dropped, "message")} undelivered`,
    kept > 0 && `${count(kept, "message")} kept in the store for the next run`,
    ...others,
  ];
  const undelivered = problems.some(Boolean) ? dropped + kept : undefined;
  return conclude(log, problems, { delivered, undelivered, ignored });
}

/** Logs the last line, and gives the exit status. */
function conclude(log: Logger, possible: (string | false)[], counts: LogFields): number {
  const problems = possible.filter(Boolean);
  if (problems.length === 0) log.info("Done", counts);
  else log.error(problems.join(", "), counts);
  return problems.length === 0 ? 0 : 1;
}

function count(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? "" : "s"}`;
}
