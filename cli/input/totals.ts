/** Tells the rows that a spreadsheet adds up from the rows that hold prices. */

import { show } from "../../internal/show.ts";
import { quoteOf } from "./currency.ts";

/** What Excel, LibreOffice and Google Sheets call a total, by language, without hyphens. */
const TOTAL = new RegExp(
  `^(${
    [
      "(grand|sub|sous|eind|del|väli)?(tota+l[esi]?|totaux|sum|summ[ae]|somm[ae]|suma|soma)",
      "(gesamt|teil|zwischen|end)?(summe|ergebnis)|(ins)?gesamt|resultaat|résultat|resultado",
      "risultato|razem|ogółem|celkem|součet|mezisoučet|spolu|(vég|rész)?összeg|összesen",
      "totalt|totalsumma|hovedtotal|ialt|yhteensä|(alt|ara)?toplam[ıi]?|ukupno|jumlah|tổng",
      "(под|промежуточный)?итого?|всего|сумма|разом|всього|підсумок|σύνολο|άθροισμα",
      "[总總合小総][计計]|汇总|加總|集計|총?합계|총계|소계|요약|รวม|ผลรวม|कुल|योग|(ال)?(مجموع|إجمالي)|סהכ",
    ].join("|")
  })$`,
);
const STATISTIC =
  /^(result|average|mean|count|(gesamt)?mittelwert|durchschnitt|anzahl|moyenne|promedio|média|gemiddelde|среднее|平均[值値]?)$/;
/** Words that go with those, as in `Total général` and `Sum of ETH/USD`. */
const FILLER =
  /^(grand|sub|sous|of|for|all|de|von|für|g[eé]n[eé]rale?|geral|complessivo|parziale|parcial|genel|ara|końcowa|celkový|kaikki|общий|загальний|cộng|keseluruhan|\d+|items|rows|)$/;

/** Whether a model is a total's label: such a word alone, or beside the name of what it sums. */
export function isTotal(model: string, previous?: string): boolean {
  if (model.length > 100 || /^[A-Z\d]+\/[A-Z\d]+$/.test(model)) return false;
  // In capitals, a short word such as SOMA is more likely a ticker.
  if (/^(?!SUM$)[A-Z]{1,4}$/.test(model)) return false;
  // A script joins them, as in ETH/USD_total.
  if (previous && model.includes(previous)) {
    if (isTotalWord(model.replace(previous, "").replace("_", ""))) return true;
  }
  const words = wordsOf(model);
  const isLabel = (word: string) => isTotalWord(word) || STATISTIC.test(bare(word));
  const at = words.findIndex(isLabel);
  if (at < 0) return false;
  const rest = words.filter((word) => !isLabel(word) && !FILLER.test(bare(word))).join(" ");
  if (rest === "" || rest === previous) return true;
  // `Total Supply` and `S&P 500 Total Return` are names, and `Crypto Total` is none.
  if (rest.includes(" ")) return false;
  return quoteOf(rest) !== undefined || at > words.indexOf(rest) && isTotalWord(words.at(-1)!);
}

/** In JSON, a single word in one letter case, such as `sum` or `TOTAL`, is a name. */
export function isTotalInJson(model: string): boolean {
  return (model.includes(" ") || !/^([a-z]+|[A-Z]+)$/.test(model) && saysTotal(model)) &&
    isTotal(model);
}

export function isTotalWord(text: string): boolean {
  return text.length < 30 && TOTAL.test(bare(text));
}

/** The warning for a total. */
export function skipped(label: string): string {
  return `${show(label)} is a total, and is skipped`;
}

/** Whether a cell outside the model's column calls its row a total. */
export function saysTotal(cell: string): boolean {
  return cell.length < 100 && wordsOf(cell).some(isTotalWord);
}

/** What a spreadsheet may work out from a run of prices. */
class Tally {
  count = 0;
  sum = 0;
  low = Infinity;
  high = -Infinity;

  add(price: number): void {
    this.count++;
    this.sum += price;
    this.low = Math.min(this.low, price);
    this.high = Math.max(this.high, price);
  }

  /** Whether a number is one of their figures. A sheet saves it rounded, as it shows it. */
  gives(number: number): boolean {
    const { count, sum, low, high } = this;
    const figures = count > 1 ? [sum, sum / count, low, high, count] : [];
    return isClose(number, sum) || figures.some((figure) => roundsTo(figure, number));
  }
}

/** Tallies a table's prices, to know a total by its value in a language that is not listed. */
export class Sums {
  /** The model of the last price. */
  model?: string;
  #ofModel = new Tally();
  readonly #ofAll = new Tally();
  #hasSubtotals = false;

  /** Adds a row, unless its price is worked out from those above and its model reads like a label. */
  add(model: string, price: number): boolean {
    const last = this.model ?? model;
    if (model !== last) {
      if (this.#ofModel.gives(price) && ` ${wordsOf(model).join(" ")} `.includes(` ${last} `)) {
        this.#hasSubtotals = true;
        return false;
      }
      if (this.#isTotal(model, last, price)) return false;
      this.#ofModel = new Tally();
    }
    this.#ofModel.add(price);
    this.#ofAll.add(price);
    this.model = model;
    return true;
  }

  #isTotal(model: string, last: string, price: number): boolean {
    const { count, sum, low, high } = this.#ofAll;
    if (count < 2 || !this.#ofAll.gives(price)) return false;
    // Small round numbers add up by chance, and prices that lie close together hit their mean.
    const isSum = isClose(price, sum) && String(price).length >= 4;
    const isMean = roundsTo(sum / count, price) && high - low > 1000 * lastPlace(price);
    return (isSum || isMean || this.#hasSubtotals) && quoteOf(model) === undefined &&
      (quoteOf(last) !== undefined || /[^A-Z\d]/.test(model));
  }
}

function isClose(a: number, b: number): boolean {
  return Math.abs(a - b) <= a * 1e-9;
}

/** Rounding that changes a number by half a percent or more tells too little. */
function roundsTo(exact: number, shown: number): boolean {
  const gap = Math.abs(exact - shown);
  return isClose(shown, exact) || gap < shown / 200 && gap <= lastPlace(shown) * 0.501;
}

/** What 1 in the last digit of a number is worth. */
function lastPlace(number: number): number {
  const [digits, exponent] = number.toExponential().split("e");
  return Math.min(1, 10 ** (Number(exponent) - Math.max(0, digits.length - 2)));
}

function wordsOf(text: string): string[] {
  return text.split(/[\s():：,*]+|(?<=[A-Z])(?=[\p{sc=Han}\p{sc=Hangul}])/u).filter(Boolean);
}

function bare(word: string): string {
  return word.normalize().toLowerCase().replace(/[-–.:!"״]/g, "");
}
