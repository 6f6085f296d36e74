/** The port of `--metrics`. */

import { hostPort, type ListenAddress } from "../../internal/network_address.ts";
import { Listener } from "../../webapi/consumer/listener.ts";
import type { Logger } from "../../webapi/mod.ts";
import { printable } from "../shell/printable.ts";
import type { Secrets } from "../shell/secrets.ts";
import { prometheusText } from "./metrics.ts";
import { pageResponse } from "./page.ts";
import { problemsOf } from "./problems.ts";
import { sendPage } from "./send_page.ts";
import { servePage } from "./serve_page.ts";
import { readStatus, type Sources, type Status } from "./status.ts";

/** Serves the status page, Prometheus text, and the checks of health and readiness. */
export function serveStatus(
  address: ListenAddress,
  sources: Sources,
  { log, secrets }: { log: Logger; secrets?: Secrets },
): AsyncDisposable & { address: ListenAddress } {
  const { api, closing } = sources;
  const startedAt = Date.now();
  const read = () => readStatus(sources, startedAt, Date.now());
  const listener = new Listener(address, ({ url }) => {
    switch (URL.parse(url)?.pathname) {
      case "/":
        return page(read(), secrets);
      case "/metrics":
        return new Response(prometheusText(read()), {
          headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" },
        });
      case "/healthz":
        return check(closing.aborted ? "closing" : undefined);
      case "/readyz":
        return check(closing.aborted ? "closing" : api.readiness().reason);
      default:
        return new Response("Try /, /metrics, /healthz or /readyz\n", { status: 404 });
    }
  });
  const origin = `http://${hostPort(listener.address)}`;
  log.info("Serving metrics", { page: `${origin}/`, url: `${origin}/metrics` });
  return { address: listener.address, [Symbol.asyncDispose]: () => listener.close() };
}

function page(status: Status, secrets: Secrets | undefined): Response {
  // A cause may quote a line of the input or of a list, so it is screened as the log is.
  const problems = problemsOf(status)
    .map((problem) => ({ ...problem, cause: secrets?.withoutAny(problem.cause) ?? problem.cause }));
  const parts = (status.command === "send" ? sendPage : servePage)(status, problems);
  return pageResponse(status, problems, parts);
}

function check(problem: string | undefined): Response {
  return new Response(`${printable(problem ?? "ok")}\n`, {
    status: problem === undefined ? 200 : 503,
  });
}
