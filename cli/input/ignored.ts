/**
 * A column that is not read may still change what a price means. Each is judged once, by its first
 * value, so that a feed which has begun is not stopped by what a count or a remark says later.
 */

import { show } from "../../internal/show.ts";
import { columnFlag, listed } from "./advice.ts";
import { isCode, isMoney, isPartOf, quoteOf } from "./currency.ts";
import { plain } from "./names.ts";
import { type Entry, leaves, textOf } from "./paths.ts";
import type { Warn } from "./report.ts";
import { isClock, isDateAlone } from "./time.ts";
import { CLOCK, judge, mayMatter, type Verdict, WHOLE } from "./verdict.ts";

interface Suspect {
  heading: string;
  text: string;
  verdict: Verdict;
}

/** A price as it was read, and what its record and the flags leave open about it. */
export interface Gaps {
  /** Its model or its pair. */
  name: string;
  amount: string;
  lacksScale?: boolean;
  lacksCurrency?: boolean;
  lacksTime: boolean;
  /** The heading of its date, if that has no time of day. */
  lacksClockOf?: string;
}

/** A feed may bring new keys for ever. Only this many are remembered. */
const MAX_COLUMNS = 10_000;

/** The rest of what `serve` prints, around a message or in a median. It earns no warning. */
const PRINTED = /^(topic|author|encoding|id|sentat|signers|low|high|prices|fresh|quorum)$/;

/** The ignored columns of one input. */
export class IgnoredColumns {
  readonly #named = new Set<string>();
  readonly #verdicts = new Map<string, Verdict>();

  /** Names those that are new, in one warning. */
  announce(entries: readonly Entry[], warn: Warn): void {
    const fresh = entries.filter(([heading]) => !this.#named.has(heading));
    if (fresh.length === 0 || this.#named.size > MAX_COLUMNS) return;
    for (const [heading] of fresh) this.#named.add(heading);
    const names = fresh.filter(([heading, value]) => value !== "" || !/^\d+$/.test(heading))
      .filter(([heading]) => !PRINTED.test(plain(heading)))
      .map(([heading]) => show(heading));
    if (names.length === 1) warn(`the unknown key ${names[0]} is ignored`);
    if (names.length > 1) warn(`the unknown keys ${listed(names, "and")} are ignored`);
  }

  /** Throws if they may hold what the price lacks. `now` is in seconds. */
  check(entries: readonly Entry[], gaps: Gaps, now: number): void {
    const suspects: Suspect[] = [];
    for (const [heading, value] of leaves(entries)) {
      const text = textOf(value);
      let verdict = this.#verdicts.get(heading);
      if (!verdict) {
        if (text === "" && mayMatter(heading)) continue;
        verdict = judge(heading, text, gaps.amount, now);
        if (this.#verdicts.size < MAX_COLUMNS) this.#verdicts.set(heading, verdict);
      }
      if (text !== "" && verdict !== "nothing") suspects.push({ heading, text, verdict });
    }
    if (suspects.length === 0) return;
    const doubts = [timeDoubt, scaleDoubt, currencyDoubt].map((doubt) => doubt(suspects, gaps));
    if (doubts.some(Boolean)) throw new RangeError(doubts.filter(Boolean).join("; "));
  }
}

function timeDoubt(all: Suspect[], { lacksTime, lacksClockOf }: Gaps): string | undefined {
  const times = all.filter(({ verdict }) => verdict === "time");
  const flagOf = ({ heading }: { heading: string }) => columnFlag("time", heading);
  if (lacksClockOf !== undefined) {
    const date = flagOf({ heading: lacksClockOf });
    const clocks = times.filter(({ text }) => CLOCK.test(text));
    const flags = clocks.map((one) => isClock(one.text) ? `${date} ${flagOf(one)}` : flagOf(one));
    return doubt(clocks, "the time of day", flags);
  }
  if (!lacksTime) return undefined;
  // Either half alone would be a wrong time.
  const clock = times.find(({ text }) => isClock(text));
  const flags = times.filter((one) => one !== clock || times.length === 1).map((one) =>
    clock && isDateAlone(one.text) ? `${flagOf(one)} ${flagOf(clock)}` : flagOf(one)
  );
  const text = doubt(times, "the time of this price", flags);
  return text && `${text}, or --set time=now if the prices are current`;
}

function scaleDoubt(all: Suspect[], { lacksScale, amount }: Gaps): string | undefined {
  if (!lacksScale) return undefined;
  const scales = all.filter(({ verdict, text }) =>
    verdict === "factor" && Number(text) !== 0 && Number(text) !== 1 ||
    verdict === "places" && Number(text) !== 0 && WHOLE.test(amount)
  );
  // A factor such as 10 or 0.01 is no count of places.
  const flags = scales.map(({ heading, text, verdict }) =>
    /^-?\d\d?(\.0)?$/.test(text) && (verdict === "places" || Number(text) !== 10)
      ? columnFlag(text.startsWith("-") ? "expo" : "decimals", heading)
      : "--set expo=N to multiply by 10^N"
  );
  const otherwise = `--set decimals=0 to sign ${show(amount)}`;
  return doubt(scales, "the scale of this price", flags, otherwise);
}

function currencyDoubt(all: Suspect[], { lacksCurrency, name }: Gaps): string | undefined {
  if (!lacksCurrency || quoteOf(name) === undefined) return undefined;
  const others = all.filter(({ verdict, text }) =>
    verdict === "currency" && (isMoney(text) || isCode(text)) && !isPartOf(text, name)
  );
  const flags = others.map(({ heading }) => columnFlag("currency", heading));
  return doubt(others, `its currency, which is not that of ${show(name)}`, flags);
}

/** `flags` each read a suspect, and `otherwise` says that none is what it seems. */
function doubt(
  suspects: Suspect[],
  what: string,
  flags: string[],
  otherwise: string = ignoreFlags(suspects),
): string | undefined {
  if (suspects.length === 0) return undefined;
  const names = suspects.map(({ heading }) =>
    /^\d+$/.test(heading) ? `column ${heading}` : show(heading)
  );
  const texts = suspects.map(({ text }) => show(text));
  return `${listed(names, "or")} may be ${what} (${listed(texts, "or")}): ` +
    `give ${listed(flags, "or")} if so, or ${otherwise} if not`;
}

function ignoreFlags(suspects: Suspect[]): string {
  if (suspects.length > 3) return "--column ignore=HEADING";
  return suspects.map(({ heading }) => columnFlag("ignore", heading)).join(" ");
}
