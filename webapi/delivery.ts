/** How one flush went for one consumer. */
export interface Delivery {
  /** The consumer, as the address book lists it. */
  consumer: string;
  /** Whether it has the batch now. If not, the messages wait for the next flush. */
  delivered: boolean;
  /** The messages in the batch. */
  messages: number;
  /** The requests that were made. */
  attempts: number;
  /** The status of the last answer. */
  status?: number;
  /** The reason that the last answer gave. Go consumers give none. */
  reason?: string;
  /** The messages that the consumer took but had no use for. */
  ignored?: number;
  /** Why there was no request or no answer, or why a 200 is not taken for a consumer's. */
  error?: Error;
}
