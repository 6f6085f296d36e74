/** The fields of viem's errors that tell what happened. */
interface ChainError extends Error {
  url?: string;
  status?: number;
  code?: unknown;
  shortMessage?: string;
}

/** Why a contract call failed, with no more of the RPC URL than its host. */
export function describeChainError(
  error: unknown,
  list: { name: string; contract: string },
): string {
  if (error instanceof AggregateError) {
    return [...new Set(error.errors.map((one) => describeChainError(one, list)))].join("; ");
  }
  const causes: ChainError[] = [];
  for (let cause = error; cause instanceof Error && causes.length < 16; cause = cause.cause) {
    causes.push(cause);
  }
  const named = (name: string) => causes.some((cause) => cause.name === name);
  if (named("ContractFunctionZeroDataError")) {
    return `there is no contract at that address, or none with ${list.name}(): check it and the chain`;
  }
  if (named("ExecutionRevertedError") || causes.some(({ code }) => code === 3)) {
    return `${list.name}() reverted: check that the contract is the ${list.contract}`;
  }

  // What the node wrote is left out, since some repeat the API key in it.
  const request = causes.find(({ url }) => typeof url === "string");
  if (request) {
    const node = `the node at ${URL.parse(request.url!)?.host}`;
    if (request.status) return `${node} answered with status ${request.status}`;
    if (typeof request.code === "number") return `${node} answered with error ${request.code}`;
    return named("TimeoutError") ? `${node} timed out` : `${node} is unreachable`;
  }
  const root = causes.at(-1);
  const [summary] = (root?.shortMessage ?? root?.message ?? "the call failed").split("\n");
  return summary.replace(/\w+:\/\/\S+/g, (url) => URL.parse(url)?.host ?? "a URL");
}
