/** NATS and JetStream in the throughput benchmark, through their own client. */

import type { Consumer, Job, Producer } from "./_throughput_end.ts";

// Deno fetches a package that is named in a variable only when the import runs, so nothing else
// that checks or runs the benchmarks depends on these.
const CORE = "npm:@nats-io/transport-node@3.4.0";
const JETSTREAM = "npm:@nats-io/jetstream@3.4.0";

const NAME = "prices";

async function connect(port: number) {
  return await (await import(CORE)).connect({ servers: `127.0.0.1:${port}` });
}

/** As many messages are under way at a time as the library's producer is given in one call. */
export async function natsProducer({ port, folder }: Job): Promise<Producer> {
  const connection = await connect(port);
  const stream = folder && (await import(JETSTREAM)).jetstream(connection);
  return {
    async send(messages) {
      const published = messages.map((bytes) => (stream || connection).publish(NAME, bytes));
      await (stream ? Promise.all(published) : connection.flush());
    },
    settle: () => connection.flush(),
    [Symbol.asyncDispose]: () => connection.drain(),
  };
}

export async function natsConsumer({ port, folder }: Job): Promise<Consumer> {
  const connection = await connect(port);
  async function durable() {
    const { jetstream, jetstreamManager } = await import(JETSTREAM);
    const { streams, consumers } = await jetstreamManager(connection);
    await streams.add({ name: NAME, subjects: [NAME], storage: "file" });
    await consumers.add(NAME, { durable_name: NAME, ack_policy: "all", max_ack_pending: -1 });
    const reader = await jetstream(connection).consumers.get(NAME, NAME);
    return await reader.consume({ max_messages: 2000 });
  }
  const subscription = folder ? await durable() : connection.subscribe(NAME);
  await connection.flush();
  async function* messages() {
    for await (const received of subscription) {
      yield { message: received.data };
      // As often as the library's store notes what is handled.
      if (folder && received.seq % 32 === 0) received.ack();
    }
  }
  return { port, messages: messages(), [Symbol.asyncDispose]: () => connection.close() };
}
