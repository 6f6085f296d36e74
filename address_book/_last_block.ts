/** What a node says of itself, as far as it says. */
export interface NodeState {
  /** Its place in the order of the nodes. */
  rank: number;
  chain?: number;
  block?: bigint;
  /** Asks when its newest block was made, in milliseconds. */
  blockTime(): Promise<number | undefined>;
  /** Asks whether the list can be read from it at a block. */
  hasBlock(block: bigint): Promise<boolean>;
}

/** How many times a node must contradict one reading, where nothing else can settle who is right. */
export const OBJECTIONS_PER_READING = 10;

/** A node this many blocks behind the last list may be right, and the list's block wrong. */
const FAR_BEHIND = 256n;

/** How far a block's time may be behind this clock when it is made, in milliseconds. */
const CLOCK_SKEW = 10_000;

/**
 * The block of the last list from one chain. A node that has not reached it could bring a removed
 * entry back. But the block may itself have been a wrong answer, which no node would ever reach.
 */
export class LastBlock {
  #last?: { block: bigint; rank: number; readAt: number };
  /** The block that the last two readings have both reached. */
  #confirmed?: bigint;
  /** The node that has given the list since, without a block. */
  #successor?: number;
  /** The nodes that have been behind since: how often, and at which block they began. */
  readonly #behind = new Map<number, { times: number; from?: bigint }>();

  /** Why the node may not give the next list, if it may not. */
  async objection(node: NodeState): Promise<string | undefined> {
    const { block, rank } = node;
    const last = this.#last;
    // Most nodes drop the state of an old block, so the successor is not asked for it again.
    if (!last || block === undefined && rank === this.#successor) return undefined;
    if (await reaches(node, last.block)) return undefined;

    const behind = this.#behind.get(rank) ?? { times: 0, from: block };
    this.#behind.set(rank, behind);
    const insists = ++behind.times > OBJECTIONS_PER_READING;
    const isBehindBoth = this.#confirmed !== undefined && !await reaches(node, this.#confirmed);
    const since = `and the last list was from block ${last.block}`;
    if (block === undefined) {
      return insists && !isBehindBoth ? undefined : `does not tell its block, ${since}`;
    }

    const objection = `is at block ${block}, ${since}`;
    if (last.block - block <= FAR_BEHIND) return objection;
    // A node that lags has no block that was made after the last list was read.
    const madeAt = await node.blockTime();
    const mayLag = madeAt === undefined ? isBehindBoth : madeAt < last.readAt - CLOCK_SKEW;
    if (mayLag) return objection;

    const fitsTheRest = this.#confirmed !== undefined && !isBehindBoth;
    const isAlive = madeAt !== undefined || block !== behind.from;
    return fitsTheRest || rank <= last.rank || insists && isAlive ? undefined : objection;
  }

  /** Hears that the node has given a list. */
  record({ rank, block }: NodeState): void {
    this.#successor = block === undefined ? rank : undefined;
    if (block === undefined) return;
    if (this.#last) this.#confirmed = block < this.#last.block ? block : this.#last.block;
    this.#last = { block, rank, readAt: Date.now() };
    this.#behind.clear();
  }
}

async function reaches(node: NodeState, block: bigint): Promise<boolean> {
  return node.block === undefined ? await node.hasBlock(block) : node.block >= block;
}
