import { followAuthors, type FollowedMessage } from "../client/follow.ts";
import { checkRoute, proxyUrl } from "../internal/network_address.ts";
import { messageOf } from "../internal/show.ts";
import { parseTime } from "../internal/time.ts";
import { VerificationError } from "../internal/verification_error.ts";
import { ThrottledLog } from "../webapi/logger.ts";
import type { Logger } from "../webapi/mod.ts";
import { AUTHOR_FLAGS, readAuthors } from "./lists/authors.ts";
import { type Command, type Flags, UsageError } from "./shell/flags.ts";
import { LINE_FORMS, lineOf } from "./shell/lines.ts";
import { LOG_LEVEL_FLAG, stderrLogger } from "./shell/log.ts";
import { Output } from "./shell/output.ts";
import { type Grants, LOOPBACK, netTarget, Permissions } from "./shell/permissions.ts";
import * as proxyVariables from "./shell/proxy_variables.ts";
import { Interrupt, onHangUp } from "./shell/signals.ts";
import { parseTopic, type Topic } from "./shell/topic.ts";

/** With `--once`, this many failures in a row end the command. They take about 15 seconds. */
const MAX_FAILURES = 7;

// Deno's own user agent names its version, which helps to tell one Tor user from the others.
const HEADERS = { "user-agent": "webapi" };

const ADVICE: Partial<Record<VerificationError["code"], string>> = {
  expired: "leave out --after to start at the oldest message that is left",
  position: "start again with --since, and skip the ids that you have",
};

export const grants: Grants = {
  net: [...LOOPBACK, "*.onion"],
  env: [
    "CFG_FEEDS",
    "CFG_ITEM_SEPARATOR",
    "CFG_WEBAPI_SOCKS5_PROXY_ADDR",
    ...proxyVariables.BYPASS_VARIABLES,
    ...proxyVariables.PROXY_VARIABLES,
  ],
};

export const command: Command = {
  name: "follow",
  summary: "Read the archive at URL, verify each message, and print it as a JSON line.",
  operand: "URL",
  flags: {
    "topic": { value: "NAME[=FORMAT]", help: "The topic, as json, text or hex" },
    ...AUTHOR_FLAGS,
    "after": { value: "POSITION", help: "Start just after the line that had this position" },
    "since": { value: "TIME", help: "Start at what arrived then, in Unix seconds or RFC 3339" },
    "once": { help: "End at the newest message, and wait for no more" },
    "proxy": {
      value: "HOST:PORT",
      help: "A SOCKS5 proxy, such as Tor at 127.0.0.1:9050",
      variables: ["CFG_WEBAPI_SOCKS5_PROXY_ADDR"],
    },
    "log-level": LOG_LEVEL_FLAG,
  },
  notes: `
A flag marked … can be repeated. It also takes a comma-separated list, unless its value is a file.
A [variable] is used when its flag is not given.
Without --after or --since, it starts at the oldest message.

Example:
  deno task follow 127.0.0.1:8082 --topic orders --allow 0x7e5f4552091a69125d5dfcb7b8c2659029395bdf`,
  run: follow,
};

// Its task has V8 optimize for size: garbage would otherwise double the memory of a long catch-up.
async function follow(flags: Flags): Promise<number> {
  const log = stderrLogger(flags);
  const url = readUrl(flags.operand);
  const topic = flags.one("topic", parseTopic);
  const [after] = flags.given("after");
  const since = flags.one("since", (text) => new Date(parseTime(text)));
  const proxy = flags.one("proxy", proxyUrl);
  const once = flags.has("once");
  if (!topic) throw new UsageError("--topic is missing: say which topic to follow");
  if (after !== undefined && since) throw new UsageError("Give --after or --since, not both");
  checkRoute(url, proxy !== undefined);

  const permissions = new Permissions(flags, grants);
  using _hangUp = onHangUp(() => log.info("Reading the list files again, after SIGHUP", {}));
  using list = await readAuthors(flags, permissions, log);
  let authors = new Set<string>();
  list.onItems((items) => authors = new Set(items));
  permissions.require("net", [url, proxy ?? []].flat().map(netTarget));
  using client = httpClient(proxy, log);

  using interrupt = new Interrupt();
  const warnings = new ThrottledLog(log, Date.now);
  // A wrong list would otherwise look like an empty archive.
  let hasPassedOver = false;
  function isAllowed(author: string): boolean {
    if (authors.has(author)) return true;
    if (!hasPassedOver) {
      log.info("Passing over authors that are not allowed, such as this", { author });
    }
    hasPassedOver = true;
    return false;
  }
  const messages = followAuthors(url, isAllowed, {
    topic: topic.name,
    codec: LINE_FORMS[topic.format].codec,
    after,
    since,
    live: !once,
    signal: interrupt.signal,
    fetch: (request) => fetch(request, { client, headers: HEADERS }),
    onRetry(error, failures) {
      if (once && failures >= MAX_FAILURES) throw new Error(causesOf(error));
      warnings.log("retry", "The archive did not answer: asking again", { cause: causesOf(error) });
    },
    onSkip(error, id) {
      warnings.log("skip", "Skipped a message that does not decode", {
        id,
        cause: messageOf(error),
      });
    },
  });

  const output = new Output(() => {}, () => interrupt.abort());
  try {
    for await (const message of messages) await output.write(linesOf(message, topic, log));
  } catch (error) {
    const advice = error instanceof VerificationError && ADVICE[error.code];
    throw advice ? new Error(`${error.message}: ${advice}`) : error;
  } finally {
    await output.flush();
  }
  output.throwUnlessLeft();
  return once && interrupt.signal.aborted && !output.failure ? 1 : 0;
}

function readUrl(operand: string | undefined): URL {
  if (!operand) throw new UsageError("URL is missing: say which archive to follow");
  // The text is not shown, since it may hold a password.
  const url = URL.parse(operand.includes("://") ? operand : `http://${operand}`);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new UsageError("URL must be host:port, or start with http:// or https://");
  }
  if (url.username || url.password) throw new UsageError("URL may not hold a user or a password");
  return url;
}

function httpClient(proxy: URL | undefined, log: Logger): Deno.HttpClient {
  // Deno keeps an HTTP/2 connection that died silently in its pool, and every request times out.
  const create = () => Deno.createHttpClient({ http2: false, proxy: proxy && { url: proxy.href } });
  if (proxy) return proxyVariables.withoutBypass(create);
  for (const name of proxyVariables.proxyVariablesInUse()) {
    log.warn(`${name} is set: requests may go through it, except to loopback`, {});
  }
  proxyVariables.bypassForLoopback();
  return create();
}

function linesOf(message: FollowedMessage<unknown>, { format }: Topic, log: Logger): string[] {
  const { id, author, position, missed } = message;
  if (missed > 0) {
    log.warn("Missed messages: the archive lacks them", { author, before: id, messages: missed });
  }
  try {
    const more = { proof: message.proof(), position };
    return [lineOf(message, LINE_FORMS[format], { format: "lines", ids: true }, more)];
  } catch (error) {
    // JSON can be nested so deep that it parses and yet doesn't print.
    log.error("Cannot print a message", { id, author, cause: messageOf(error) });
    return [];
  }
}

/** Deno's "fetch failed" keeps the real cause below it. */
function causesOf(error: Error): string {
  let cause: unknown = error;
  while (cause instanceof Error && cause.cause) cause = cause.cause;
  const detail = messageOf(cause).replace(/^error sending request.*? for (url \()?\S+ /, "");
  return cause === error ? error.message : `${error.message}: ${detail}`;
}
