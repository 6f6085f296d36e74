import { withoutPassword } from "../internal/network_address.ts";
import { messageOf, show } from "../internal/show.ts";
import type { Inspector, Tally } from "../store/inspector.ts";
import { type ReceivedMessage, TRANSPORT_NAME } from "../webapi/message.ts";
import { type Command, type Flags, UsageError } from "./shell/flags.ts";
import { LINE_FORMS, lineOf } from "./shell/lines.ts";
import { Output } from "./shell/output.ts";
import { Permissions } from "./shell/permissions.ts";
import { printable } from "./shell/printable.ts";
import { parseTopic, type Topic } from "./shell/topic.ts";
import { positiveInteger } from "./shell/values.ts";

export const command: Command = {
  name: "store",
  summary: "Show what waits in the store FILE, or give up messages that are not handled.",
  operand: "FILE",
  flags: {
    "print": {
      value: "TOPIC[=FORMAT]",
      help: "Print the topic's waiting messages, as serve would",
    },
    "drop": { value: "TOPIC", help: "Give up the topic's unhandled messages, oldest first" },
    "count": { value: "N", help: "How many to give up (all)" },
  },
  notes: `
Without a flag, it prints a line for each consumer with a backlog, for each topic with unhandled
messages, and for each with retained ones. Stop the program that uses the store first.

Example:
  deno task store data/serve.db --drop alerts --count 1`,
  run: store,
};

// Its task has V8 optimize for size: garbage would otherwise double the memory of a long --print.
async function store(flags: Flags): Promise<number> {
  const path = flags.operand;
  const print = flags.one("print", parseTopic);
  const [drop] = flags.given("drop");
  const count = flags.one("count", positiveInteger);
  if (!path) throw new UsageError("FILE is missing: say which store to look into");
  if (print && drop !== undefined) throw new UsageError("Give --print or --drop, not both");
  if (count && drop === undefined) throw new UsageError("--count needs --drop");
  new Permissions(flags, {}).requireStore(path);

  // The help of all commands loads this file, and need not load SQLite.
  const { Inspector } = await import("../store/inspector.ts");
  using inspector = new Inspector(path);
  if (print) await write(messageLines(inspector, print));
  else if (drop === undefined) await write(summaryLines(inspector, Date.now()));
  else await write([dropLine(inspector, drop, count)]);
  return 0;
}

function* summaryLines(inspector: Inspector, now: number): Generator<string> {
  const line = (subject: object, { messages, bytes, since }: Tally) => {
    const oldestAgeSeconds = Math.max(0, Math.round((now - since) / 1000));
    return printable(JSON.stringify({ ...subject, messages, bytes, oldestAgeSeconds }));
  };
  for (const backlog of inspector.backlogs()) {
    const consumer = backlog.consumer === undefined ? null : withoutPassword(backlog.consumer);
    yield line({ consumer, ...backlog.hasLeft && { listed: false } }, backlog);
  }
  for (const tally of inspector.topics()) yield line({ topic: tally.topic }, tally);
  for (const tally of inspector.retained()) {
    yield line({ topic: tally.topic, retained: true }, tally);
  }
}

/** Throws at the end if some messages are not in the format. */
function* messageLines(inspector: Inspector, { name: topic, format }: Topic): Generator<string> {
  const form = LINE_FORMS[format];
  let skipped = 0;
  let cause: string | undefined;
  for (const { id, bytes, author, time, proof } of inspector.messages(topic)) {
    const meta = { transport: TRANSPORT_NAME, topic, timestamp: new Date(time) };
    try {
      // A line leaves out an author that is not known.
      const received = { id, author, meta, message: form.codec.decode(bytes) };
      const style = { format: "lines", ids: true } as const;
      yield lineOf(received as ReceivedMessage<unknown>, form, style, proof && { proof: proof() });
    } catch (error) {
      skipped++;
      cause ??= messageOf(error);
    }
  }
  if (skipped === 0) return;
  throw new Error(
    `Left out ${skipped} of the messages, as they are not ${format} (${cause}): ` +
      `put =text or =hex after the topic`,
  );
}

function dropLine(inspector: Inspector, topic: string, count = Infinity): string {
  const dropped = inspector.drop(topic, count);
  if (dropped === 0 && !inspector.messages(topic).next().done) {
    throw new Error(
      `The messages of ${show(topic)} are undelivered, and --drop gives up only unhandled ones: ` +
        "a producer drops its own once they are older than send's --max-age",
    );
  }
  return printable(JSON.stringify({ topic, dropped }));
}

async function write(lines: Iterable<string>): Promise<void> {
  const output = new Output(() => {}, () => {});
  try {
    for (const line of lines) {
      await output.write([line]);
      if (output.failure) break;
    }
  } finally {
    await output.flush();
  }
  output.throwUnlessLeft();
}
