import { onAbort } from "../../internal/async.ts";
import { unref } from "../../internal/runtime.ts";

/** One Ctrl-C can arrive twice: from the terminal, and again from a runner that forwards it. */
const ECHO = 50;

/**
 * How `serve --store | send` stops without losing what is in the pipe, in milliseconds. `serve`
 * prints for a while after the signal. `send` reads on for longer, and then empties the pipe even
 * if its queue is full.
 */
export const PIPE_STOP = { print: 2000, read: 4000, empty: 1000 };

/** Aborts some time after `parent` does. Its timer keeps no process alive. */
export function delayed(parent: AbortSignal, milliseconds: number): AbortSignal {
  const controller = new AbortController();
  onAbort(parent, () => unref(setTimeout(() => controller.abort(), milliseconds)));
  return controller.signal;
}

/** Aborts at the first SIGINT or SIGTERM. A second one ends the process at once. */
export class Interrupt extends AbortController implements Disposable {
  readonly #signals: Deno.Signal[] = Deno.build.os === "windows"
    ? ["SIGINT"]
    : ["SIGINT", "SIGTERM"];
  #firstAt?: number;

  constructor() {
    super();
    for (const signal of this.#signals) Deno.addSignalListener(signal, this.#listener);
  }

  readonly #listener = () => {
    this.#firstAt ??= performance.now();
    if (performance.now() - this.#firstAt > ECHO) Deno.exit(1);
    this.abort();
  };

  [Symbol.dispose](): void {
    for (const signal of this.#signals) Deno.removeSignalListener(signal, this.#listener);
  }
}

/** Calls `action` on SIGHUP, which then no longer ends the process. Windows has no such signal. */
export function onHangUp(action: () => void): Disposable {
  const stack = new DisposableStack();
  if (Deno.build.os === "windows") return stack;
  Deno.addSignalListener("SIGHUP", action);
  stack.defer(() => Deno.removeSignalListener("SIGHUP", action));
  return stack;
}
