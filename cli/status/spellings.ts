/** Models whose names differ only in case and separators, such as ETH/USD and ETHUSD. */

import type { Snapshot } from "../../prices/snapshot.ts";

const MAX_SPELLINGS = 10;

/** The spellings of each model that misses its quorum, and would have more prices under one. */
export function twinsAmong(snapshots: readonly Snapshot[]): string[][] {
  return bySpelling(snapshots)
    .filter((twins) => {
      const signers = signersOf(twins);
      return twins.some(({ price, prices }) => !price && prices.length < signers.size);
    })
    .map((twins) => twins.slice(0, MAX_SPELLINGS).map(({ model }) => model));
}

/**
 * The spellings with no median whose feeds all count towards another spelling's median, so that
 * nothing is lost. A Go feed sends each price under two names, where other feeds send one.
 */
export function sparesAmong(snapshots: readonly Snapshot[]): Set<Snapshot> {
  return new Set(
    bySpelling(snapshots).flatMap((twins) => {
      const counted = signersOf(twins.filter(({ price }) => price));
      return twins.filter((one) => !one.price && signersOf([one]).isSubsetOf(counted));
    }),
  );
}

function bySpelling(snapshots: readonly Snapshot[]): Snapshot[][] {
  const fold = ({ model }: Snapshot) => model.toLowerCase().replace(/[\s/\\:_-]/g, "");
  const fresh = snapshots.filter(({ prices }) => prices.length > 0);
  return [...Map.groupBy(fresh, fold).values()];
}

function signersOf(snapshots: readonly Snapshot[]): Set<string> {
  return new Set(snapshots.flatMap(({ prices }) => prices.map(({ signer }) => signer)));
}
