import {
  type Abi,
  createWalletClient,
  encodeDeployData,
  getAddress,
  type Hex,
  http,
  publicActions,
} from "viem";

// Not in deno.json: Deno downloads all that is listed there for anyone who runs any module.
const ANVIL = "npm:@foundry-rs/anvil@1.7.1";
const SOLC = "npm:solc@0.8.39";
const OPENZEPPELIN = "npm:@openzeppelin/contracts@5.7.0";

const compiled = new Map<string, ReturnType<typeof compile>>();

/** Starts an empty chain on a free loopback port. */
export async function startChain() {
  const anvil = new Deno.Command(await findAnvil(), {
    args: ["--host", "127.0.0.1", "--port", "0", "--accounts", "1"],
    stdin: "null",
    stdout: "piped",
  }).spawn();

  await using stack = new AsyncDisposableStack();
  const listening = Promise.withResolvers<string>();
  const drained = watch(anvil, listening);
  stack.defer(async () => {
    await anvil[Symbol.asyncDispose]();
    await drained;
  });

  const url = await listening.promise;
  const client = createWalletClient({ transport: http(url), pollingInterval: 20 })
    .extend(publicActions);
  const [account] = await client.getAddresses();
  const fromOwner = { account, chain: null };

  async function mined(hash: Hex) {
    const receipt = await client.waitForTransactionReceipt({ hash, timeout: 30_000 });
    if (receipt.status !== "success") throw new Error(`Transaction ${hash} was reverted`);
    return receipt;
  }

  /** Deploys a file, given by its path from contracts/. This and `write` resolve once it is mined. */
  async function create(file: string, args: unknown[]) {
    const { abi, bytecode } = await compiled.getOrInsertComputed(file, compile);
    // A simulation tells why a call reverts.
    await client.call({ account, data: encodeDeployData({ abi, bytecode, args }) });
    const hash = await client.deployContract({ ...fromOwner, abi, bytecode, args });
    const address = getAddress((await mined(hash)).contractAddress!);
    return {
      address,
      read: (functionName: string, args?: unknown[]) =>
        client.readContract({ address, abi, functionName, args }),
      async write(functionName: string, args: unknown[], from = account) {
        const call = { ...fromOwner, account: from, address, abi, functionName, args };
        await client.simulateContract(call);
        await mined(await client.writeContract(call));
      },
    };
  }

  /** Deploys one of the two lists. */
  async function deploy(addresses: readonly string[], name = "AddressBook") {
    const { address, write } = await create(`${name}.sol`, [addresses]);
    return { address, set: (addresses: readonly string[]) => write("set", [addresses]) };
  }

  const owned = stack.move();
  const stop = () => owned.disposeAsync();
  return { url, create, deploy, stop, [Symbol.asyncDispose]: stop };
}

/** Reads to the end, because anvil logs every call and would block on a full pipe. */
async function watch(anvil: Deno.ChildProcess, listening: PromiseWithResolvers<string>) {
  let log = "";
  const fail = (reason: string) => listening.reject(new Error(`anvil ${reason}:\n${log}`));
  const timer = setTimeout(fail, 30_000, "did not listen within 30 s");
  for await (const text of anvil.stdout.pipeThrough(new TextDecoderStream())) {
    const address = (log += text).match(/Listening on (\S+)\n/)?.[1];
    if (!address) continue;
    clearTimeout(timer);
    listening.resolve(`http://${address}`);
  }
  clearTimeout(timer);
  fail("ended before it listened");
}

/** The binary itself: the package's own command is a wrapper that doesn't wait for it to end. */
async function findAnvil() {
  const { npmPackages } = JSON.parse(await deno("info", ["--json", ANVIL]));
  const platform = `${Deno.build.os}-${Deno.build.arch === "x86_64" ? "amd64" : "arm64"}`;
  const binary = Object.values<{ name: string; localPath: string }>(npmPackages)
    .find(({ name }) => name.endsWith(`/anvil-${platform}`));
  if (!binary) throw new Error(`Cannot find anvil for ${platform} in ${ANVIL}`);
  return `${binary.localPath}/bin/anvil`;
}

async function compile(path: string): Promise<{ abi: Abi; bytecode: Hex }> {
  const [name] = path.match(/\w+(?=\.sol$)/)!;
  const source = (file: string) => [file, {
    content: Deno.readTextFileSync(new URL(`../../contracts/${file}`, import.meta.url)),
  }];
  const input = JSON.stringify({
    language: "Solidity",
    sources: Object.fromEntries([path, "Owned.sol"].map(source)),
    settings: { outputSelection: { "*": { [name]: ["abi", "evm.bytecode.object"] } } },
  });
  const script = `
    import solc from "${SOLC}";
    function library(path) {
      const manifest = import.meta.resolve("${OPENZEPPELIN}/package.json");
      const file = new URL(path.replace("@openzeppelin/contracts/", ""), manifest);
      return { contents: Deno.readTextFileSync(file) };
    }
    await import("${OPENZEPPELIN}/package.json", { with: { type: "json" } });
    console.log(solc.compile(Deno.args[0], { import: library }));`;
  const { errors = [], contracts } = JSON.parse(await deno("eval", [script, input]));
  for (const { formattedMessage } of errors) throw new Error(`solc: ${formattedMessage}`);
  const { abi, evm } = contracts[path][name];
  return { abi, bytecode: `0x${evm.bytecode.object}` };
}

async function deno(command: string, args: string[]) {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: [command, "--no-config", "--no-lock", "--node-modules-dir=none", ...args],
  }).output();
  const text = new TextDecoder().decode(success ? stdout : stderr);
  if (!success) throw new Error(`Cannot get anvil or solc from npm: ${text}`);
  return text;
}
