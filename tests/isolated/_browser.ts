import { scratch, spawn } from "../_cli.ts";
import { eventually } from "../_transport.ts";

/** Headless Chromium with one tab, driven through its DevTools protocol. */
export async function browser() {
  const profile = scratch();
  const chromium = spawn("chromium", [
    "--headless",
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-first-run",
    "--hide-scrollbars",
    // isolate.sh makes every user root, for whom Chromium has no sandbox.
    "--no-sandbox",
    "--remote-debugging-port=0",
    `--user-data-dir=${profile.path}`,
    "about:blank",
  ]);
  const [, host] = await chromium.logged(/DevTools listening on ws:\/\/([^/]+)/);
  const tab = await eventually(async () => {
    const targets = await (await fetch(`http://${host}/json`)).json();
    return targets.find(({ type }) => type === "page");
  });
  const socket = new WebSocket(tab.webSocketDebuggerUrl);
  await new Promise((resolve) => socket.onopen = resolve);

  const [answers, events] = [[], []];
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.method) events.push(message);
    else answers[message.id](message);
  };
  async function call(method, params) {
    const { result, error } = await new Promise((resolve) =>
      socket.send(JSON.stringify({ id: answers.push(resolve) - 1, method, params }))
    );
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }
  for (const domain of ["Page", "Log", "Network"]) await call(`${domain}.enable`);

  const heard = (name) =>
    events.filter(({ method }) => method === name).map(({ params }) => params);
  const loads = () => heard("Page.loadEventFired").length;
  return {
    call,
    heard,
    /** Resolves once the page has loaded itself again. */
    async reloaded() {
      const before = loads();
      await eventually(() => loads() > before);
    },
    async open(url, { width = 1100, scheme = "light", scripts = true } = {}) {
      // Going to the open URL with a fragment would load nothing.
      await Promise.all([this.reloaded(), call("Page.navigate", { url: "about:blank" })]);
      await call("Emulation.setScriptExecutionDisabled", { value: !scripts });
      const size = { width, height: 800, deviceScaleFactor: 1, mobile: width < 500 };
      await call("Emulation.setDeviceMetricsOverride", size);
      const features = [{ name: "prefers-color-scheme", value: scheme }];
      await call("Emulation.setEmulatedMedia", { features });
      await Promise.all([this.reloaded(), call("Page.navigate", { url })]);
    },
    /** The whole page as a PNG. */
    async screenshot() {
      const { cssContentSize } = await call("Page.getLayoutMetrics");
      const options = { clip: { ...cssContentSize, scale: 1 }, captureBeyondViewport: true };
      return Uint8Array.fromBase64((await call("Page.captureScreenshot", options)).data);
    },
    /** Runs a function in the page. */
    async evaluate(fn, ...args) {
      const expression = `(${fn})(...${JSON.stringify(args)})`;
      const { result, exceptionDetails } = await call("Runtime.evaluate", {
        expression,
        returnByValue: true,
      });
      if (exceptionDetails) throw new Error(result.description);
      return result.value;
    },
    async [Symbol.asyncDispose]() {
      socket.send(JSON.stringify({ id: answers.push(() => {}) - 1, method: "Browser.close" }));
      await chromium.exited();
      await chromium[Symbol.asyncDispose]();
      profile[Symbol.dispose]();
    },
  };
}
