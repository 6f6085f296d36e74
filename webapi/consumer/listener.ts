import { pause } from "../../internal/async.ts";
import { hostPort, type ListenAddress } from "../../internal/network_address.ts";

/** How long the last answers get to leave before closing counts as done. */
const GRACE = 1000;

/** A bound HTTP server. */
export class Listener {
  readonly address: ListenAddress;
  readonly #server: Deno.HttpServer<Deno.NetAddr>;

  constructor(address: ListenAddress, handler: (request: Request) => Response | Promise<Response>) {
    try {
      this.#server = Deno.serve({ ...address, onListen() {} }, handler);
    } catch (error) {
      if (error instanceof Error) {
        error.message = `Cannot listen on ${hostPort(address)}: ${error.message}`;
      }
      throw error;
    }
    const { hostname, port } = this.#server.addr;
    this.address = { hostname, port };
  }

  /** Rejects if the server fails. */
  get finished(): Promise<void> {
    return this.#server.finished;
  }

  /** Deno's shutdown breaks the uploads under way, so finish those first. */
  async close(): Promise<void> {
    // It also waits for clients that neither read nor leave, and they must not hold up the process.
    this.#server.unref();
    const done = new AbortController();
    this.#server.shutdown().catch(() => {}).finally(() => done.abort());
    await pause(GRACE, done.signal);
  }
}
