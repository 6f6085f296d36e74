import { onAbort } from "../internal/async.ts";

/** New runs on a topic. The first request that wakes reads them, for all the others too. */
interface News<Answer> {
  answer?: Answer;
}

/** The requests that wait. All those of one topic stand at its end, so they share one answer. */
export class Waiters<Answer> {
  size = 0;

  /** For each request, the function that ends its wait. */
  readonly #topics = new Map<string, Set<(news: News<Answer> | undefined) => void>>();

  /** An abort ends every wait. */
  constructor(closing: AbortSignal) {
    onAbort(closing, () => {
      for (const ends of this.#topics.values()) for (const end of ends) end(undefined);
    });
  }

  /** Gives what `answer` does once the topic has news, or nothing after the time or an abort. */
  async wait(
    topic: string,
    milliseconds: number,
    signal: AbortSignal,
    answer: () => Answer,
  ): Promise<Answer | undefined> {
    const { promise, resolve: end } = Promise.withResolvers<News<Answer> | undefined>();
    const ends = this.#topics.get(topic) ?? new Set();
    this.#topics.set(topic, ends.add(end));
    this.size++;
    const timer = setTimeout(() => end(undefined), milliseconds);
    using _ = onAbort(signal, () => end(undefined));
    const news = await promise;
    clearTimeout(timer);
    ends.delete(end);
    this.size--;
    return news && (news.answer ??= answer());
  }

  wake(topic: string): void {
    const news: News<Answer> = {};
    for (const end of this.#topics.get(topic) ?? []) end(news);
  }
}
