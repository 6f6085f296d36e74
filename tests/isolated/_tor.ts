import { setTimeout as sleep } from "node:timers/promises";
import { requireLoopbackOnly } from "./_isolation.ts";

const ONION_PORT = 8888;
const RELAYS = ["relay1", "relay2", "relay3", "relay4", "relay5"];
const PATIENCE = 150_000;

const RELAY = [
  "SocksPort 0",
  "Address 127.0.0.1",
  "AssumeReachable 1",
  "ExitRelay 0",
  "ContactInfo none",
  "ServerDNSDetectHijacking 0",
];

// Nothing moves before the first consensus, so it comes early, but with time for relays to join.
const AUTHORITY = [
  "AuthoritativeDirectory 1",
  "V3AuthoritativeDirectory 1",
  "TestingDirAuthVoteGuard *",
  "TestingDirAuthVoteHSDir *",
  "TestingV3AuthInitialVotingInterval 10",
  "TestingV3AuthInitialVoteDelay 2",
  "TestingV3AuthInitialDistDelay 2",
  "V3AuthVotingInterval 20",
  "V3AuthVoteDelay 2",
  "V3AuthDistDelay 2",
];

/**
 * Starts a private Tor network with one onion service, which forwards to `target`.
 * The onion needs a few more seconds to carry requests: wait for `reachable()`.
 */
export async function torNetwork({ target }: { target: string }) {
  requireLoopbackOnly();
  await run("tor", ["--version"]);

  await using stack = new AsyncDisposableStack();
  const root = await Deno.makeTempDir({ prefix: "tor-" });
  stack.defer(() => Deno.remove(root, { recursive: true }));

  const nodes: Tor[] = [];
  async function launch(name: string, ...torrc: string[]) {
    const tor = stack.use(new Tor(`${root}/${name}`, torrc));
    nodes.push(tor);
    await start(tor);
    return tor;
  }

  async function start(tor: Tor) {
    tor.start();
    await until("tor to start", () => tor.started);
  }

  async function until(goal: string, check: () => boolean | Promise<boolean>) {
    const deadline = Date.now() + PATIENCE;
    while (!await check()) {
      if (Date.now() > deadline || nodes.some((tor) => tor.crashed)) {
        const logs = nodes.map((tor) => tor.tail()).join("\n\n");
        throw new Error(`Gave up waiting for ${goal}. The tor logs end with:\n\n${logs}`);
      }
      await sleep(100);
    }
  }

  const [orPort, dirPort, socksPort] = freePorts(3);
  const socks = `127.0.0.1:${socksPort}`;
  const { identity, fingerprint } = await makeAuthorityKeys(`${root}/authority`);
  const network = [
    "TestingTorNetwork 1",
    `DirAuthority orport=${orPort} no-v2 v3ident=${identity} 127.0.0.1:${dirPort} ${fingerprint}`,
    "PathsNeededToBuildCircuits 0.67",
    "VanguardsLiteEnabled 0",
    // Ask the authority: a relay has nothing to serve at first, and each miss costs 10 s.
    "FetchDirInfoEarly 1",
  ];
  const relay = [...network, ...RELAY];

  // The authority goes first: a relay that finds it down is slow to try again.
  const ports = [`ORPort 127.0.0.1:${orPort}`, `DirPort 127.0.0.1:${dirPort}`];
  await launch("authority", ...relay, ...AUTHORITY, ...ports);
  await Promise.all(RELAYS.map((name) => launch(name, ...relay, "ORPort 127.0.0.1:auto")));

  // A client that gets a partial consensus keeps it for a while, and can't build circuits with it.
  const allListed = async () => await countListed(`${root}/authority`) === nodes.length;
  await until("a full consensus", allListed);
  const service = [`HiddenServiceDir ${root}/onion`, `HiddenServicePort ${ONION_PORT} ${target}`];
  await launch("host", ...network, "SocksPort 0", ...service);
  const client = await launch("client", ...network, `SocksPort ${socks}`);
  const onion = `${(await Deno.readTextFile(`${root}/onion/hostname`)).trim()}:${ONION_PORT}`;

  const owned = stack.move();
  return {
    onion,
    socks,
    /** Sends `GET /` to the onion until the target answers, with any status. */
    reachable: () => until(`${onion} to answer`, () => answers(onion, socks)),
    stopClient: () => client.stop(),
    /** Resolves once the SOCKS port is open again, which is before the onion is reachable. */
    startClient: () => start(client),
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

class Tor {
  crashed = false;
  #folder;
  #process?: Deno.ChildProcess;
  #ended?: Promise<void>;
  #log = "";

  constructor(folder: string, torrc: string[]) {
    this.#folder = folder;
    Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
    Deno.writeTextFileSync(`${folder}/torrc`, torrc.join("\n"));
  }

  /** Tor opens its ports and writes its keys before it reports any progress. */
  get started() {
    return this.#log.includes("Starting with guard context");
  }

  start() {
    if (this.#process) throw new Error(`Tor is already running in ${this.#folder}`);
    // With an owner, tor ends by itself if the test is killed before it can clean up.
    const args = [...confinedTo(this.#folder), "--__OwningControllerProcess", `${Deno.pid}`];
    this.#process = new Deno.Command("tor", { args, stdin: "null", stdout: "piped" }).spawn();
    this.#ended = this.#watch(this.#process);
  }

  async stop() {
    if (!this.crashed) this.#process?.kill("SIGKILL");
    this.#process = undefined;
    await this.#ended;
  }

  tail() {
    const lines = this.#log.trimEnd().split("\n").slice(-10);
    return [`${this.#folder}${this.crashed ? " (crashed)" : ""}`, ...lines].join("\n  ");
  }

  [Symbol.asyncDispose]() {
    return this.stop();
  }

  async #watch(process: Deno.ChildProcess) {
    this.#log = "";
    const ended = process.status.then(() => this.crashed = this.#process === process);
    for await (const text of process.stdout.pipeThrough(new TextDecoderStream())) this.#log += text;
    await ended;
  }
}

/** Keeps tor from reading the machine's own configuration and data. */
function confinedTo(folder: string) {
  Deno.writeTextFileSync(`${folder}/empty`, "");
  return [
    ...["--defaults-torrc", `${folder}/empty`, "-f", `${folder}/torrc`, "--ignore-missing-torrc"],
    ...["--DataDirectory", folder],
  ];
}

async function makeAuthorityKeys(folder: string) {
  const keys = `${folder}/keys`;
  await Deno.mkdir(keys, { recursive: true, mode: 0o700 });
  await run("tor-gencert", ["--create-identity-key", "--passphrase-fd", "0"], keys);
  await run("tor", [
    ...confinedTo(folder),
    ...["--list-fingerprint", "--ORPort", "127.0.0.1:auto", "--DisableNetwork", "1"],
  ]);
  const certificate = await Deno.readTextFile(`${keys}/authority_certificate`);
  return {
    identity: certificate.match(/^fingerprint (\w+)/m)![1],
    fingerprint: (await Deno.readTextFile(`${folder}/fingerprint`)).trim().split(" ")[1],
  };
}

async function run(program: string, args: string[], cwd?: string) {
  try {
    const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd }).output();
    if (!success) throw new Error(`${program} failed:\n${await new Blob([stdout, stderr]).text()}`);
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotFound)) throw cause;
    throw new Error(`Cannot find ${program}: install it with .ci/install-tools`, { cause });
  }
}

// Below the ephemeral range, where no outgoing connection can take a port while its tor is down.
function freePorts(count: number) {
  const ports = new Set<number>();
  while (ports.size < count) {
    const port = 20_000 + Math.floor(Math.random() * 10_000);
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      ports.add(port);
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
  return ports;
}

async function countListed(folder: string) {
  const consensus = await Deno.readTextFile(`${folder}/cached-microdesc-consensus`).catch(() => "");
  return consensus.match(/^r /gm)?.length ?? 0;
}

async function answers(onion: string, socks: string) {
  using client = Deno.createHttpClient({ proxy: { url: `socks5h://${socks}` } });
  try {
    const signal = AbortSignal.timeout(5_000);
    const response = await fetch(`http://${onion}/`, { client, signal, redirect: "manual" });
    await response.body?.cancel();
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return false;
  }
}
