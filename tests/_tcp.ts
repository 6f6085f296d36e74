/** A TCP server on loopback. Disposal cuts its connections. */
export function tcpServer(serve) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const closing = new AbortController();
  const { signal } = closing;
  const accepting = (async () => {
    for await (const client of listener) {
      serve(client).catch(() => {}).finally(() => client[Symbol.dispose]());
    }
  })();
  return {
    host: `127.0.0.1:${listener.addr.port}`,
    closing: signal,
    splice: (a, b) =>
      Promise.allSettled([
        a.readable.pipeTo(b.writable, { signal }),
        b.readable.pipeTo(a.writable, { signal }),
      ]),
    async [Symbol.asyncDispose]() {
      closing.abort();
      listener.close();
      await accepting;
    },
  };
}

/** A SOCKS5 server that notes each name it is asked for, and connects to one loopback port. */
export function socksServer(port) {
  const targets = [];
  const server = tcpServer(async (client) => {
    const buffer = new Uint8Array(512);
    await client.read(buffer);
    await client.write(Uint8Array.of(5, 0));
    await client.read(buffer);
    const [, , , addressType, length] = buffer;
    const name = addressType === 3
      ? new TextDecoder().decode(buffer.subarray(5, 5 + length))
      : "IP";
    targets.push(`${name}:${new DataView(buffer.buffer).getUint16(5 + length)}`);
    using target = await Deno.connect({ hostname: "127.0.0.1", port });
    await client.write(Uint8Array.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    await server.splice(client, target);
  });
  return { ...server, targets };
}
