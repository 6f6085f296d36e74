/** One Ctrl-C can arrive twice: from the terminal, and again from a runner that forwards it. */
const ECHO = 50;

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
