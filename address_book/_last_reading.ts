/** What a node says of itself, as far as it says. */
export interface NodeState {
  /** Its place in the order of the nodes. */
  rank: number;
  chain?: number;
  block?: bigint;
}

/** A node this many blocks behind a single reading may be right, and the reading wrong. */
const FAR_BEHIND = 256n;

/**
 * Where the last list came from, and so which nodes may give the next. A list must not go back to
 * an older block or over to another chain. But the last reading may itself have been wrong, so none
 * is trusted for good on its own.
 */
export class LastReading {
  block?: bigint;

  #chain?: number;
  /** The block that the last two readings have both reached. */
  #confirmed?: bigint;
  /** How many readings have been of this chain, and the earliest node that gave one. */
  #readings = 0;
  #rank = Infinity;
  /** For each node, how many times in a row it has not shown that it is on this chain. */
  readonly #dissents = new Map<number, number>();

  /** Why the node may not give the next list, if it may not. */
  objection(node: NodeState): string | undefined {
    const { rank, block } = node;
    const doubt = this.#doubt(node);
    const dissents = doubt ? (this.#dissents.get(rank) ?? 0) + 1 : 0;
    this.#dissents.set(rank, dissents);
    if (doubt) return this.#isOverruled(rank, dissents) ? undefined : doubt;

    if (block === undefined || this.block === undefined || block >= this.block) return undefined;
    const fitsTheRest = this.#confirmed === undefined
      ? rank <= this.#rank
      : block >= this.#confirmed;
    if (fitsTheRest && this.block - block > FAR_BEHIND) return undefined;
    return `is at block ${block}, and the last list was from block ${this.block}`;
  }

  /** Hears that the node has given a list. */
  record(node: NodeState): void {
    const { rank, chain, block } = node;
    if (this.#doubt(node)) this.#forget();
    this.#chain ??= chain;
    this.#readings++;
    this.#rank = Math.min(this.#rank, rank);
    if (block !== undefined && this.block !== undefined) {
      this.#confirmed = block < this.block ? block : this.block;
    }
    this.block = block;
  }

  /** Why the node's blocks cannot be compared with the last one, if they cannot. */
  #doubt({ chain, block }: NodeState): string | undefined {
    if (chain !== undefined && this.#chain !== undefined && chain !== this.#chain) {
      return `is on chain ${chain}, and the last list was from chain ${this.#chain}`;
    }
    if (block === undefined && this.block !== undefined) {
      return `does not tell its block, and the last list was from block ${this.block}`;
    }
  }

  /** An earlier node wins by saying it twice, and the same node by saying it more often than not. */
  #isOverruled(rank: number, dissents: number): boolean {
    if (rank < this.#rank) return dissents > 1;
    return rank === this.#rank && dissents > this.#readings;
  }

  #forget(): void {
    this.block = this.#confirmed = this.#chain = undefined;
    this.#readings = 0;
    this.#rank = Infinity;
    this.#dissents.clear();
  }
}
