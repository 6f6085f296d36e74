import { LastBlock, type NodeState, OBJECTIONS_PER_READING } from "./_last_block.ts";

/**
 * Where the last list came from, and so which nodes may give the next. A list must not go back to
 * an older block or over to another chain. But the last reading may itself have been wrong, so none
 * is trusted for good on its own.
 */
export class LastReading {
  block?: bigint;

  /** With how many readings have named it, and the earliest node that gave one. */
  #chain?: { id: number; readings: number; rank: number };
  /** For each node, how many times in a row it has named another chain. */
  readonly #dissents = new Map<number, number>();
  /** Of the chain, and of the nodes that name none. */
  #lastBlock = new LastBlock();
  /** Of each chain that was left, so that a way back to it leads to no older list. */
  readonly #formerBlocks = new Map<number, LastBlock>();

  /** Why the node may not give the next list, if it may not. */
  async objection(node: NodeState): Promise<string | undefined> {
    const { rank, chain: id } = node;
    const chain = this.#chain;
    if (!chain || id === undefined || id === chain.id) {
      this.#dissents.delete(rank);
      return await this.#lastBlock.objection(node);
    }
    const dissents = (this.#dissents.get(rank) ?? 0) + 1;
    this.#dissents.set(rank, dissents);
    const weight = rank === chain.rank ? 1 : OBJECTIONS_PER_READING;
    const isBelieved = dissents > (rank < chain.rank ? 1 : weight * chain.readings);
    if (!isBelieved) return `is on chain ${id}, and the last list was from chain ${chain.id}`;
    return await this.#formerBlocks.get(id)?.objection(node);
  }

  /** Hears that the node has given a list. */
  record(node: NodeState): void {
    const { rank, chain: id, block } = node;
    if (id !== undefined) {
      if (this.#chain && this.#chain.id !== id) this.#changeChain(this.#chain.id, id);
      this.#chain ??= { id, readings: 0, rank };
      this.#chain.readings++;
      this.#chain.rank = Math.min(this.#chain.rank, rank);
    }
    this.#lastBlock.record(node);
    this.block = block;
  }

  #changeChain(from: number, to: number): void {
    this.#formerBlocks.set(from, this.#lastBlock);
    this.#lastBlock = this.#formerBlocks.get(to) ?? new LastBlock();
    this.#chain = undefined;
    this.#dissents.clear();
  }
}
