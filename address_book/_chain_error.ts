/** The fields of viem's errors that tell what happened. */
interface ChainError extends Error {
  url?: string;
  status?: number;
  code?: unknown;
  shortMessage?: string;
}

/** The JSON-RPC error that a node answered with, if it did. */
export function codeOf(error: unknown): number | undefined {
  return causesOf(error).map(({ code }) => code).findLast((code) => typeof code === "number");
}

export function isRateLimit(error: unknown): boolean {
  return causesOf(error).some(({ status }) => status === 429);
}

/** No more of an RPC URL than its host is ever shown. */
export function nameOfNode(url: string | undefined): string {
  return url ? `the node at ${URL.parse(url)?.host}` : "the node";
}

/** Why a call to the node at `url` failed. */
export function describeChainError(
  error: unknown,
  list: { name: string; contract: string },
  url: string | undefined,
): string {
  const causes = causesOf(error);
  const named = (name: string) => causes.some((cause) => cause.name === name);
  if (named("ContractFunctionZeroDataError")) {
    return `there is no contract at that address, or none with ${list.name}(): check it and the chain`;
  }
  if (named("ExecutionRevertedError") || causes.some(({ code }) => code === 3)) {
    return `${list.name}() reverted: check that the contract is the ${list.contract}`;
  }

  // What the node wrote is left out, since some repeat the API key in it.
  const request = causes.find(({ url }) => typeof url === "string");
  const node = nameOfNode(request?.url ?? url);
  if (request?.status) return `${node} answered with status ${request.status}`;
  if (typeof request?.code === "number") return `${node} answered with error ${request.code}`;
  // viem stumbles over a body that is no JSON, over JSON with no result, and over a wrong result.
  const isGarbled = named("SyntaxError") || named("RpcRequestError") ||
    causes.some(({ message }) => message.startsWith("Invalid JSON-RPC"));
  if (request ? isGarbled : url && (isGarbled || named("TypeError"))) {
    return `${node} answered, but not with JSON-RPC: check its URL`;
  }
  if (request) return named("TimeoutError") ? `${node} timed out` : `${node} is unreachable`;
  const root = causes.at(-1);
  const [summary] = (root?.shortMessage ?? root?.message ?? "the call failed").split("\n");
  return summary.replace(/\w+:\/\/\S+/g, (url) => URL.parse(url)?.host ?? "a URL");
}

function causesOf(error: unknown): ChainError[] {
  const causes: ChainError[] = [];
  for (let cause = error; cause instanceof Error && causes.length < 16; cause = cause.cause) {
    causes.push(cause);
  }
  return causes;
}
