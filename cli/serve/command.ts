import { onAbort } from "../../internal/async.ts";
import { hostPort, listenAddress } from "../../internal/network_address.ts";
import { messageOf } from "../../internal/show.ts";
import { PriceBoard } from "../../prices/mod.ts";
import { type Logger, type Proof, type ReceivedMessage, WebAPI } from "../../webapi/mod.ts";
import { RPC_FLAG } from "../lists/chain.ts";
import { LiveList } from "../lists/live_list.ts";
import { type Command, type Flags, UsageError } from "../shell/flags.ts";
import { LINE_FORMS, lineOf, priceOf, type Style } from "../shell/lines.ts";
import { LOG_LEVEL_FLAG, stderrLogger } from "../shell/log.ts";
import { type Grants, LOOPBACK, Permissions } from "../shell/permissions.ts";
import { BYPASS_VARIABLES } from "../shell/proxy_variables.ts";
import { Interrupt, onHangUp } from "../shell/signals.ts";
import { openStore, STORE_FLAGS, storeLimits } from "../shell/store_flags.ts";
import { parseTopic, PRICE_TOPICS, type Topic } from "../shell/topic.ts";
import {
  checkedAddress,
  consumerAddress,
  duration,
  oneOf,
  positiveDuration,
} from "../shell/values.ts";
import { FaultLog } from "../status/fault_log.ts";
import { readStatusFlags, STATUS_FLAGS } from "../status/flags.ts";
import { serveStatus } from "../status/server.ts";
import { ARCHIVE_FLAGS, readArchiveFlags, serveArchive } from "./archive_flags.ts";
import { followAuthors } from "./authors.ts";
import { MEDIAN_FLAGS, readBoardOptions, servePrices } from "./median_flags.ts";
import { Medians } from "./medians.ts";
import { Printer } from "./printer.ts";

const DEFAULT_LISTEN = "127.0.0.1:8080";

export const grants: Grants = {
  net: LOOPBACK,
  env: [
    "CFG_WEBAPI_LISTEN_ADDR",
    "CFG_FEEDS",
    "CFG_ITEM_SEPARATOR",
    ...RPC_FLAG.variables,
    ...BYPASS_VARIABLES,
  ],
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
    "allow-file": {
      value: "FILE",
      help: "A list of such authors, read again when it changes",
      repeats: true,
    },
    "allow-contract": { value: "CONTRACT", help: "A contract that lists more of them" },
    "rpc": RPC_FLAG,
    "allow-ttl": { value: "DURATION", help: "How often to read the contract (1m)" },
    "public-address": {
      value: "ADDRESS",
      help: "This consumer as producers list it",
      repeats: true,
    },
    "topic": { value: "NAME[=FORMAT]", help: "A topic, as json, text or hex", repeats: true },
    "format": {
      value: "lines|spire|full",
      help: "spire prints prices as `spire stream` does; full prints medians with their proofs",
    },
    "ids": { help: "Add each message's id and sentAt to its line, as --store does" },
    ...ARCHIVE_FLAGS,
    ...MEDIAN_FLAGS,
    "flush-interval": {
      value: "DURATION",
      help: "How often an author may send (60s; 0: any time)",
    },
    "max-clock-skew": { value: "DURATION", help: "How far an author's clock may be off (10s)" },
    "timeout": { value: "DURATION", help: "The time for one upload (60s)" },
    ...STORE_FLAGS,
    ...STATUS_FLAGS,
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
  const { metrics, maxSilence } = readStatusFlags(flags);
  const prices = flags.one("api", listenAddress);
  const format = flags.one("format", oneOf("lines", "spire", "full"));
  const style: Style = {
    format: format === "spire" ? format : "lines",
    ids: flags.has("ids") || flags.has("store"),
  };
  const topics = readTopics(flags);
  const archive = readArchiveFlags(flags);
  const boardOptions = readBoardOptions(flags, topics, log);
  const options = {
    publicAddresses: flags.list("public-address", consumerAddress),
    flushInterval: flags.one("flush-interval", duration),
    maxClockSkew: flags.one("max-clock-skew", duration),
    timeout: flags.one("timeout", positiveDuration),
    limits: storeLimits(flags),
  };
  const permissions = new Permissions(flags, grants);
  permissions.require("read", [...flags.given("allow-file"), ...flags.given("signer-file")]);
  using _hangUp = onHangUp(() => log.info("Reading the list files again, after SIGHUP", {}));
  using authors = new LiveList("allowlist", log);
  await followAuthors(authors, flags, permissions);
  using listedSigners = new LiveList("list of signers", log);
  for (const path of flags.given("signer-file")) {
    await listedSigners.followFile(path, checkedAddress);
  }
  const signers = flags.has("signer-file") ? listedSigners : authors;
  const ports = [listen, metrics, prices, archive.address].filter((address) =>
    address !== undefined
  );
  permissions.require("net", ports.map(hostPort));

  const faults = new FaultLog(log);
  using store = await openStore(flags, permissions);
  await using api = new WebAPI({
    ...options,
    topics: Object.fromEntries(
      topics.map((
        { name, format },
      ) => [name, { codec: LINE_FORMS[format].codec, ...archive.topic }]),
    ),
    listenAddr: hostPort(listen),
    store,
    logger: faults,
  });
  authors.onItems((items) => api.setAuthors(items));

  const printer = new Printer(api, faults);
  const board = boardOptions && new PriceBoard({ ...boardOptions, store });
  using medians = board && new Medians(board, signers, {
    isFull: format === "full",
    write: (lines, onWritten) => printer.output.write(lines, onWritten),
    notes: store?.notes,
    log,
  });
  const printing = topics.map(({ name, format }) =>
    printer.print(name, (received) => {
      const price = medians && priceOf(received.message, format);
      if (!price) return [lineOf(received, LINE_FORMS[format], style, proofIn(received, log))];
      medians.add(price, received.author);
      return [];
    })
  );

  using interrupt = new Interrupt();
  const closing = interrupt.signal;
  using _ = onAbort(closing, () => log.info("Finishing uploads: signal again to exit at once", {}));
  await using _prices = board && prices && servePrices(prices, board, log);
  await using _archive = serveArchive(api, archive, log);
  if (store) printer.sparePipe(closing);
  await api.start(closing);
  await using _metrics = metrics && serveStatus(metrics, {
    command: "serve",
    api,
    options,
    maxSilence,
    topics: topics.map(({ name }) => name),
    authors,
    signers,
    lists: [authors, listedSigners],
    report: medians?.report,
    output: printer.output,
    faults,
    closing,
  }, { log, secrets: flags.secrets });
  if (authors.items.length === 0) {
    log.warn("Nobody is allowed to send yet: add --allow ADDRESS or --allow-file FILE", {});
  }

  await Promise.all([api.wait(), ...printing]);
  await printer.flush();
  const { failure } = printer.output;
  const { batchesReceived: batches, messagesReceived: messages } = api.stats();
  if (failure && store) log.warn("What was not written stays in the store", {});
  else if (failure) {
    log.error("Acknowledged messages were not written", { messages: messages - printer.written });
  }
  printer.output.throwUnlessLeft();
  log.info(failure ? "Stopped: the output is closed" : "Stopped", { batches, messages });
  return 0;
}

/** A message that was stored before its topic had proofs is printed without one. */
function proofIn(received: ReceivedMessage<unknown>, log: Logger): { proof: Proof } | undefined {
  try {
    return received.proof && { proof: received.proof() };
  } catch (error) {
    log.warn(messageOf(error), { id: received.id });
  }
}

function readTopics(flags: Flags): Topic[] {
  const topics = new Map<string, Topic>();
  for (const topic of flags.list("topic", parseTopic)) {
    if ((topics.get(topic.name) ?? topic).format !== topic.format) {
      throw new UsageError(`--topic ${topic.name} is given with two formats`);
    }
    topics.set(topic.name, topic);
  }
  return topics.size > 0 ? [...topics.values()] : PRICE_TOPICS.map(parseTopic);
}
